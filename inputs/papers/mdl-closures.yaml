# Murrell, Dieckmann and Law (2004), figure 4: three weightings of the power 2 closure against the
# simulation, for 16 pairs of kernel widths.
title: Closures against simulation (Murrell, Dieckmann and Law 2004, figure 4)
domain: {size: [1, 1]}

species:
  plant:
    birth: 0.4
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.04}
    initial: {density: 200}

interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.04}}

time: {end: 200, every: 5, average_from: 100}
simulation: {realizations: 1000}  # the paper has 100
moments:
  closures:
    - {power: 2, weights: [1, 1, 1]}
    - {power: 2, weights: [4, 1, 1]}
    - {power: 2, weights: [1, 3, 8]}
  tolerance: 1.0e-3

sweep:
  species.plant.dispersal.sigma: [0.03, 0.04, 0.05, 0.06]
  interactions.0.kernel.sigma: [0.03, 0.04, 0.05, 0.06]
