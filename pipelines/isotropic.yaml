version: 1
description: Make a volume's voxels cubes, keeping its place in the world
params:
  input:
  output: isotropic.nii.gz
  spacing: auto  # the side of a voxel in the file's unit; auto takes its finest
  kernel: opt5   # how to interpolate; take nearest for labels
steps:
  - op: read
    path: ${input}
  - op: spline.resize
    spacing: ${spacing}
    kernel: ${kernel}
  - op: write
    path: ${output}
