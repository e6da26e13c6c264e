# The model of the files in this folder. Never write them again: they stand for users' old files.
domain: {size: [4]}
species:
  plant: {birth: 0.8, death: 0.4, dispersal: {shape: gaussian, sigma: 0.2}, initial: {density: 10}}
interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: gaussian, sigma: 0.2}}
time: {end: 10, every: 0.5, average_from: 5}
simulation: {realizations: 2}
moments: {closures: [{power: 2, weights: [4, 1, 1]}], points: [64]}
field: {points: [64]}
output: {pairs: {r_max: 0.5, bins: 2}, snapshots: {}}
