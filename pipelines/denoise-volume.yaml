version: 1
description: Denoise a volume in three dimensions, keeping its geometry and sample type
params:
  input:
  output: clean.nii.gz
  sigma: auto         # in the volume's own units
  window: auto
  passes: 1
  strength: 1         # how much to remove; 1 is the noise that was measured
  quality: standard   # or fast, or best
  profile: auto       # or a file that measure-noise has saved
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
