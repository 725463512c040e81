version: 1
description: Denoise a photograph, clip, stack, MRI or trace, measuring its noise
params:
  input:
  output:
  strength: 1         # how much to remove; 1 is the noise that was measured
  color_strength: 1   # how much colour noise to remove, as a multiple of strength
  quality: standard   # fast is quicker, and best removes more
  profile: auto       # auto measures the noise; or give a file that measure-noise has saved
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    strength: ${strength}
    color_strength: ${color_strength}
    quality: ${quality}
    profile: ${profile}
    passes: 2
  - op: write
    path: ${output}
