version: 1
description: Denoise a clip across space and time, keeping its sound, timing and colour tags
params:
  input:
  output: clean.mkv
  sigma: auto     # in the clip's own grey levels; or one value for each plane
  window: auto    # [8,8] filters each frame alone, about four times as fast
  passes: 1
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    sigma: ${sigma}
    window: ${window}
    passes: ${passes}
  - op: write
    path: ${output}
