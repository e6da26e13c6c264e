# A tenth of this work: benchmark_baseline 16 30 0.32 1
domain: {size: [16, 16]}
species:
  plant: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.04}, initial: {density: 170}}
interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.32, cutoff: 1.28}}
time: {end: 300, every: 50}
simulation: {realizations: 1}
