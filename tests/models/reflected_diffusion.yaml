title: Diffusion between mirrors
domain: {size: [1.3, 0.8], edges: reflecting}
species:
  a:
    birth: 1
    death: 0.3
    initial: {count: 18, within: {center: [0, 0], radius: 0.4}}
    diffusion: 0.03
interactions:
  - {target: a, source: a, strength: 0.02, kernel: {shape: tophat, radius: 0.16}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x, north: y, near_edge: (x < 0.05) + (y > 0.76)}
