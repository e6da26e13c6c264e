title: Births that need mates, and level off
domain: {size: [2, 2]}
species:
  plant:
    birth: 2 * mates / (2 + mates)
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.08}
    initial: {density: 100}
interactions:
  - {name: mates, target: plant, source: plant, strength: pi * 0.08^2, kernel: {shape: tophat, radius: 0.08}}
  - {target: plant, source: plant, strength: 0.003, kernel: {shape: gaussian, sigma: 0.06}}
time: {end: 10, every: 1}
simulation: {realizations: 60}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood]
  solver: radial
  tolerance: 1.0e-3
  nonlinear: variance
