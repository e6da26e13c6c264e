# Bolker and Pacala (1997), figure 6: where the equilibrium is clustered or regular, and where its
# covariance oscillates. There is nothing to simulate:
#
#   sward theory inputs/papers/bp-contours.yaml --csv
title: Clustered or regular (Bolker and Pacala 1997, figure 6)
domain: {size: [100]}

species:
  plant:
    birth: 3.2
    death: 0.4
    dispersal: {shape: exponential, lambda: 5}
    initial: {density: 20}

interactions:
  - {target: plant, source: plant, strength: 0.14, kernel: {shape: exponential, lambda: 10}}

sweep:
  # death / birth from 0.025 to 0.5
  species.plant.birth: [16, 8, 5.3, 4, 3.2, 2.7, 2.3, 2, 1.8, 1.6, 1.45, 1.33, 1.23, 1.14, 1.07, 1,
                        0.94, 0.89, 0.84, 0.8]
  # e, this lambda over that of dispersal, from 0.1 to 10
  interactions.0.kernel.lambda: [0.5, 0.63, 0.8, 1, 1.25, 1.6, 2, 2.5, 3.2, 4, 5, 6.3, 8, 10, 12.5,
                                 16, 20, 25, 32, 40, 50]
