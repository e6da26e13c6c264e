# Law and Dieckmann (2000), table 1: a strong competitor that disperses poorly, against a weak one
# that disperses far. The mean field lets the competitor win. In space it crowds itself, and loses.
title: Competition against dispersal (Law and Dieckmann 2000)
domain: {size: [1, 1]}

species:
  competitor:
    birth: 0.4
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.03, cutoff: 0.12}
    initial: {density: 100}
  disperser:
    birth: 0.4
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.2, cutoff: 0.5}
    initial: {density: 100}

# Each `source` neighbour adds strength * kernel(distance) to the death rate of a `target`.
interactions:
  - target: competitor
    source: competitor
    strength: 0.001
    kernel: &near {shape: gaussian, sigma: 0.03, cutoff: 0.12}
  - {target: competitor, source: disperser, strength: 0.0005, kernel: *near}
  - {target: disperser, source: competitor, strength: 0.002, kernel: *near}
  - {target: disperser, source: disperser, strength: 0.001, kernel: *near}

time: {end: 100, every: 1}

simulation: {realizations: 200, seed: 1}

moments:
  closures:
    - {power: 2, weights: [4, 1, 1]}
    - mean_field  # to compare more, add law_dieckmann (the paper's own closure) or kirkwood
  tolerance: 1.0e-3  # well below the simulation's own error

output:
  pairs: {r_max: 0.2, bins: 20, every: 20}
  snapshots: {every: 20, realizations: 1}
