version: 1
description: Amplitude and a level, unwrapped phase from an off-axis microscope hologram
params:
  input:
  reference: "" # one hologram of the empty field, or many
  output: amplitude.tif
  phase: phase.tif
  wavelength:
  index: 1
  pitch:
  magnification: "" # the microscope's; with it, the pitch is the camera's and the distance is at the sample
  distance: 0
  twin: false # true turns the sign of the phase, and of the distance
  mask: "" # a picture that is 0 where the phase means nothing
  flatten: 2 # the degree of the fitted background, or none
steps:
  - op: read
    path: ${input}
  - op: holo.sideband
    reference: ${reference}
    reference_plane: auto
    twin: ${twin}
  - op: holo.reconstruct
    id: field
    method: angular
    wavelength: ${wavelength}
    index: ${index}
    pitch: ${pitch}
    magnification: ${magnification}
    distance: ${distance}
  - op: magnitude
  - op: write
    path: ${output}
  - op: holo.unwrap
    from: field
    mask: ${mask}
  - op: holo.flatten
    degree: ${flatten}
    mask: ${mask}
  - op: write
    path: ${phase}
