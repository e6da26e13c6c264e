title: Competition lowers birth
domain:
  size: [100, 100]
species:
  a:
    birth: 2
    death: 1
    dispersal: {shape: gaussian, sigma: 1}
    initial: {density: 0.3}
    response: {birth: hyperbolic}
interactions:
- target: a
  source: a
  affects: birth
  strength: -2
  kernel: {shape: gaussian, sigma: 1}
time: {end: 20, every: 1.0}
simulation: {realizations: 20}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood, {power: 1}, expansion]
  solver: radial
  tolerance: 0.001
