title: The prey is gone before the young tries to establish
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 0
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
    immigration: 15
  b:
    birth: 0
    death: 0.3
    initial: {count: 10}
    establishment: n < 0.5
interactions:
  - {target: b, source: a, affects: birth, strength: 0.04, consumes: true, kernel: {shape: tophat, radius: 0.1}}
  - {name: n, target: b, source: a, strength: 0.03, kernel: {shape: tophat, radius: 0.1}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
