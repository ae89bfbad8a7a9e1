# Gupta and Walton's regime (2019), as Graham (2024) reports it: the spare capacity,
# servers − arrival_rate, stays fixed as the network grows. It is 1 here. In the limit JSQ and IOF
# are within 15% of M/M/c, and IQF within 100%.
name: Heavy load
servers: 50
arrival_rate: 49
policies: [JSQ, IOF, IQF, M/M/c]
precision: 0.01
seed: 1
