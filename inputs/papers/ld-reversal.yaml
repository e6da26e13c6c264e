# Law and Dieckmann (2000), figures 2 to 6: ../two-species.yaml from 16 starting points. The mean
# field lets the competitor win; the simulation and the moment equations let the disperser win.
#
#   sward-plot ld-reversal.h5 --kind phase
title: Space reverses the winner (Law and Dieckmann 2000, figures 2 to 6)
domain: {size: [1, 1]}

species:
  competitor:
    birth: 0.4
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.03, cutoff: 0.12}
    initial: {density: 100}
  disperser:
    birth: 0.4
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.2, cutoff: 0.5}
    initial: {density: 100}

interactions:
  - target: competitor
    source: competitor
    strength: 0.001
    kernel: &near {shape: gaussian, sigma: 0.03, cutoff: 0.12}
  - {target: competitor, source: disperser, strength: 0.0005, kernel: *near}
  - {target: disperser, source: competitor, strength: 0.002, kernel: *near}
  - {target: disperser, source: disperser, strength: 0.001, kernel: *near}

time: {end: 100, every: 1}
simulation: {realizations: 200}  # the paper has 20
moments: {closures: [law_dieckmann, mean_field], tolerance: 1.0e-2}

sweep:
  # The paper describes a half-normal distance. A Gaussian in the plane is the usual reading.
  species.competitor.dispersal.shape,species.disperser.dispersal.shape: [gaussian, half_normal]
  species.competitor.initial.density: [40, 100, 160, 220]
  species.disperser.initial.density: [40, 100, 160, 220]
