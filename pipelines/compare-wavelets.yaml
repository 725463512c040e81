version: 1
description: Code a picture with each wavelet, and report the distortion of each at one ratio
params:
  input:
  ratio: 20
steps:
  - {op: read, id: original, path: "${input}"}

  - {op: wavelet.encode, wavelet: cdf97, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: cdf97, from: {reference: original}}

  - {op: wavelet.encode, wavelet: haar, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: haar, from: {reference: original}}

  - {op: wavelet.encode, wavelet: db4, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: db4, from: {reference: original}}

  - {op: wavelet.encode, wavelet: cs2, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: cs2, from: {reference: original}}

  - {op: wavelet.encode, wavelet: cs3, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: cs3, from: {reference: original}}

  - {op: wavelet.encode, wavelet: cs4, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: cs4, from: {reference: original}}

  - {op: wavelet.encode, wavelet: cs5, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: cs5, from: {reference: original}}

  - {op: wavelet.encode, wavelet: ds3, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: ds3, from: {reference: original}}

  - {op: wavelet.encode, wavelet: ds4, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: ds4, from: {reference: original}}

  - {op: wavelet.encode, wavelet: cs2, factor: 3, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: cs2_triadic, from: {reference: original}}

  - {op: wavelet.encode, wavelet: cs3, factor: 3, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: cs3_triadic, from: {reference: original}}

  - {op: wavelet.encode, wavelet: cs4, factor: 3, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: cs4_triadic, from: {reference: original}}

  - {op: wavelet.encode, wavelet: cs5, factor: 3, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: cs5_triadic, from: {reference: original}}

  - {op: wavelet.encode, wavelet: ds3, factor: 3, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: ds3_triadic, from: {reference: original}}

  - {op: wavelet.encode, wavelet: ds4, factor: 3, ratio: "${ratio}", from: original}
  - {op: wavelet.decode}
  - {op: compare, id: ds4_triadic, from: {reference: original}}
