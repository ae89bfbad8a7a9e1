# What does a sparse network cost? The three 4_*.yaml jobs differ only in topology.
name: On a ring
servers: 100
load: 0.9
topology: ring
policies: [JSQ(2), JSQ, IQF]
precision: 0.005
seed: 1
