# Bolker and Pacala (1997), figures 2 and 3. As dispersal and competition both become more local,
# plants cluster: the mean covariance rises, and the density falls from the mean field's 20.
title: Density against spatial scale (Bolker and Pacala 1997, figures 2 and 3)
domain: {size: [50]}

species:
  plant:
    birth: 0.8
    death: 0.4
    dispersal: {shape: exponential, lambda: 1}
    initial: {density: 20}

interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: exponential, lambda: 1}}

time: {end: 100, every: 2, average_from: 50}
simulation: {realizations: 200}
output:
  pairs: {r_max: 1, bins: 20, every: 25}

sweep:
  interactions.0.self: [false, true]  # whether a plant competes with itself
  species.plant.dispersal.lambda,interactions.0.kernel.lambda: [0.1, 0.3, 1, 2, 3, 5, 7, 10]
