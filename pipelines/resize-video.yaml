version: 1
description: Resize a video without aliasing; sound is copied
params:
  input:
  output: resized.mkv
  size: [720, 0]  # the new height and width; a 0 keeps the proportions
  kernel: opt5
steps:
  - op: read
    path: ${input}
  - op: spline.resize
    size: ${size}
    kernel: ${kernel}
  - op: write
    path: ${output}
