version: 1
params: {input: , output: }
steps:
  - {op: read, path: "${input}"}
  - {op: multiply, by: 2}
  - {op: write, path: "${output}"}
  - {op: stats}
