# Bolker and Pacala (1997), figures 1 and 7: Bessel kernels in the plane. The paper gives lambda as
# 3 pi and the mean distance as 1/3, which needs 3 pi / 2, so both are run.
title: Clusters in the plane (Bolker and Pacala 1997, figures 1 and 7)
domain: {size: [10, 10]}

species:
  plant:
    birth: 0.8
    death: 0.4
    dispersal: {shape: bessel, lambda: 9.424778}
    initial: {density: 20}

interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: bessel, lambda: 9.424778}}

time: {end: 100, every: 1, average_from: 50}
simulation: {realizations: 200}
output:
  pairs: {r_max: 1, bins: 20}
  snapshots: {realizations: 200}

sweep:
  species.plant.dispersal.lambda,interactions.0.kernel.lambda: [9.424778, 4.712389]
