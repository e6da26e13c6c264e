# Bolker and Pacala (1997), figures 4b and 5b. A fecund plant that competes over a shorter range than
# it disperses is evenly spaced, and denser than the mean field's 20, unless it competes with itself.
title: A regular plant (Bolker and Pacala 1997, figures 4b and 5b)
domain: {size: [100]}

species:
  plant:
    birth: 3.2
    death: 0.4
    dispersal: {shape: exponential, lambda: 5}
    initial: {density: 3}

interactions:
  - {target: plant, source: plant, strength: 0.14, kernel: {shape: exponential, lambda: 10}}

time: {end: 20, every: 0.25, average_from: 10}
simulation: {realizations: 300}
moments: {closures: [bolker_pacala, mean_field], tolerance: 1.0e-4}
output:
  pairs: {r_max: 0.75, bins: 30, every: 2}

sweep:
  interactions.0.self: [false, true]  # whether a plant competes with itself
