# Birch and Young (2006), figure 10. When all bugs compete whatever their distance, one family is left.
# `sward theory` gives the exact distribution of its size, and its exact pair density.
title: Global competition (Birch and Young 2006, figure 10)
domain: {size: [1, 1]}

species:
  bug: {birth: 1, diffusion: 1.0e-4, initial: {count: 20}}

interactions:
  - {target: bug, source: bug, strength: 0.05, kernel: {shape: global}}  # birth / v0 = 20

time: {end: 200, every: 10}
simulation: {realizations: 20000}
output:
  pairs: {r_max: 0.25, bins: 25}
  snapshots: {every: 20, realizations: 20}
