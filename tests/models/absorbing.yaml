title: Young and movers are lost
domain: {size: [1.3, 0.8], edges: absorbing}
species:
  a:
    birth: 1.5
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.15}
    initial: {density: 30, clusters: {size: 4, sigma: 0.2}}
    jump: {rate: 1, kernel: {shape: tophat, radius: 0.3}}
interactions:
  - {target: a, source: a, strength: 0.02, kernel: {shape: tophat, radius: 0.45}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x, north: y, near_edge: (x < 0.05) + (y > 0.76)}
