# The model of large.yaml in three dimensions, with as many individuals.
domain: {size: [18.5, 18.5, 18.5]}
species:
  plant: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.1}, initial: {density: 170}}
interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.1, cutoff: 0.4}}
time: {end: 15, every: 5}
simulation: {realizations: 1}
