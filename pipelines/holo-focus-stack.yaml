version: 1
description: Reconstruct a hologram over a range of distances, and project the brightest of each pixel
params:
  input:
  backgrounds: "" # one frame without the object, or many
  output: stack.tif
  projection: projection.tif
  wavelength:
  index: 1
  pitch:
  magnification: "" # the microscope's magnification; the pitch is then the camera's
  source: "" # the distance from a point source to the sensor, if the light is not plane
  distance: # the distances to focus at, as start:stop:step or a list
steps:
  - op: read
    path: ${input}
  - op: holo.normalize
    background: ${backgrounds}
  - op: holo.reconstruct
    wavelength: ${wavelength}
    index: ${index}
    pitch: ${pitch}
    magnification: ${magnification}
    source: ${source}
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
