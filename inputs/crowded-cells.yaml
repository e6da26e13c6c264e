# Cells close a scratch in a dish. They step and divide down the slope of the crowding that they feel, so they
# space themselves out, and fill the gap sooner than cells that move blindly (case 0). Lengths are in cell widths.
#
#   sward-plot crowded-cells.h5 --kind map --case 1
title: Cells that step away from each other
parameters: {bias: 2}
domain: {size: [40, 40]}

x-near: &near {shape: gaussian, sigma: 1, cutoff: 3, normalize: false}
x-step: &step {shape: ring, radius: 1, toward: [-bias * east, -bias * north]}

species:
  cell:
    birth: 0.1 * (1 - crowd / 3)
    dispersal: *step
    jump: {rate: 1, kernel: *step}
    initial: {density: 0.4 * (abs(x - 20) > 10)}

interactions:
  - {name: crowd, target: cell, source: cell, kernel: *near}
  # The slope of that crowding along each axis.
  - {name: east, target: cell, source: cell, strength: dx, kernel: *near}
  - {name: north, target: cell, source: cell, strength: dy, kernel: *near}

time: {end: 30, every: 1}
simulation: {realizations: 8}
output:
  totals: {in_scratch: abs(x - 20) < 10}
  pairs: {r_max: 4, bins: 16}
  snapshots: {every: 10}

sweep:
  parameters.bias: [0, 2]
