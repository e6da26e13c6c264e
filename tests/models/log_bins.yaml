title: Bins of equal ratio
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 1
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_min: 0.01, r_max: 0.5, bins: 4, spacing: log, triplets: true}
