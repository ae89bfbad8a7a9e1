# Is idle-first better than two choices for 200 servers, and by how much?
name: Two choices or idle first
servers: 200
load: 0.9
policies:
  - JSQ(2)
  - IQF
precision: 0.002
seed: 1
