version: 1
description: Reconstruct a hologram video, and remove its speckle across space and time
params:
  input:
  output: object.tif
  wavelength:
  pitch:
  distance:
  looks: 3.66 # lower is smoother; 3.66 fits the magnitude of fully developed speckle
  window: auto # the filter's window; give [8,8] if the speckle stands still from frame to frame
steps:
  - op: read
    path: ${input}
  - op: holo.reconstruct
    wavelength: ${wavelength}
    pitch: ${pitch}
    distance: ${distance}
    zero_order: highpass
  - op: magnitude
  - op: sliding.denoise
    noise: speckle
    looks: ${looks}
    window: ${window}
  - op: write
    path: ${output}
