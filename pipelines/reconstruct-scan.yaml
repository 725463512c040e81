version: 1
description: Reconstruct a parallel-beam scan in the Data Exchange layout, from raw counts to slices
params:
  input:
  output: slices.tif
  center: auto
  method: fbp
  filter: auto
  stripe_window: 9 # 1 leaves the stripes in
steps:
  - op: read
    id: flat
    path: ${input}
    dataset: exchange/data_white
  - op: read
    id: dark
    path: ${input}
    dataset: exchange/data_dark
  - op: read
    id: angles
    path: ${input}
    dataset: exchange/theta
  - op: read
    id: counts
    path: ${input}
    dataset: exchange/data
  - op: radon.normalize
    from: {image: counts, flat: flat, dark: dark}
  - op: radon.remove_stripes
    id: projections
    window: ${stripe_window}
  - op: radon.reconstruct
    from: {image: projections, angles: angles}
    center: ${center}
    method: ${method}
    filter: ${filter}
  - op: write
    path: ${output}
