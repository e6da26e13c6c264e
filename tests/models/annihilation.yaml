title: Pairs that vanish at once, so that arrows share ticks
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 0
    death: 0
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 40}
    immigration: 25
  b:
    birth: 0
    death: 0
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 20}
    immigration: 10
transitions:
  eat: {from: b, accept: 0.5}
interactions:
  - {target: a, source: a, strength: 1.0e+9, consumes: true, kernel: {shape: tophat, radius: 0.06}}
  - {target: b, source: a, affects: eat, strength: 1.0e+9, consumes: true, kernel: {shape: tophat, radius: 0.06}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
