version: 1
description: Measure the noise of a file, and save its profile for the denoising pipelines
params:
  input:
  output: noise.json
steps:
  - op: read
    path: ${input}
  - op: sliding.estimate_noise
    id: noise
  - op: write
    from: noise.profile
    path: ${output}
