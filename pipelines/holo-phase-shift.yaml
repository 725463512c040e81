version: 1
description: Amplitude and phase of an object from three or more phase-shifted exposures
params:
  input: # a numbered sequence, or a file of pages
  angles: "" # the shifts in degrees; by default equal steps of one turn
  exposures: "" # how many frames make one hologram, in a clip of several
  output: amplitude.tif
  phase: phase.tif
  wavelength:
  pitch:
  distance:
steps:
  - op: read
    path: ${input}
  - op: holo.phase_shift
    angles: ${angles}
    exposures: ${exposures}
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
