title: Mates of two kinds and selfing, litters, and deaths among the candidates
domain: {size: [1.3, 0.8]}
traits:
  female: {range: [0, 1], initial: uniform() < 0.5, at_birth: uniform() < 0.5}
  v: {range: [0, 1], initial: uniform(), at_birth: source.v}
species:
  a:
    birth: 2.5 * female
    litter: poisson(1 + v)
    death: 0.8
    dispersal: {shape: gaussian, sigma: 0.05}
    initial: {count: 25}
  b: {death: 3, immigration: 12, initial: {traits: {v: 1}}}
interactions:
  - {target: a, source: a, affects: mate, strength: (1 - source.female) * (0.1 + source.v), kernel: {shape: tophat, radius: 0.15}}
  - {target: a, source: all, affects: mate, strength: 0.1 * (target.v > 0.5), self: true, kernel: {shape: gaussian, sigma: 0.06}}
  - {target: a, source: a, affects: establishment, strength: -0.006, kernel: {shape: gaussian, sigma: 0.06}}
  - {target: a, source: a, strength: 0.01, kernel: {shape: gaussian, sigma: 0.06}}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {v: v, females: female}, pairs: {r_max: 0.237, bins: 3}}
