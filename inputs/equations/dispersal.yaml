# The reach of seeds is inherited, with mutation. It frees them from their kin, and costs births.
title: Dispersal that evolves
domain: {size: [3, 3]}
traits:
  reach: {range: [1, 3], initial: 1, at_birth: reach + 0.3 * normal()}
species:
  plant:
    birth: 1.1 - 0.05 * reach
    death: 0.4
    dispersal: {shape: gaussian, sigma: 0.04, stretch: reach}
    initial: {density: 60}
interactions:
  - {target: plant, source: plant, strength: 0.005, kernel: {shape: gaussian, sigma: 0.04}}
time: {end: 20, every: 2}
simulation: {realizations: 60}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood, {power: 1}]
  solver: radial
  tolerance: 1.0e-3
  classes: {reach: 9}
output: {totals: {reach: reach}}
