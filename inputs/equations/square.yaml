title: Death that rises with the square of crowding
domain: {size: [2, 2]}
species:
  plant:
    birth: 1
    death: 0.3 + 0.7 * (crowd / 200)^2
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 60}
interactions:
  - {name: crowd, target: plant, source: plant, kernel: {shape: gaussian, sigma: 0.04}}
time: {end: 10, every: 1}
simulation: {realizations: 40}
moments:
  closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}, kirkwood]
  solver: radial
  tolerance: 1.0e-3
  nonlinear: variance
