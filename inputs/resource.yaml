# Grazers and the food that they use up. Food falls at random, and a grazer eats what lies near it and
# breeds in proportion. Families of grazers sit in the holes that they have eaten, so more food is left
# over, and fewer grazers live on it, than if they were well mixed.
title: A consumable resource
domain: {size: [15, 15]}

species:
  food:
    immigration: 2
    death: 0.2
    initial: {density: 10}
  grazer:
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.4}
    jump: {rate: 0.1, kernel: {shape: gaussian, sigma: 0.4}}
    initial: {density: 0.2}

interactions:
  - {target: food, source: grazer, strength: 0.5, kernel: &bite {shape: gaussian, sigma: 0.4}}
  - {target: grazer, source: food, affects: birth, strength: 0.15, kernel: *bite}

time: {end: 60, every: 0.5, average_from: 40}
simulation: {realizations: 10}
moments: {closures: [{power: 2, weights: [4, 1, 1]}, mean_field], tolerance: 1.0e-3}
output:
  pairs: {r_max: 2, bins: 20}
  snapshots: {}
