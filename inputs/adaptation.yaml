# A plant spreads up a gradient, such as temperature on a slope. It breeds best where its heritable
# `optimum` matches the place, so it can advance only as fast as it adapts.
#
#   sward-plot adaptation.h5 --color optimum -o adaptation.gif
title: Adaptation along a gradient
parameters: {length: 20, tolerance: 0.1, mutation: 0.02}
domain: {size: [length, 8], edges: [reflecting, periodic]}

traits:
  optimum: {range: [0, 1], initial: 0.1, at_birth: optimum + mutation * normal()}

species:
  plant:
    birth: exp(-((optimum - x / length) / tolerance)^2 / 2)
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.3}
    initial: {density: 10 * (x < 4)}

interactions:
  - {target: plant, source: plant, strength: 0.05, kernel: {shape: gaussian, sigma: 0.3}}

time: {end: 150, every: 1}
simulation: {realizations: 4}
output:
  snapshots: {every: 10}
  pairs: {r_max: 1, bins: 10, every: 5}         # also the times of the histograms
  histograms: {optimum: {bins: 40}}
