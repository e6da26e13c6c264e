title: Births, deaths and transitions that consume
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 1.5
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 35}
  b:
    birth: 0.2
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 10}
    establishment: 0.6
  c:
    birth: 0
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
transitions:
  meal: {from: b, to: c, rate: 0.2}
  rest: {from: c, to: b, rate: 2}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
  - {target: b, source: a, affects: birth, strength: 0.02, consumes: true, kernel: {shape: tophat, radius: 0.15}}
  - {target: b, source: c, affects: birth, strength: 0.05, kernel: {shape: tophat, radius: 0.15}}
  - {target: b, source: a, affects: meal, strength: 0.03, consumes: true, kernel: {shape: gaussian, sigma: 0.06}}
  - {target: b, source: b, strength: 0.02, consumes: true, kernel: {shape: tophat, radius: 0.1}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
