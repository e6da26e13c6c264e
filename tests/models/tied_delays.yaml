title: Fixed delays that end together, and with entries and samples
domain: {size: [1.3, 0.8]}
traits: {ticks: {}, seen: {}}
species:
  a: {birth: 0.6, death: 0.2, dispersal: {shape: gaussian, sigma: 0.06}, initial: {count: 30}}
  b: {death: 0.2}
  c: {death: 1}
transitions:
  tick: {from: all, after: 0.1, set: {ticks: ticks + 1}}
  turn: {from: a, to: b, after: 0.7, accept: n < 1.5}
  pass: {from: b, to: c, after: "if(ticks > 10, 0, 0.35)"}
  flee: {from: a, after: 0.35, kernel: {shape: ring, radius: 0.1}, accept: n < 0.5}
interactions:
  - {name: n, target: all, source: a, kernel: {shape: tophat, radius: 0.12, normalize: false}}
schedule:
  look: {every: 0.7, species: all, set: {seen: ticks + n}}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {ticks: ticks, seen: seen, near: n}}
