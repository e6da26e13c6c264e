# Predator and prey. In space the prey outgrows its predators in patches, which they then find and eat
# up. The cycles are slower than when the two are well mixed, and the prey is about three times as dense.
#
#   sward-plot predator-prey.h5 --kind phase
#   sward-plot predator-prey.h5 -o predator-prey.gif
title: Predator and prey
domain: {size: [40, 40]}

species:
  prey:
    birth: 1
    dispersal: {shape: gaussian, sigma: 0.25}
    initial: {density: 4}
  predator:
    death: 0.5
    dispersal: {shape: gaussian, sigma: 0.1}
    jump: {rate: 1, kernel: {shape: gaussian, sigma: 0.2}}
    initial: {density: 1}

interactions:
  - {target: prey, source: prey, strength: 0.02, kernel: &reach {shape: tophat, radius: 0.5}}
  # Predators kill the prey within their reach, and breed at half the rate at which they kill.
  - {target: prey, source: predator, affects: death, strength: 0.6, kernel: *reach}
  - {target: predator, source: prey, affects: birth, strength: 0.3, kernel: *reach}

time: {end: 40, every: 0.2}
simulation: {realizations: 2}
moments: {closures: [mean_field]}
output:
  pairs: {r_max: 4, bins: 20}
  snapshots: {every: 1}
