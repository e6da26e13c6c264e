# A stand of seedlings grows up. Larger trees shade smaller ones, which then grow slowly and die sooner,
# so the trees become fewer, larger and more evenly spaced.
#
#   sward-plot self-thinning.h5 --size diameter --color diameter
title: Self-thinning of a stand
domain: {size: [40, 40]}                        # metres

traits:
  diameter: {range: [1, 41], initial: 1 + 2 * uniform()}   # centimetres

species:
  tree:
    death: 0.002 + 0.15 * shade^2 / (4 + shade^2)   # a year
    initial: {density: 1}

transitions:
  growth: {from: tree, rate: exp(-shade), set: {diameter: diameter + 0.5}}

interactions:
  - name: shade
    target: tree
    source: tree
    strength: 0.04 * source.diameter^2 * (source.diameter > target.diameter)
    kernel: {shape: gaussian, sigma: 1.5}

time: {end: 60, every: 1}
simulation: {realizations: 3}
output:
  snapshots: {every: 10}
  pairs: {r_max: 8, bins: 16, every: 5}
  totals: {basal_area: pi * (diameter / 2)^2}   # square centimetres a square metre
  histograms: {diameter: {bins: 40}}
