title: Endemic infection
domain:
  size: [100, 100]
species:
  S:
    initial: {density: 0.95}
  I:
    initial: {density: 0.05}
transitions:
  infection: {from: S, to: I}
  recovery: {from: I, to: S, rate: 1}
interactions:
- target: S
  source: I
  affects: infection
  strength: 2.5
  kernel: {shape: gaussian, sigma: 1}
time: {end: 10, every: 0.5}
simulation: {realizations: 20}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood, {power: 1}, expansion]
  solver: radial
  tolerance: 0.001
