version: 1
description: Send a picture through a channel that loses packets, and recover it
params:
  input:
  output: recovered.png
  fraction: 0.4
  burst: 1
  frame: cs3
  seed: 0
steps:
  - {op: read, id: original, path: "${input}"}
  - {op: framelet.forward, frame: "${frame}"}
  - {op: framelet.erase, fraction: "${fraction}", burst: "${burst}", seed: "${seed}"}
  - {op: framelet.recover, id: recovered}
  - {op: write, path: "${output}"}
  - {op: compare, from: {image: recovered, reference: original}}
