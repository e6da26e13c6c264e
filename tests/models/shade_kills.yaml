title: Death rises without limit with a sum whose strength reads traits and the distance
domain: {size: [1.3, 0.8]}
traits:
  size: {range: [0.5, 40], initial: 0.5 + uniform(), at_birth: 0.5}
species:
  a:
    birth: 1
    death: 0.1 + 2 * shade^2
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
transitions:
  grow: {from: a, rate: 1, set: {size: size + 0.3}}
interactions:
  - name: shade
    target: a
    source: a
    strength: 0.02 * source.size^2 * (source.size >= target.size) * (r < 0.2 * source.size)
    kernel: {shape: gaussian, sigma: 0.08}
time: {end: 2, every: 0.7}
simulation:
output:
  totals: {biomass: size}
