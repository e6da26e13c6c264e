title: Additions of each kind, and moves on a date, in three dimensions between walls
domain: {size: [1, 0.8, 0.6], edges: [periodic, absorbing, reflecting]}
environment: {effort: {initial: 1, range: [0, 3]}}
traits: {v: {initial: t}, w: {initial: 1}}
species:
  a: {death: 0.4, initial: {count: 8, traits: {w: 2}}}
  b: {death: 0.2, diffusion: 0.02}
transitions:
  spent: {from: b, after: 0.3 + w / 4, remove: true}
interactions:
  - {target: a, source: b, strength: 0.02, kernel: {shape: tophat, radius: 0.25}}
schedule:
  first: {at: [0], species: all, add: {count: 2, within: {center: [0.1, 0.4, 0.3], radius: 0.2}}}
  drop: {rate: 1.5, let: {effort: gamma(2) / 2}, species: b, add: {density: 12 * effort * x, traits: {w: z}}}
  swap: {at: [0.7], species: a, chance: 0.5, remove: true, add: {density: 15, clusters: {size: 3, sigma: 0.1}, traits: {v: -1}}}
  rows: {at: [1.2], species: a, add: {lattice: {spacing: 0.45}}}
  gust: {every: 0.5, species: all, chance: 0.7, kernel: {shift: [0.2 * effort, 0.15 * normal(), 0.5 - z]}, set: {v: v + dy + dz}}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {v: v, w: w, high: z, east: x}}
