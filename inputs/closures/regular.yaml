title: Short-range competition
domain:
  size: [100, 100]
species:
  a:
    birth: 2
    death: 0.2
    dispersal: {shape: gaussian, sigma: 2}
    initial: {density: 0.3}
interactions:
- target: a
  source: a
  affects: death
  strength: 6
  kernel: {shape: gaussian, sigma: 0.7}
time: {end: 10, every: 0.5}
simulation: {realizations: 20}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood, {power: 1}, expansion]
  solver: radial
  tolerance: 0.001
