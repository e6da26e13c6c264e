title: The logistic model, with an inherited trait in the birth rate and the strength
domain:
  size: [25, 25]
traits:
  u: {range: [0.5, 1.5], initial: 0.5 + uniform(), at_birth: u + 0.05 * normal()}
species:
  a:
    birth: 0.4 * u
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.04}
    initial: {density: 170}
interactions:
- target: a
  source: a
  affects: death
  strength: 0.001 * source.u
  kernel: {shape: gaussian, sigma: 0.04}
time: {end: 30}
simulation: {realizations: 1}
