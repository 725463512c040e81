version: 1
description: Denoise a colour photograph, filtering similar patches together
params:
  input:
  output: clean.png
  sigma: auto         # the noise's deviation in the picture's own grey levels; auto measures it
  quality: best       # best removes most; standard is many times as fast
  strength: 1         # how much to remove; 1 is the noise that was measured
  color_strength: 1   # how much colour noise to remove, as a multiple of strength
  profile: auto       # auto measures the noise; or give a file that measure-noise has saved
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    sigma: ${sigma}
    quality: ${quality}
    strength: ${strength}
    color_strength: ${color_strength}
    profile: ${profile}
  - op: write
    path: ${output}
