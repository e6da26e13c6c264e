# A colony in one corner of an empty domain, which equal subdomains would give to a single rank.
domain: {size: [400, 400]}
species:
  plant:
    birth: 0.4
    death: 0.2
    dispersal: {shape: gaussian, sigma: 0.2}
    initial: {density: 170, within: {center: [60, 60], radius: 40}}
interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.04, cutoff: 0.16}}
time: {end: 30, every: 5}
simulation: {realizations: 1}
