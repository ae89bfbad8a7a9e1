# Is it better to place tasks well, or to move them once a server runs dry?
name: Stealing or routing
servers: 100
load: [0.5, 0.6, 0.7, 0.8]
policies:
  - {routing: jsq_d, d: 2, label: route to the better of two}
  - {routing: uniform, stealing: {victim: probe}, label: steal with one probe}
  - {routing: iqf, label: route to an idle server}
  - {routing: uniform, stealing: {victim: any}, label: steal from any queue}
precision: 0.005
seed: 1
