# A disease spreads among farms, with lengths in kilometres and times in days. A daily survey finds some of
# the sick ones. All farms within 2 km of those are warned, and the most warned are culled, but only so many a day.
# Too small a budget falls behind the epidemic, and in the end costs more farms than a large one.
#
#   sward-plot ring-cull.h5
title: Ring culls on a budget
parameters: {budget: 10}
domain: {size: [60, 60], edges: reflecting}
traits: {warned: {}}

species:
  well: {initial: {density: 1}}
  latent: {}
  sick: {initial: {count: 5, within: {center: [30, 30], radius: 3}}}
  found: {}

transitions:
  infection: {from: well, to: latent}
  onset: {from: latent, to: sick, after: gamma(5)}
  burnout: {from: [sick, found], after: 10, remove: true}

interactions:
  - {target: well, source: [sick, found], affects: infection, strength: 0.4, kernel: {shape: exponential, lambda: 1.2}}
  - {name: alarms, target: all, source: found, self: true, kernel: {shape: tophat, radius: 2, normalize: false}}

schedule:
  survey: {every: 1, first: 14, species: sick, chance: 0.3, to: found}
  warn: {every: 1, first: 14, species: all, chance: alarms > 0, set: {warned: warned + alarms}}
  cull: {every: 1, first: 14, species: all, chance: warned > 0, limit: budget, order_by: warned, remove: true}

time: {end: 200, every: 5}
simulation: {realizations: 10}

sweep:
  parameters.budget: [2, 10, 50]
