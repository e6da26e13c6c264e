title: An epidemic among clustered hosts
domain:
  size: [100, 100]
species:
  S:
    initial:
      density: 0.99
      clusters: {size: 10, sigma: 0.5}
  I:
    initial: {density: 0.01}
  R: {}
transitions:
  infection: {from: S, to: I}
  removal: {from: I, to: R, rate: 1}
interactions:
- target: S
  source: I
  affects: infection
  strength: 3
  kernel: {shape: gaussian, sigma: 1}
time: {end: 10, every: 0.5}
simulation: {realizations: 40}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood, {power: 1}, expansion]
  solver: radial
  tolerance: 0.001
