version: 1
description: Turn an image full circle in 15 steps with four kernels, and measure what each loses
params:
  input:
  size: [256, 256]  # the central part that is compared; keep it inside the inscribed circle
steps:
  - op: read
    id: original
    path: ${input}
  - {op: crop, id: center, size: "${size}"}

  - {op: spline.rotate, kernel: bspline3, angle: 24, from: original}
  - &bspline3 {op: spline.rotate, kernel: bspline3, angle: 24}
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - *bspline3
  - {op: crop, size: "${size}"}
  - {op: compare, id: bspline3, from: {reference: center}}

  - {op: spline.rotate, kernel: opt3, angle: 24, from: original}
  - &opt3 {op: spline.rotate, kernel: opt3, angle: 24}
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - *opt3
  - {op: crop, size: "${size}"}
  - {op: compare, id: opt3, from: {reference: center}}

  - {op: spline.rotate, kernel: opt5, angle: 24, from: original}
  - &opt5 {op: spline.rotate, kernel: opt5, angle: 24}
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - *opt5
  - {op: crop, size: "${size}"}
  - {op: compare, id: opt5, from: {reference: center}}

  - {op: sinc.rotate, angle: 24, from: original}
  - &sinc {op: sinc.rotate, angle: 24}
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - *sinc
  - {op: crop, size: "${size}"}
  - {op: compare, id: sinc, from: {reference: center}}
