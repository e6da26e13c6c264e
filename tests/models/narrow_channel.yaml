title: Images along one axis only
domain: {size: [0.2, 0.25], edges: [periodic, reflecting]}
species:
  a:
    birth: 1
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 12}
interactions:
  - {target: a, source: a, strength: 0.004, kernel: {shape: tophat, radius: 0.33}}
  - {target: a, source: a, strength: 0.001, kernel: {shape: global}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {north: y}
