title: Young on a date, who need a mate, and establish among parents who die in the same entry
domain: {size: [1.3, 0.8], edges: [absorbing, reflecting]}
traits: {v: {range: [0, 1], initial: uniform(), at_birth: source.v + 2 * dx}}
species:
  plant: {death: 0.2, litter: 5, offspring: seed, dispersal: {shape: gaussian, sigma: 0.08}, initial: {count: 25}}
  seed: {death: 0.2, response: {establishment: exponential}}
interactions:
  - {name: n, target: plant, source: plant, kernel: {shape: tophat, radius: 0.1, normalize: false}}
  - {target: plant, source: plant, affects: mate, strength: source.v^2, kernel: {shape: tophat, radius: 0.2}}
  - {target: seed, source: all, affects: establishment, strength: -0.2, kernel: {shape: tophat, radius: 0.1, normalize: false}}
schedule:
  seeding: {every: 0.7, first: 0.35, species: plant, chance: 0.9, young: poisson(5 / (1 + n)), remove: true}
  sprouting: {every: 0.7, species: seed, chance: 0.4 + 0.5 * v, to: plant}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {mean: v}, pairs: {r_max: 0.237, bins: 3}}
