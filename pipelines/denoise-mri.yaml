version: 1
description: Denoise an MRI magnitude volume and remove its Rician floor, keeping its geometry
params:
  input:
  output: clean.nii.gz
  sigma: auto     # of the real and of the imaginary part
  quality: standard
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    noise: rician
    sigma: ${sigma}
    quality: ${quality}
    passes: 2
  - op: write
    path: ${output}
