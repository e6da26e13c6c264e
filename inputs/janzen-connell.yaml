# Enemies gather around a tree and kill the seedlings of its own kind. That favours whichever kind is rare,
# so more kinds coexist than by chance alone (case 0). A kind is a value of a trait, so new ones can arise.
#
#   sward-plot janzen-connell.h5 --kind diversity --by kind --case 1
#   sward-plot janzen-connell.h5 --kind map --by kind --case 1
title: Janzen-Connell diversity
parameters: {enemies: 0, speciation: 0.002}
domain: {size: [30, 30]}

traits:
  kind:
    range: [0, 1]
    initial: floor(50 * uniform()) / 50
    at_birth: if(uniform() < speciation, uniform(), kind)

species:
  tree:
    birth: 1
    death: 0.1
    response: {establishment: exponential}
    dispersal: {shape: gaussian, sigma: 1.5}
    initial: {density: 1}

interactions:
  - {target: tree, source: tree, strength: 0.5, kernel: {shape: tophat, radius: 1.5}}
  - target: tree
    source: tree
    affects: establishment
    strength: -enemies * (target.kind == source.kind)
    kernel: {shape: tophat, radius: 2}

time: {end: 300, every: 5}
simulation: {}
output:
  snapshots: {every: 20}

sweep:
  parameters.enemies: [0, 2]
