# The shade of taller neighbours slows growth and kills.
title: Growth in the shade
domain: {size: [30, 30]}
traits:
  height: {range: [1, 5], initial: 1 + floor(3 * uniform()), at_birth: 1}
species:
  tree:
    birth: 0.04 * height^2
    death: 0.05 + 0.5 * shade^2 / (4 + shade^2)
    dispersal: {shape: gaussian, sigma: 1.5}
    initial: {density: 0.5}
transitions:
  growth: {from: tree, rate: exp(-shade), set: {height: height + 1}}
interactions:
  - {name: shade, target: tree, source: tree, strength: 0.15 * source.height^2 * (source.height >= target.height), kernel: {shape: gaussian, sigma: 0.7}}
time: {end: 30, every: 3}
simulation: {realizations: 40}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood]
  solver: radial
  tolerance: 1.0e-3
  nonlinear: variance
  classes: {height: 5}
output: {totals: {height: height, shade: shade}}
