# Saplings and trees. Trees shade the saplings beneath them, and saplings do nothing to trees. Although
# seeds fall near their parent, saplings survive only in gaps, so the trees end evenly spaced and denser
# than the mean field predicts.
title: Life stages with one-sided competition
domain: {size: [20, 20]}

species:
  sapling:
    death: 0.1
    initial: {density: 1}
  tree:
    birth: 2
    offspring: sapling
    dispersal: {shape: gaussian, sigma: 1}
    death: 0.05

transitions:
  growth: {from: sapling, to: tree, rate: 0.05}

interactions:
  - {target: sapling, source: tree, strength: 2, kernel: {shape: gaussian, sigma: 0.3}}

time: {end: 150, every: 1, average_from: 100}
simulation: {realizations: 10}
moments: {closures: [{power: 2, weights: [4, 1, 1]}, mean_field], tolerance: 1.0e-3}
output:
  pairs: {r_max: 2, bins: 20}
  snapshots: {}
