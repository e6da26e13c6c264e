# The climate that suits a plant moves along a valley. The plant keeps up with a slow change, lags behind
# a faster one, and is lost when its seeds cannot follow.
#
#   sward-plot moving-climate.h5 --case 1 -o moving-climate.gif
title: A plant follows a moving climate
parameters: {speed: 0.1, width: 3}
domain: {size: [54, 15], edges: [reflecting, periodic]}

species:
  plant:
    birth: exp(-((x - 8 - speed * t) / width)^2 / 2)
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.4}
    initial: {density: 5 * (abs(x - 8) < width)}

interactions:
  - {target: plant, source: plant, strength: 0.1, kernel: {shape: gaussian, sigma: 0.4}}

time: {end: 80, every: 1}
simulation: {realizations: 10}
output:
  snapshots: {every: 5}
  totals: {lag: 8 + speed * t - x}              # over the density, this is the mean lag

sweep:
  parameters.speed: [0.1, 0.2, 0.3, 0.4, 0.5]
