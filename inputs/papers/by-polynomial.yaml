# Birch and Young (2006), figure 12. At a* = 20 the kernel goes from the top-hat (m = 0) towards a
# Gaussian, at equal strength and variance, and the population drops through the mean field's 636.6.
title: From top-hat to Gaussian (Birch and Young 2006, figure 12)
domain: {size: [1, 1]}

species:
  bug: {birth: 1, diffusion: 2.5e-5, initial: {count: 637}}

interactions:
  - target: bug
    source: bug
    strength: 0.0015707963  # as for the top-hat, with birth / v0 = 20
    kernel: {shape: polynomial, radius: 0.1, m: 0}

time: {end: 200, every: 2, average_from: 100}
simulation: {realizations: 100}

sweep:
  interactions.0.kernel.m: [0, 0.2, 0.4, 0.6, 0.8, 1, 2, 4]
