version: 1
description: Amplitude and phase of an object from three or more exposures in equal phase steps
params:
  input: # a numbered sequence, or a file of pages
  output: amplitude.tif
  phase: phase.tif
  wavelength:
  pitch:
  distance:
steps:
  - op: read
    path: ${input}
  - op: holo.phase_shift
  - op: holo.reconstruct
    id: field
    wavelength: ${wavelength}
    pitch: ${pitch}
    distance: ${distance}
  - op: magnitude
  - op: write
    path: ${output}
  - op: phase
    from: field
  - op: write
    path: ${phase}
