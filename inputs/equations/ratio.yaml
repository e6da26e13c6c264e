title: Infection by the share of neighbours who are sick
domain: {size: [30, 30]}
species:
  well: {jump: &walk {rate: 1, kernel: {shape: gaussian, sigma: 0.5}}, initial: {density: 2}}
  sick: {jump: *walk, initial: {share: 0.1, of: well}}
transitions:
  infection: {from: well, to: sick, rate: 2 * ill / (ill + fit + 1e-9)}
  recovery: {from: sick, to: well, rate: 1}
interactions:
  - {name: ill, target: well, source: sick, kernel: &near {shape: gaussian, sigma: 0.5}}
  - {name: fit, target: well, source: well, kernel: *near}
time: {end: 8, every: 1}
simulation: {realizations: 40}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood]
  solver: radial
  tolerance: 1.0e-3
  nonlinear: variance
