# sigloom run myplugin.yaml --plugin-path build input=photo.png
version: 1
description: Smooth a picture, clip or volume
params:
  input:
  output: smooth.png
  radius: 2
steps:
  - op: read
    path: ${input}
  - op: myplugin.smooth
    radius: ${radius}
  - op: write
    path: ${output}
