version: 1
description: Reconstruct a hologram over a range of distances, and project the brightest of each pixel
params:
  input:
  output: stack.tif
  projection: projection.tif
  wavelength:
  index: 1
  pitch:
  distance: # start:stop:step, or a list
steps:
  - op: read
    path: ${input}
  - op: holo.reconstruct
    wavelength: ${wavelength}
    index: ${index}
    pitch: ${pitch}
    distance: ${distance}
  - op: magnitude
    id: stack
  - op: write
    path: ${output}
  - op: reduce
    from: stack
    method: maximum
    axis: z
  - op: write
    path: ${projection}
