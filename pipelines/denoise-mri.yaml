version: 1
description: Denoise an MRI magnitude volume and remove its Rician floor, keeping its geometry
params:
  input:
  output: clean.nii.gz
  sigma: auto     # the noise's deviation in the real and in the imaginary part
  quality: standard   # fast is quicker, and best removes more
  strength: 1     # how much to remove; 1 is the noise that was measured
  profile: auto   # auto measures the noise; or give a file that measure-noise has saved
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    noise: rician
    sigma: ${sigma}
    quality: ${quality}
    passes: 2
    strength: ${strength}
    profile: ${profile}
  - op: write
    path: ${output}
