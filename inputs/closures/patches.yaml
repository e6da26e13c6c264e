title: Fixed patches raise births
domain:
  size: [100, 100]
species:
  patch:
    initial: {density: 0.1}
  plant:
    death: 1
    dispersal: {shape: gaussian, sigma: 1}
    initial: {density: 1}
interactions:
- target: plant
  source: patch
  affects: birth
  strength: 20
  kernel: {shape: gaussian, sigma: 1.5}
- target: plant
  source: plant
  affects: death
  strength: 0.5
  kernel: {shape: gaussian, sigma: 1}
time: {end: 15, every: 0.75}
simulation: {realizations: 40}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood, {power: 1}, expansion]
  solver: radial
  tolerance: 0.001
