title: Rates follow the place of a diffusing individual
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 2 * (x < 0.6)
    death: 2 * y^2
    initial: {count: 20}
    diffusion: 0.05
interactions:
  - {target: a, source: a, strength: 0.03 * y, kernel: {shape: tophat, radius: 0.16}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x, north: y, near_edge: (x < 0.05) + (y > 0.76)}
