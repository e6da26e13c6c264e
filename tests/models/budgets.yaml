title: Limits, orders with ties, and sums over the population, on a line
domain: {size: [3]}
environment: {spread: 0, purse: 0}
traits: {size: {range: [0, 3], initial: 2 * uniform(), at_birth: 0.2}}
species:
  a: {birth: 1, death: 0.2, dispersal: {shape: gaussian, sigma: 0.1}, initial: {count: 30}}
  b: {death: 0.2, initial: {count: 3}}
interactions:
  - {name: n, target: all, source: a, kernel: {shape: gaussian, sigma: 0.05, normalize: false}}
schedule:
  grow: {every: 0.25, species: all, set: {size: size + 0.3 * exp(-n)}}
  fell: {every: 0.6, let: {purse: total(size) / 8}, species: a, chance: 0.8, limit: purse + poisson(1), order_by: size, remove: true}
  thin: {every: 0.6, species: all, limit: count.a / 5 - 3, order_by: floor(2 * size), to: b}
  free: {every: 0.5, species: b, limit: 2, to: a}
  crowded: {at: [1], species: a, limit: total(n > 1) / 2, order_by: n + 0.1 * normal(), remove: true}
  look: {every: 0.5, species: b, let: {spread: "if(count.b > 0, greatest(x) - least(x), -1)"}}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {wood: size, east: x}}
