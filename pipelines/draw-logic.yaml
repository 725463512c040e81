version: 1
description: Linearise a logic function, and draw its decision diagram
params:
  input:
  output: diagram.svg
  kind: hstdd
  method: best
steps:
  - {op: read, path: "${input}"}
  - {op: haar.linearize, method: "${method}"}
  - {op: haar.diagram, kind: "${kind}"}
  - {op: write, path: "${output}"}
