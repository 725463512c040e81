version: 1
description: Remove photon noise from a fluorescence stack, channel by channel
params:
  input:
  output: clean.tif
  gain: auto      # the value of one photon; the camera's offset and read noise are estimated
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    noise: poisson
    gain: ${gain}
    decorrelate: false
    passes: 2
  - op: write
    path: ${output}
