# What do 5 slow servers among 100 do to the p99, and which load balancer copes?
# Random routing overloads them, so the report lists it as unstable.
name: Five slow servers
servers: 100
fleet:
  - {name: slow, count: 5, speed: 0.25}
  - {name: healthy}
load: 0.8
policies:
  - {routing: random, label: random}
  - {routing: p2c, label: two choices}
  - {routing: least_conn, label: least connections}
  - {routing: sed, label: sed}
precision: 0.01
precision_of: response_time_p99
seed: 1
