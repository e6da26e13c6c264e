# Birch and Young (2006), figures 5 and 13: by-tophat.yaml with a Gaussian kernel of the same variance.
# It has no edge to shelter behind, so the population only falls as a* = a sqrt(birth / diffusion) grows.
title: Bugs with a Gaussian kernel (Birch and Young 2006, figures 5 and 13)
domain: {size: [1, 1]}

species:
  bug: {birth: 1, diffusion: 2.5e-5, initial: {count: 637}}

interactions:
  - target: bug
    source: bug
    strength: 0.0015707963  # as for the top-hat of radius a = 0.1
    kernel: {shape: gaussian, sigma: 0.05}

time: {end: 200, every: 2, average_from: 100}
simulation: {realizations: 100}
output:
  snapshots: {}

sweep:
  # birth (a / a*)^2, for a* = 1, 4, 8, 16, 20 and 64
  species.bug.diffusion: [1.0e-2, 6.25e-4, 1.5625e-4, 3.90625e-5, 2.5e-5, 2.44140625e-6]
