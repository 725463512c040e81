version: 1
description: Amplitude and unwrapped phase from an off-axis microscope hologram
params:
  input:
  output: amplitude.tif
  phase: phase.tif
  wavelength:
  pitch:
  distance: 0
steps:
  - op: read
    path: ${input}
  - op: holo.sideband
  - op: holo.reconstruct
    id: field
    method: angular
    wavelength: ${wavelength}
    pitch: ${pitch}
    distance: ${distance}
  - op: magnitude
  - op: write
    path: ${output}
  - op: holo.unwrap
    from: field
  - op: write
    path: ${phase}
