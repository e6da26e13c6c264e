title: Maps set the start and the arrivals
domain: {size: [1.3, 0.8]}
maps:
  soil: {file: patches.txt}
  luck: {random: {kernel: {shape: gaussian, sigma: 0.15}, points: [5, 4]}}
species:
  a: {death: 0.5, immigration: 30 * (luck > 0) * soil, initial: {density: 60 * soil}}
  b: {initial: {density: 20 * exp(luck / 2)}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {under: soil, east: x, north: y}
