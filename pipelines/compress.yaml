version: 1
description: Compress a picture, volume or clip to a .slw file, and report what is lost
params:
  input:
  output: compressed.slw
  ratio: 20
  wavelet: auto
steps:
  - {op: read, id: original, path: "${input}"}
  - {op: wavelet.encode, id: coded, ratio: "${ratio}", wavelet: "${wavelet}"}
  - {op: write, path: "${output}"}
  - {op: wavelet.decode, from: coded}
  - {op: compare, from: {reference: original}}
