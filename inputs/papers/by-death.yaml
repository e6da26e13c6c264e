# Birch and Young (2006), figure 6: by-tophat.yaml at a* = 20, with deaths that need no neighbour.
# They remove whole clusters, and the advantage over the mean field is lost.
title: Bugs that also die alone (Birch and Young 2006, figure 6)
domain: {size: [1, 1]}

species:
  bug: {birth: 1, death: 0, diffusion: 2.5e-5, initial: {count: 500}}

interactions:
  - target: bug
    source: bug
    strength: 0.0015707963  # v0 pi a^2, with a = 0.1 and birth / v0 = 20
    kernel: {shape: tophat, radius: 0.1}

time: {end: 400, every: 4, average_from: 200}
simulation: {realizations: 100}

sweep:
  species.bug.death: [0, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4]
