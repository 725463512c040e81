version: 1
description: Remove speckle from the fringes of an interferogram
params:
  input:
  output: fringes.tif
  looks: auto     # the squared mean over the variance of the speckle
  window: [16, 16]   # the filter's window; make it about one fringe or more
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    noise: speckle
    looks: ${looks}
    window: ${window}
  - op: write
    path: ${output}
