# Birch and Young (2006), figures 7 and 8. The family of one founder spreads only if a bug can diffuse
# out of its reach a before being killed. That fails for large a* = a sqrt(birth / diffusion), and for
# small birth / v0.
title: Invasion by one bug (Birch and Young 2006, figures 7 and 8)
domain: {size: [1, 1]}

species:
  bug: {birth: 1, diffusion: 1.0e-4, initial: {count: 1}}

interactions:
  - target: bug
    source: bug
    strength: 0.0015707963  # v0 pi a^2, with a = 0.1
    kernel: {shape: tophat, radius: 0.1}

time: {end: 1000, every: 10}
simulation: {realizations: 200}
output:
  snapshots: {}

sweep:
  species.bug.diffusion,interactions.0.strength:
    - [1.0e-4, 0.031415927]        # a* = 10, birth / v0 = 1
    - [1.0e-4, 0.0062831853]       # a* = 10, birth / v0 = 5
    - [1.0e-4, 0.0044879895]       # a* = 10, birth / v0 = 7
    - [6.9444444e-5, 0.0062831853] # a* = 12, birth / v0 = 5
    - [4.4444444e-5, 0.0062831853] # a* = 15, birth / v0 = 5
    - [2.5e-5, 0.0062831853]       # a* = 20, birth / v0 = 5
