title: Predators and prey
domain:
  size: [100, 100]
species:
  prey:
    birth: 1
    death: 0
    dispersal: {shape: gaussian, sigma: 1}
    initial: {density: 1}
  predator:
    death: 0.5
    dispersal: {shape: gaussian, sigma: 1.5}
    initial: {density: 0.3}
interactions:
- target: prey
  source: prey
  affects: death
  strength: 0.3
  kernel: {shape: gaussian, sigma: 1}
- target: prey
  source: predator
  affects: death
  strength: 1
  kernel: {shape: gaussian, sigma: 1}
- target: predator
  source: prey
  affects: birth
  strength: 0.6
  kernel: {shape: gaussian, sigma: 1}
time: {end: 20, every: 1.0}
simulation: {realizations: 20}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood, {power: 1}, expansion]
  solver: radial
  tolerance: 0.001
