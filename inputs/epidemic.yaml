# An epidemic among plants. Passed between neighbours, it travels as a ring and leaves the immune behind
# it. The density field runs far ahead, because there a tiny fraction of a plant can infect others.
#
#   sward-plot epidemic.h5 -o epidemic.gif
title: An epidemic that spreads between neighbours
domain: {size: [30, 30]}

species:
  susceptible: {initial: {density: 10}}
  infected: {initial: {count: 10, within: {center: [15, 15], radius: 1}}}
  immune: {}

# A transition changes an individual's species where it stands.
transitions:
  infection: {from: susceptible, to: infected}
  recovery: {from: infected, to: immune, rate: 0.25}

interactions:
  - target: susceptible
    source: infected
    affects: infection
    strength: 0.15
    kernel: {shape: gaussian, sigma: 0.4}

time: {end: 24, every: 0.25}
simulation: {realizations: 20}
field: {points: [192, 192]}  # the moment equations need a start that is alike everywhere
output:
  pairs: {r_max: 2, bins: 10}
  snapshots: {every: 1}
