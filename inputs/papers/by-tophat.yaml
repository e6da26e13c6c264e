# Birch and Young (2006), figures 2 to 4 and 9. Bugs within a of each other compete. As diffusion
# slows, a* = a sqrt(birth / diffusion) grows: the population first dips below the mean field's 636.6,
# and then far exceeds it, as clusters settle just out of each other's reach.
title: Bugs with a top-hat kernel (Birch and Young 2006, figures 2 to 4 and 9)
domain: {size: [1, 1]}

species:
  bug: {birth: 1, diffusion: 2.5e-5, initial: {count: 637}}

interactions:
  - target: bug
    source: bug
    strength: 0.0015707963  # v0 pi a^2, with a = 0.1 and birth / v0 = 20
    kernel: {shape: tophat, radius: 0.1}

time: {end: 200, every: 2, average_from: 100}
simulation: {realizations: 100}
output:
  pairs: {r_max: 0.4, bins: 40}
  snapshots: {}

sweep:
  # birth (a / a*)^2, for a* = 1, 4, 8, 16, 20 and 64
  species.bug.diffusion: [1.0e-2, 6.25e-4, 1.5625e-4, 3.90625e-5, 2.5e-5, 2.44140625e-6]
