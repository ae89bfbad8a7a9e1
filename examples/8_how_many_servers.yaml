# 400 requests a second take 40 ms each on average. How many servers keep the p99 within 250 ms?
name: How many servers
arrival_rate: 400
service_rate: 25
policies:
  - {routing: round_robin, label: round robin}
  - {routing: p2c, label: two choices}
  - {routing: least_conn, label: least connections}
target: {response_time_p99: 0.25}
find: servers
seed: 1
