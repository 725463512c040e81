version: 1
description: Denoise an electrocardiogram or another trace, keeping its peaks; a first column of even times is left as it is
params:
  input:
  output: clean.csv
  sigma: auto
  scales: [8, 16, 32, 64]   # window lengths in samples, from a peak's width to a wave's
  strength: 1               # how much to remove; 1 is the noise that was measured
  profile: auto             # auto measures the noise; or give a file that measure-noise has saved
steps:
  - op: read
    path: ${input}
  - op: sliding.denoise
    id: clean
    sigma: ${sigma}
    scales: ${scales}
    passes: 2
    strength: ${strength}
    profile: ${profile}
  - op: write
    path: ${output}
