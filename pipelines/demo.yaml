version: 1
description: Make a noisy clip, denoise it, and measure the gain
params:
  folder: demo
  sigma: 20
steps:
  - op: generate
    id: truth
    pattern: clip
    size: [50, 360, 640]
    color: ycbcr
  - op: noise
    sigma: ${sigma}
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
