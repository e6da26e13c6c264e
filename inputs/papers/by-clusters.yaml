# Birch and Young (2006), figure 1. Bugs that only split, die and diffuse keep their mean density,
# but gather in ever fewer and larger clusters, as births are beside a parent and deaths anywhere.
title: Bugs that do not interact (Birch and Young 2006, figure 1)
domain: {size: [1, 1]}

species:
  bug: {birth: 1, death: 1, diffusion: 1.0e-5, initial: {density: 5000}}

time: {end: 100, every: 1}
simulation: {realizations: 200}
output:
  pairs: {r_max: 0.15, bins: 15}
  snapshots: {every: 10, realizations: 10}
