# A gene drive copies itself onto the other chromosome, so a carrier hands it to nearly all its young. Carriers
# released in the west spread it as a wave, although it shortens life. By Mendel's rules (case 0) it is lost.
#
#   sward-plot gene-drive.h5 --kind map --by maternal --case 1
title: A gene drive
parameters: {conversion: 0.9, cost: 0.1}
domain: {size: [30, 10], edges: reflecting}

traits:
  female: {range: [0, 1], initial: uniform() < 0.5, at_birth: uniform() < 0.5}
  # The two alleles: 1 is the drive.
  maternal:
    at_birth: uniform() < if(maternal == paternal, maternal, (1 + conversion) / 2)
  paternal:
    at_birth: uniform() < if(source.maternal == source.paternal, source.maternal, (1 + conversion) / 2)

species:
  mosquito:
    birth: 2 * female
    litter: poisson(2)
    death: 1 + cost * (maternal + paternal)
    dispersal: {shape: gaussian, sigma: 0.6}
    initial: {density: 10}

interactions:
  - {target: mosquito, source: mosquito, affects: mate, strength: 1 - source.female, kernel: {shape: tophat, radius: 1}}
  - {target: mosquito, source: mosquito, strength: 0.1, kernel: {shape: tophat, radius: 1}}

schedule:
  release:
    at: [5]
    species: mosquito
    add: {count: 200, within: {center: [0, 5], radius: 3}, traits: {female: 0, maternal: 1, paternal: 1}}

time: {end: 50, every: 1}
simulation: {realizations: 2}
output:
  totals: {drive: (maternal + paternal) / 2}
  snapshots: {every: 10}

sweep:
  parameters.conversion: [0, 0.9]
