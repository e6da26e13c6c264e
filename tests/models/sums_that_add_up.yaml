title: One name for terms of both signs, with self
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 1 + tanh(n)
    death: 0.5 * abs(n)
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
  b:
    birth: 0.4
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 15}
interactions:
  - {name: n, target: a, source: a, strength: 0.03, kernel: {shape: tophat, radius: 0.15}, self: true}
  - {name: n, target: [a, b], source: b, strength: -0.08, kernel: {shape: gaussian, sigma: 0.06}}
  - {name: everyone, target: b, source: all, strength: 0.02, kernel: {shape: global}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {net: n, share: everyone}
