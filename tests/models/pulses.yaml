title: Entries on listed, regular and random dates, some of them the same, on a later clock
domain: {size: [1.3, 0.8]}
environment: {fire: 0, fuel: {initial: 1, range: [0.5, 3]}}
species:
  a: {birth: 1, death: 0.3, dispersal: {shape: gaussian, sigma: 0.06}, initial: {count: 25}}
  b: {death: 0.3}
interactions:
  - {target: a, source: all, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06}}
schedule:
  mark: {every: 0.1, first: 10.2, last: 11.4, species: a, chance: 0.1, to: b}
  cull: {at: [9, 10, 10.7, 11.4, 12], species: b, chance: 0.5, remove: true}
  census: {every: 0.7, species: all, chance: x < 0.5 * (t - 10)}
  burn:
    rate: fuel * (1 + sin(5 * t))
    let: {fire: 1.3 * uniform(), fuel: fire + count.a / 20}
    species: all
    chance: abs(x - fire) < 0.1 * fuel
    remove: true
time: {start: 10, end: 12, every: 0.7}
simulation:
output: {pairs: {r_max: 0.237, bins: 3}}
