title: Establishment below and above 1
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 2
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
    establishment: 0.4
  b:
    birth: 1
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 10}
    establishment: 1.5
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
  - {target: b, source: a, affects: establishment, strength: -0.03, kernel: {shape: tophat, radius: 0.15}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
