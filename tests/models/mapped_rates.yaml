title: Maps set rates and strengths, also under diffusion
domain: {size: [1.3, 0.8]}
maps:
  soil: {file: patches.txt}
  luck: {random: {kernel: {shape: gaussian, sigma: 0.15}, points: [5, 4]}}
species:
  a:
    birth: 1.5 * soil
    death: 0.3 * exp(luck / 2)
    establishment: 0.3 + (soil > 0.5)
    dispersal: {shape: gaussian, sigma: 0.15}
    initial: {count: 20}
  b: {birth: soil, death: soil == 0, diffusion: 0.03, initial: {count: 12}}
interactions:
  - {target: a, source: a, strength: 0.015 * (2 - soil), kernel: {shape: tophat, radius: 0.12}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {under: soil, east: x, north: y}
