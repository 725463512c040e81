version: 1
description: Make a noisy clip, denoise it, and measure the gain
params:
  folder: demo  # where the clips and the picture go
  sigma: 20
steps:
  - op: generate
    id: truth
    pattern: clip
    size: [50, 360, 640]
    color: ycbcr
  - op: noise         # a camera's noise: photons, and the sensor's own
    kind: poisson
  - op: noise
    sigma: ${sigma}
    seed: 1
    id: exposed
  - op: subtract
    from: [exposed, truth]
  - op: lpa.smooth    # which its processing smears into grain
    scale: 2
    order: 0
    weights: triangular
  - op: multiply
    id: grain
    by: 1.5
  - op: add
    from: [grain, truth]
  - op: convert       # rounded and clipped, as a file holds it
    id: noisy
    type: uint8
  - op: write
    path: ${folder}/noisy.mkv
  - op: sliding.denoise
    id: clean
  - op: write
    path: ${folder}/clean.mkv
  - op: compare
    id: gain
    from: {image: clean, reference: truth, noisy: noisy}
  - op: stack
    from: [noisy, clean]
    axis: x
  - op: select
    index: 25
  - op: color
    to: rgb
  - op: write
    path: ${folder}/before-and-after.png
