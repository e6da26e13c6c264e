title: Neighbours drive moves, and a move may change the species
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 1
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
  b:
    birth: 0
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
transitions:
  flee: {from: a, kernel: {shape: tophat, radius: 0.2}}
  leave: {from: a, to: b, rate: 0.4, kernel: {shape: gaussian, sigma: 0.06}}
  settle: {from: b, to: a, rate: 2, kernel: {shape: global}}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
  - {target: a, source: all, affects: flee, strength: 0.03, kernel: {shape: gaussian, sigma: 0.06}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
