title: Diffusion kills at the first touch
domain: {size: [1.3, 0.8], edges: absorbing}
species:
  a:
    birth: 1.6
    death: 0.3
    initial: {count: 22}
    diffusion: 0.03
interactions:
  - {target: a, source: a, strength: 0.025, kernel: {shape: tophat, radius: 0.16}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x, north: y, near_edge: (x < 0.05) + (y > 0.76)}
