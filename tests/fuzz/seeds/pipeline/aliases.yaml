version: 1
precision: ${p}
params: {p: double, n: [1, 2], e: "", m: }
steps:
- &a {op: generate, size: "${n}", x: "$${a} ${n}${e}"}
- <<: [*a]
  path: |
    ${m}
