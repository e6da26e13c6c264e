# Seeds that travel further escape their kin, but are fewer. Which distance can no mutant invade?
#
#   sward-plot invasibility.h5 --kind invasion
title: Pairwise invasibility of dispersal distance
parameters: {resident_reach: 0.1, mutant_reach: 0.1}
domain: {size: [10, 10]}
species:
  resident:
    birth: 0.5 * exp(-resident_reach)
    death: 0.2
    dispersal: {shape: gaussian, sigma: resident_reach}
    initial: {density: 150}
  mutant:
    birth: 0.5 * exp(-mutant_reach)
    death: 0.2
    dispersal: {shape: gaussian, sigma: mutant_reach}
interactions:
  - {target: all, source: all, strength: 0.002, kernel: {shape: gaussian, sigma: 0.06}}
time: {end: 1}
moments: {closures: [{power: 2}], solver: radial, steady: true, tolerance: 1.0e-3}
sweep:
  parameters.resident_reach: &reaches [0.05, 0.075, 0.1, 0.125, 0.15, 0.175, 0.2]
  parameters.mutant_reach: *reaches
