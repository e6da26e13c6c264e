# Murrell, Dieckmann and Law (2004), figure 3. A density of 50 in this population at equilibrium gets
# a label. Labels change nothing, so a closure should keep it at 50. `sward closures` has the
# experiment built in, and applies it to the closures below:
#
#   sward closures inputs/papers/mdl-relabelling.yaml --json > relabelling.json
#   sward-plot relabelling.json
title: Relabelling (Murrell, Dieckmann and Law 2004, figure 3)
domain: {size: [1, 1]}

species:
  plant:
    birth: 0.4
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 200}

interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.06}}

time: {end: 100}
moments:
  closures: [{power: 1}, {power: 2}, kirkwood]
  steady: true
