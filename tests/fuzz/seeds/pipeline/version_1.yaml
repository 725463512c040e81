version: 1
description: Every construct of version 1
precision: double
params:
  input:
  folder: out
  gain: 2
  size: [10, 20]
  unused: ""
steps:
  - {op: read, id: source, path: "${input}", axes: "${unused}"}
  - &scaling
    op: multiply
    id: scaled
    by: ${gain}
  - {op: add, from: [scaled, source.image]}
  - {<<: *scaling, id: same, by: 1, precision: double}
  - op: crop
    origin: 2:6:2
    size: ${size}
  - {op: transpose, axes: xy}
  - op: write
    path: ${folder}/result.npy
  - op: compare
    id: error
    from: {image: scaled}
    reference: ${input}
