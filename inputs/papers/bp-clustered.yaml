# Bolker and Pacala (1997), figures 4a and 5a. A slow-growing plant fills a line from a low density,
# and ends in clusters of relatives.
title: A clustered plant (Bolker and Pacala 1997, figures 4a and 5a)
domain: {size: [100]}

species:
  plant:
    birth: 0.8
    death: 0.4
    dispersal: {shape: exponential, lambda: 5}
    initial: {density: 3}

interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: exponential, lambda: 5}}

time: {end: 100, every: 1, average_from: 60}
simulation: {realizations: 300}  # the paper has 30
moments: {closures: [bolker_pacala, mean_field], tolerance: 1.0e-4}
output:
  pairs: {r_max: 1.5, bins: 30, every: 10}

sweep:
  interactions.0.self: [false, true]  # whether a plant competes with itself
