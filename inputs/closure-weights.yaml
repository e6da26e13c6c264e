# Which weights of a closure follow the simulation best?
#
#   sward run inputs/closure-weights.yaml --only simulation
#   sward closures inputs/closure-weights.yaml --against closure-weights.h5
#
# closure-weights-held-out.yaml tries the answer on cases that had no part in the fit.
title: The 16 cases of Murrell, Dieckmann and Law (2004), for fitting closure weights
domain: {size: [1, 1]}

species:
  plant:
    birth: 0.4
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.04}
    initial: {density: 200}

interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.04}}

time: {end: 200, every: 5, average_from: 100}
simulation: {realizations: 800, seed: 1}

moments:
  closures:
    - mean_field
    - {power: 2, weights: [1, 1, 1]}
    - {power: 2, weights: [4, 1, 1]}
    - {power: 2, weights: [1, 3, 8]}
    - kirkwood
  tolerance: 1.0e-4

output:
  pairs: {r_max: 0.2, bins: 10, every: 50, triplets: true}

sweep:
  species.plant.dispersal.sigma: [0.03, 0.04, 0.05, 0.06]
  interactions.0.kernel.sigma: [0.03, 0.04, 0.05, 0.06]
