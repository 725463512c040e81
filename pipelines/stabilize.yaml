version: 1
description: Remove a camera's shake from a clip, and keep its panning
params:
  input:
  output: steady.mkv
  window: 31  # the frames averaged; more give a steadier picture and wider mirrored margins
steps:
  - op: read
    id: clip
    path: ${input}
  - op: sinc.register
    against: previous
    tolerance: 0.01
  - op: sinc.jitter
    id: shake
    window: ${window}
  - op: sinc.shift
    from: {image: clip, by: shake}
    inverse: true
  - op: write
    path: ${output}
