version: 1
description: Denoise a colour photograph, filtering similar patches together
params:
  input:
  output: clean.png
  sigma: auto     # in the picture's own grey levels
  quality: best   # standard is many times as fast
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    sigma: ${sigma}
    quality: ${quality}
  - op: write
    path: ${output}
