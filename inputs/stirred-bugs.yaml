# Brownian bugs divide and die at one rate, and form clusters because a young starts where its parent is.
# A random flow draws the clusters out into filaments, and thins them. It shears along x and y by turns, each
# time with a new phase. papers/by-clusters.yaml has Birch and Young's bugs in still water.
#
#   sward-plot stirred-bugs.h5 --kind map --case 1
title: Brownian bugs in a stirred flow
parameters: {speed: 0.1}
domain: {size: [1, 1]}
environment: {phase: 0}

species:
  bug: {birth: 0.5, death: 0.5, diffusion: 5.0e-7, initial: {count: 10000}}

schedule:
  east:
    every: 1
    let: {phase: 2 * pi * uniform()}
    species: bug
    kernel: {shift: [speed * cos(2 * pi * y + phase), 0]}
  north:
    every: 1
    let: {phase: 2 * pi * uniform()}
    species: bug
    kernel: {shift: [0, speed * cos(2 * pi * x + phase)]}

time: {end: 100, every: 5}
simulation: {realizations: 4}
output:
  pairs: {r_min: 0.001, r_max: 0.1, bins: 10, spacing: log}
  snapshots: {}

sweep:
  parameters.speed: [0, 0.1]
