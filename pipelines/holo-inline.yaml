version: 1
description: Divide an in-line hologram by its mean background, and reconstruct the scattered light
params:
  input:
  backgrounds: # frames without the object: a numbered sequence, a file of pages or a clip
  background_axis: t # z for a file of pages
  output: scattered.tif
  wavelength:
  index: 1
  pitch:
  distance:
steps:
  - op: read
    path: ${backgrounds}
  - op: reduce
    id: background
    method: mean
    axis: ${background_axis}
  - op: read
    id: hologram
    path: ${input}
  - op: divide
    from: {image: hologram, operand: background}
  - op: subtract
    by: 1
  - op: holo.reconstruct
    method: angular
    zero_order: keep
    wavelength: ${wavelength}
    index: ${index}
    pitch: ${pitch}
    distance: ${distance}
  - op: magnitude
  - op: write
    path: ${output}
