version: 1
description: Denoise a volume in three dimensions, keeping its geometry and sample type
params:
  input:
  output: clean.nii.gz
  sigma: auto     # in the volume's own units
  window: auto
  passes: 1
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    sigma: ${sigma}
    window: ${window}
    passes: ${passes}
  - op: write
    path: ${output}
