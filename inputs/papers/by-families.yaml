# Birch and Young (2006), figure 11. Without diffusion each family stays on its founder's point, and
# families die out until those that are left are out of each other's reach.
title: Bugs that do not move (Birch and Young 2006, figure 11)
domain: {size: [1, 1]}

species:
  bug: {birth: 1, diffusion: 0, initial: {count: 2000}}

interactions:
  - target: bug
    source: bug
    strength: 0.0015707963  # v0 pi a^2, with a = 0.1 and birth / v0 = 20
    kernel: {shape: tophat, radius: 0.1}

time: {end: 100, every: 1}
simulation: {realizations: 100}
output:
  snapshots: {realizations: 100}
