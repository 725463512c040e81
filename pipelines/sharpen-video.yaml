version: 1
description: Sharpen a clip without raising its noise, keeping its sound, timing and colour tags
params:
  input:
  output: sharp.mkv
  power: 0.75     # the power applied to each coefficient; lower sharpens more
  sigma: auto
steps:
  - op: read
    path: ${input}
  - op: sliding.enhance
    id: sharp
    power: ${power}
    sigma: ${sigma}
    step: 2
  - op: write
    path: ${output}
