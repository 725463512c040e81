version: 1
description: Count a logic function's coefficients, nodes and paths, before and after linearisation
params:
  input:
  output: ""  # a file for the table of the linearised HSTDD
  method: pairs
steps:
  - {op: read, id: function, path: "${input}"}
  - {op: haar.diagram, id: hstdd, kind: hstdd}
  - {op: haar.diagram, id: mtbdd, kind: mtbdd, from: function}
  - {op: haar.linearize, id: linear, method: "${method}", from: function}
  - {op: haar.diagram, id: linear_hstdd, kind: hstdd, table: "${output}"}
  - {op: haar.diagram, id: linear_mtbdd, kind: mtbdd, from: linear}
