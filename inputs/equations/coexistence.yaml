# Two species that compete alike, but feel each other over a shorter distance than their own kind.
# They keep apart, and so coexist where the mean field lets the one with fewer deaths win.
# `first` says which is the resident, so each pair of values is solved twice.
#
#   sward-plot coexistence.h5 --kind coexistence
title: Coexistence by heteromyopia
parameters: {first: 1, between: 0.04, death: 0.2}
domain: {size: [10, 10]}
species:
  a: {birth: 0.4, death: 0.2, dispersal: &seeds {shape: gaussian, sigma: 0.06}, initial: {density: 150 * first}}
  b: {birth: 0.4, death: death, dispersal: *seeds, initial: {density: 150 * (1 - first)}}
interactions:
  - {target: a, source: a, strength: 0.001, kernel: &own {shape: gaussian, sigma: 0.08}}
  - {target: b, source: b, strength: 0.001, kernel: *own}
  - {target: a, source: b, strength: 0.001, kernel: &other {shape: gaussian, sigma: between}}
  - {target: b, source: a, strength: 0.001, kernel: *other}
time: {end: 1}
moments: {closures: [mean_field, {power: 2, weights: [4, 1, 1]}], solver: radial, steady: true, tolerance: 1.0e-2}
sweep:
  parameters.first: [1, 0]
  parameters.between: [0.03, 0.045, 0.06, 0.08, 0.11]
  parameters.death: [0.175, 0.185, 0.195, 0.205, 0.215, 0.225]
