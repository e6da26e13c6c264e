title: The logistic model, with births scaled by a map
domain:
  size: [25, 25]
maps:
  soil: {random: {kernel: {shape: gaussian, sigma: 1}, points: [256, 256]}}
species:
  a:
    birth: 0.4 * (1 + 0.2 * soil)
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.04}
    initial: {density: 170}
interactions:
- target: a
  source: a
  affects: death
  strength: 0.001
  kernel: {shape: gaussian, sigma: 0.04}
time: {end: 30}
simulation: {realizations: 1}
