title: The logistic model, with births scaled by a season
domain:
  size: [25, 25]
species:
  a:
    birth: 0.4 * (1 + 0.5 * sin(2 * pi * t))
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
