version: 1
description: Draw the edges of a noisy picture, from slopes over adaptive lengths
params:
  input:
  output: edges.png
  sigma: auto
steps:
  - op: read
    path: ${input}
  - op: lpa.gradient
    id: slopes
    sigma: ${sigma}
  - op: normalize
    from: slopes.edges
    percentiles: [0, 99.5]
    type: uint8
  - op: write
    path: ${output}
