# Which policy suffers most as service times vary more? The three 7_*.yaml jobs differ only in scv,
# the variance of a service time over its mean squared.
name: Exponential service times
servers: 50
load: 0.8
service_time: {scv: 1}
policies:
  - {routing: p2c, label: two choices}
  - {routing: iqf, label: idle first}
  - {routing: round_robin, label: round robin}
precision: 0.01
seed: 1
