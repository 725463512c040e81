version: 1
description: Reconstruct a parallel-beam scan, from a beamline's raw counts to slices
params:
  input: # an NXtomo or Data Exchange file, or a folder of TIFF files
  output: slices.tif
  rows: "" # the detector rows to reconstruct, such as 500:504 for a preview
  angles: "" # the angles as a range or a file, in place of the scan's own
  angle_unit: auto
  center: auto # the column of the rotation axis; a range such as 290:300:0.5 tries each
  robust: true # guard against bad flats, and dead and hot pixels
  zingers: true
  stripes: all
  stripe_window: 9 # the columns that a stripe is compared with; 1 leaves the stripes in
  widest_stripe: ""
  delta_beta: 0 # above 0 for Paganin's phase retrieval
  energy: "" # of the beam in keV, for phase retrieval; by default from the file
  distance: "" # from sample to detector, for phase retrieval; by default from the file
  pitch: "" # the size of a detector pixel; by default from the file
  per: auto # values per cm if the pixel size is known, else per pixel
  method: gridding
  filter: auto
  border: auto
  size: auto
steps:
  - op: read
    id: projections
    path: ${input}
    format: scan
    rows: ${rows}
  - op: transpose # projections to sinograms, while the counts are still small integers
    id: counts
    axes: yzx
  - op: read
    id: flat
    path: ${input}
    format: scan
    part: flats
    rows: ${rows}
  - op: read
    id: dark
    path: ${input}
    format: scan
    part: darks
    rows: ${rows}
  - op: radon.normalize
    from: {image: counts, flat: flat, dark: dark}
    axis: y
    robust: ${robust}
  - op: radon.remove_stripes
    id: sinograms
    axis: y
    method: ${stripes}
    window: ${stripe_window}
    widest: ${widest_stripe}
    zingers: ${zingers}
    angles: ${angles}
    angle_unit: ${angle_unit}
    center: ${center}
  - op: radon.retrieve_phase
    axis: y
    delta_beta: ${delta_beta}
    energy: ${energy}
    distance: ${distance}
    pitch: ${pitch}
  - op: radon.reconstruct
    axis: y
    angles: ${angles}
    angle_unit: ${angle_unit}
    center: ${center}
    method: ${method}
    filter: ${filter}
    border: ${border}
    size: ${size}
    pitch: ${pitch}
    per: ${per}
  - op: write
    path: ${output}
