# A plant in a fenced reserve, with a map of its soil. Seedlings establish where the soil is good, and
# the stream that crosses the reserve holds the population back for a while.
#
#   sward-plot reserve.h5 -o reserve.gif
title: A reserve with a map of its soil
domain: {size: [400, 240], edges: reflecting}   # metres

maps:
  soil: {file: reserve-soil.asc}                # from 0 to 1, in cells of 10 m; an invented site

species:
  plant:
    birth: 1                                    # a year
    death: 0.2
    establishment: soil
    dispersal: {shape: exponential, lambda: 0.25}
    initial: {count: 50, within: {center: [60, 120], radius: 20}}

interactions:
  - {target: plant, source: plant, strength: 10, kernel: {shape: gaussian, sigma: 5}}

time: {end: 150, every: 1}
simulation: {realizations: 10}
output:
  snapshots: {every: 10}
  totals: {beyond_the_stream: x > 240}
