# A parasite that spreads faster also kills its host sooner, and each infection hands on its strain with a small
# mutation. Where it reaches only the nearest hosts (case 0), a virulent strain uses them up, so it evolves
# to be milder than where it reaches far.
#
#   sward-plot virulence.h5 --kind map --by virulence
title: Virulence that evolves in space
parameters: {reach: 1}
domain: {size: [40, 40]}
traits:
  virulence: {range: [0, 5]}

species:
  well: {birth: 2, death: 0.2, dispersal: {shape: gaussian, sigma: 0.5}, initial: {density: 3}}
  sick: {death: 0.2 + virulence, initial: {density: 0.3, traits: {virulence: 0.7}}}

transitions:
  infection: {from: well, to: sick, set: {virulence: source.virulence * exp(0.1 * normal())}}

interactions:
  - {target: well, source: all, affects: birth, strength: -0.4, kernel: {shape: tophat, radius: 1}}
  - target: well
    source: sick
    affects: infection
    strength: 2 * source.virulence / (1 + source.virulence)
    kernel: {shape: tophat, radius: reach}

time: {end: 100, every: 2}
simulation: {realizations: 2}
output:
  totals: {virulence: virulence}
  snapshots: {}

sweep:
  parameters.reach: [0.8, 4]
