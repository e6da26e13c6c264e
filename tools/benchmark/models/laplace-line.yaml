# Bolker and Pacala's line, with about a million individuals.
domain: {size: [60000]}
species:
  plant: {birth: 0.8, death: 0.4, dispersal: {shape: exponential, lambda: 5}, initial: {density: 18}}
interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: exponential, lambda: 5}}
time: {end: 7.5, every: 2.5}
simulation: {realizations: 1}
