version: 1
description: Reconstruct an off-axis Fresnel hologram; the object appears beside the zero order
params:
  input:
  output: object.tif
  wavelength:
  pitch:
  distance:
steps:
  - op: read
    path: ${input}
  - op: holo.reconstruct
    wavelength: ${wavelength}
    pitch: ${pitch}
    distance: ${distance}
    zero_order: highpass
  - op: magnitude
  - op: write
    path: ${output}
