# Seeds that land in the sea are lost. A steady wind empties the windward shore, and a strong one blows
# the whole population off the island.
#
#   sward-plot windy-island.h5 --case 3
title: An island in the wind
parameters: {wind: 0}
domain: {size: [20, 12], edges: absorbing}

species:
  plant:
    birth: 1
    death: 0.5
    dispersal: {shape: gaussian, sigma: 1, shift: [wind, 0]}
    initial: {density: 5}

interactions:
  - {target: plant, source: plant, strength: 0.05, kernel: {shape: gaussian, sigma: 0.5}}

time: {end: 80, every: 1, average_from: 60}
simulation: {realizations: 10}
output:
  snapshots: {}
  totals: {windward: x < 10}

sweep:
  parameters.wind: [0, 0.4, 0.8, 1.2, 1.6]
