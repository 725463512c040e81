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
    path: ${input}
    dataset: exchange/data
  - op: transpose # projections to sinograms, while the counts are still small integers
    id: counts
    axes: yzx
  - op: radon.normalize
    from: {image: counts, flat: flat, dark: dark}
    axis: y
  - op: radon.remove_stripes
    id: sinograms
    axis: y
    window: ${stripe_window}
  - op: radon.reconstruct
    from: {image: sinograms, angles: angles}
    axis: y
    center: ${center}
    method: ${method}
    filter: ${filter}
  - op: write
    path: ${output}
