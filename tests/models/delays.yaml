title: Delays that compete, last through moves, are refused, repeat, and never end
domain: {size: [1.3, 0.8], edges: [absorbing, periodic]}
environment: {pace: 1}
traits: {v: {range: [0, 1], initial: uniform(), at_birth: uniform()}, last: {initial: t}}
species:
  a:
    birth: 0.9
    dispersal: {shape: gaussian, sigma: 0.06}
    jump: {rate: 1, kernel: {shape: gaussian, sigma: 0.06}}
    initial: {count: 25}
  b: {immigration: 3, initial: {share: 0.2, of: a}}
  c: {death: 0.3}
transitions:
  catch: {from: a, to: b}
  onset: {from: b, to: c, after: gamma(3) / 6 * pace, accept: 0.3 + 0.7 * exp(-n)}
  age: {from: [a, b], after: "if(v < 0.2, 1 / 0, 0.5 + v)", remove: true}
  hop: {from: all, after: 0.1 + 0.4 * uniform() * y + 0.2 * (t - last)^2, kernel: {shape: ring, radius: 0.05}, set: {last: t + dx}}
  fade: {from: c, rate: 2, set: {v: v / 2}}
  heal: {from: c, to: a, after: v}
interactions:
  - {target: a, source: [b, c], affects: catch, strength: 0.05, kernel: {shape: gaussian, sigma: 0.08}}
  - {name: n, target: all, source: a, kernel: {shape: tophat, radius: 0.1, normalize: false}}
schedule:
  turn: {every: 0.6, let: {pace: 0.5 + uniform()}, species: all, chance: 0.2, to: a}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {v: v, since: t - last}}
