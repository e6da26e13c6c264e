title: Lists of targets and sources
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 1
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 15}
  b:
    birth: 1.4
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 12}
    response: {birth: hyperbolic}
  c:
    birth: 1
    death: 0.6
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 10}
interactions:
  - {target: all, source: all, strength: 0.008, self: true, kernel: {shape: tophat, radius: 0.12}}
  - {target: [a, b], source: [b, c], affects: birth, strength: -0.02, kernel: {shape: gaussian, sigma: 0.06}}
  - {target: [c, a], source: b, strength: 0.02, kernel: {shape: global}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 2, triplets: true}
