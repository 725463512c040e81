version: 1
description: Denoise a volume in three dimensions, keeping its geometry and sample type
params:
  input:
  output: clean.nii.gz
  sigma: auto         # the noise's deviation in the volume's own units; auto measures it
  window: auto
  passes: 1
  strength: 1         # how much to remove; 1 is the noise that was measured
  quality: standard   # fast is quicker, and best removes more
  profile: auto       # auto measures the noise; or give a file that measure-noise has saved
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    sigma: ${sigma}
    window: ${window}
    passes: ${passes}
    strength: ${strength}
    quality: ${quality}
    profile: ${profile}
  - op: write
    path: ${output}
