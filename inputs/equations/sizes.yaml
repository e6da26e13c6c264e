# Six sizes, which are exactly the six classes. Large trees seed more and press harder.
title: Growth through six sizes
domain: {size: [2, 2]}
traits:
  size: {range: [1, 6], initial: 1, at_birth: 1}
species:
  tree:
    birth: 0.2 * size
    death: 0.1 + 0.1 / size
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 150}
transitions:
  growth: {from: tree, rate: 0.5, set: {size: size + 1}}
interactions:
  - {target: tree, source: tree, strength: 0.0015 * source.size / target.size, kernel: {shape: gaussian, sigma: 0.03}}
time: {end: 20, every: 2}
simulation: {realizations: 60}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood]
  solver: radial
  tolerance: 1.0e-3
  classes: {size: 6}
output: {totals: {size: size}}
