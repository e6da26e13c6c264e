# The weights fitted with closure-weights.yaml, on cases that had no part in the fit: other kernel
# widths, between and beyond those, at the same birth rate and at a higher one.
#
#   sward run inputs/closure-weights-held-out.yaml --only simulation
#   sward closures inputs/closure-weights-held-out.yaml --against closure-weights-held-out.h5 --divisions 0
title: Closure weights on cases that were not used to fit them
domain: {size: [1, 1]}

species:
  plant:
    birth: 0.4
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.035}
    initial: {density: 200}

interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.025}}

time: {end: 200, every: 5, average_from: 100}
simulation: {realizations: 300, seed: 2}

moments:
  closures:
    - mean_field
    - {power: 2, weights: [1, 1, 1]}
    - {power: 2, weights: [4, 1, 1]}
    - {power: 2, weights: [1, 3, 8]}
    - {terms: [0.806, 0.018, 0.152, 0.649]}
    - kirkwood
  tolerance: 1.0e-4

sweep:
  species.plant.birth: [0.4, 0.5]
  species.plant.dispersal.sigma: [0.035, 0.045, 0.07]
  interactions.0.kernel.sigma: [0.025, 0.045, 0.07]
