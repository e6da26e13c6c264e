title: Moves that may be refused, beside an edge
domain: {size: [1.3, 0.8], edges: [absorbing, periodic]}
species:
  a:
    birth: 0.8
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
transitions:
  move: {from: a, rate: 2, kernel: {shape: gaussian, sigma: 0.1, shift: [0.03, 0]}, accept: 2 * y * exp(-n)}
interactions:
  - {name: n, target: a, source: a, strength: 0.03, kernel: {shape: tophat, radius: 0.15}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x, north: y, near_edge: (x < 0.05) + (y > 0.76)}
