title: Strengths far below their bounds, of a trait that grows within a window
domain: {size: [1.3, 0.8]}
traits:
  size: {range: [0, 300], initial: 0.5 + uniform(), at_birth: 1.1 * size}
species:
  a:
    birth: 0.3
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
transitions:
  grow: {from: a, set: {size: size + 0.3}}
interactions:
  - {target: a, source: a, strength: 0.01 * source.size^2, kernel: {shape: tophat, radius: 0.12}}
  - {target: a, source: a, affects: birth, strength: 0.01 * target.size, kernel: {shape: tophat, radius: 0.15}}
  - {target: a, source: a, affects: grow, strength: 0.02 * source.size, kernel: {shape: bessel, lambda: 0.05, cutoff: 0.2}}
time: {end: 2, every: 0.7}
simulation:
output:
  totals: {biomass: size}
