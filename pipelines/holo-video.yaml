version: 1
description: Reconstruct a hologram video, and average its speckle over neighbouring frames and pixels
params:
  input:
  output: object.tif
  wavelength:
  pitch:
  distance:
  frames: [1, 2, 3, 2, 1] # weights in time; [1] for a fast-moving object
  pixels: [1, 2, 1] # weights along y and x
steps:
  - op: read
    path: ${input}
  - op: holo.reconstruct
    wavelength: ${wavelength}
    pitch: ${pitch}
    distance: ${distance}
    zero_order: highpass
  - op: magnitude
  - op: fourier.convolve
    kernel: ${frames}
    axes: t
    border: mirror
    normalize: true
  - op: fourier.convolve
    kernel: ${pixels}
    axes: yx
    border: mirror
    normalize: true
  - op: write
    path: ${output}
