# A kernel with a pole and a long tail, with about a million individuals.
domain: {size: [240, 240]}
species:
  plant: {birth: 0.8, death: 0.4, dispersal: {shape: bessel, lambda: 4.712389}, initial: {density: 18}}
interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: bessel, lambda: 4.712389}}
time: {end: 7.5, every: 2.5}
simulation: {realizations: 1}
