title: Strengths of traits, distance, place and time
domain: {size: [1.3, 0.8]}
traits:
  u: {range: [0, 1], initial: uniform(), at_birth: u + 0.2 * normal()}
species:
  a:
    birth: 1.6
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
    response: {birth: exponential}
interactions:
  - {target: a, source: a, strength: 0.03 * (source.u > target.u) * (1 - r / 0.2) * t, kernel: {shape: tophat, radius: 0.2}}
  - {target: a, source: a, affects: birth, strength: -0.02 * source.u * x, self: true, kernel: {shape: gaussian, sigma: 0.06}}
  - {target: a, source: a, affects: establishment, strength: -0.02 * abs(target.u - source.u), kernel: {shape: tophat, radius: 0.12}}
  - {target: a, source: a, strength: 0.02 * r * source.u, kernel: {shape: global}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {mean: u, square: u^2, cline: u * x}
  histograms: {u: {bins: 4}}
