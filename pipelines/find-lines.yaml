version: 1
description: List the strongest straight lines of a picture, found with the discrete Radon transform
params:
  input:
  output: lines.csv
  count: 5
  window: 9
  kind: any
steps:
  - op: read
    path: ${input}
  - op: color
    to: gray
  - op: radon.find_lines
    count: ${count}
    window: ${window}
    kind: ${kind}
  - op: write
    path: ${output}
