# A meal is one event: the prey dies, and the predator is fed. A fed predator does not hunt until it has
# digested, so its intake levels off among many prey (Holling's type II). Only the fed breed.
title: Predators that eat
domain: {size: [20, 20]}

species:
  prey:
    birth: 1
    dispersal: {shape: gaussian, sigma: 0.5}
    initial: {density: 4}
  hungry:
    death: 0.5
    jump: {rate: 2, kernel: {shape: gaussian, sigma: 0.5}}
    initial: {density: 1}
  fed:
    birth: 0.8
    offspring: hungry
    dispersal: {shape: gaussian, sigma: 0.2}

transitions:
  meal: {from: hungry, to: fed}
  digestion: {from: fed, to: hungry, rate: 2}

interactions:
  - {target: prey, source: prey, strength: 0.08, kernel: {shape: gaussian, sigma: 0.5}}
  - {target: hungry, source: prey, affects: meal, strength: 0.6, consumes: true, kernel: {shape: tophat, radius: 0.5}}

time: {end: 50, every: 0.25}
simulation: {realizations: 10}
output:
  pairs: {r_max: 3, bins: 15}
  snapshots: {every: 2}
