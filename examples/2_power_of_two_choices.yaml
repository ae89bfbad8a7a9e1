# How fast does JSQ(2) approach its mean-field limit? The gap shrinks about as 1 / servers.
name: Two choices and the mean field
servers: [10, 20, 50, 100, 300, 1000]
load: 0.9
policies:
  - {routing: jsq_d, d: 2}
  - {routing: jsq_d, d: 2, replacement: true}
precision: 0.003
seed: 1
