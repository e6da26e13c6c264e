# Annual plants in a desert, where one year in five brings no seed at all. If every seed germinates at once
# (the last case), the first such year ends the population. Seeds that wait in the soil spread the risk.
#
#   sward-plot seed-bank.h5
title: Annuals with a seed bank
parameters: {germination: 0.5}
domain: {size: [10, 10]}
environment: {rain: 1}

species:
  plant:
    offspring: seed
    dispersal: {shape: exponential, lambda: 4}
  seed:
    death: 0.2
    initial: {density: 5}

interactions:
  - {name: neighbours, target: plant, source: plant, kernel: {shape: tophat, radius: 0.3, normalize: false}}

schedule:
  spring: {every: 1, first: 0.25, species: seed, chance: germination, to: plant}
  autumn:
    every: 1
    first: 0.75
    let: {rain: (uniform() > 0.2) * gamma(4) / 4}
    species: plant
    young: poisson(6 * rain / (1 + neighbours))
    remove: true

time: {end: 40, every: 1}
simulation: {realizations: 10}

sweep:
  parameters.germination: [0.1, 0.5, 1]
