version: 1
description: Remove photon noise from a fluorescence stack, channel by channel
params:
  input:
  output: clean.tif
  gain: auto          # the value of one photon; the camera's offset and read noise are estimated
  strength: 1         # how much to remove; 1 is the noise that was measured
  quality: standard   # fast is quicker, and best removes more
  profile: auto       # auto measures the noise; or give a file that measure-noise has saved
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    noise: poisson
    gain: ${gain}
    decorrelate: false
    passes: 2
    strength: ${strength}
    quality: ${quality}
    profile: ${profile}
  - op: write
    path: ${output}
