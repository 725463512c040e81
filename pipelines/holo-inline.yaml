version: 1
description: Divide an in-line hologram by its mean background, and reconstruct the scattered light
params:
  input:
  backgrounds: # holograms without the object: one frame, a numbered sequence, a file of pages or a clip
  background_axis: t # not needed: all frames are averaged
  output: scattered.tif
  wavelength:
  index: 1
  pitch:
  magnification: "" # the microscope's magnification; the pitch is then the camera's
  source: "" # the distance from a point source to the sensor, if the light is not plane
  distance:
steps:
  - op: read
    id: hologram
    path: ${input}
  - op: holo.normalize
    background: ${backgrounds}
  - op: subtract
    by: 1
  - op: holo.reconstruct
    method: angular
    zero_order: keep
    wavelength: ${wavelength}
    index: ${index}
    pitch: ${pitch}
    magnification: ${magnification}
    source: ${source}
    distance: ${distance}
  - op: magnitude
  - op: write
    path: ${output}
