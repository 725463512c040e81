version: 1
description: Denoise a clip along its motion, keeping its sound, timing and colour tags
params:
  input:
  output: clean.mkv
  sigma: auto         # the noise's deviation in the clip's grey levels, or one for each plane
  window: auto        # auto follows the motion; a given size does not, and [8,8] is one frame
  passes: 1           # how often a window that is given filters the clip
  strength: 1         # how much to remove; 1 is the noise that was measured
  color_strength: 1   # how much colour noise to remove, as a multiple of strength
  quality: standard   # fast is quicker, and best removes more
  profile: auto       # auto measures the noise; or give a file that measure-noise has saved
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    sigma: ${sigma}
    window: ${window}
    passes: ${passes}
    strength: ${strength}
    color_strength: ${color_strength}
    quality: ${quality}
    profile: ${profile}
    motion: true
  - op: write
    path: ${output}
