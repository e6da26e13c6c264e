# The same work as: benchmark_baseline 1 60 0.04 1000
domain: {size: [1, 1]}
species:
  plant: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.04}, initial: {density: 170}}
interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.04, cutoff: 0.16}}
time: {end: 60, every: 5}
simulation: {realizations: 1000}
