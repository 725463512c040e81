version: 1
description: Denoise a clip along its motion, keeping its sound, timing and colour tags
params:
  input:
  output: clean.mkv
  sigma: auto         # in the clip's own grey levels; or one value for each plane
  window: auto        # a size stands still; [8,8] filters each frame alone
  passes: 1           # of a window that is given
  strength: 1         # how much to remove; 1 is the noise that was measured
  color_strength: 1   # the same for the colour alone
  quality: standard   # or fast, or best
  profile: auto       # or a file that measure-noise has saved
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
