title: Strengths of the direction through periodic images, and sums that change sign
domain: {size: [0.5, 0.8], edges: [periodic, reflecting]}
traits: {v: {range: [-1, 1], initial: 2 * uniform() - 1, at_birth: 6 * dy}}
species:
  a:
    birth: 1 + tanh(slope)
    death: 0.3 + 0.1 * lean^2
    dispersal: {shape: ring, radius: 0.1, stretch: exponential(), shift: [0, 0.05 * v]}
    initial: {density: 100 * y}
transitions:
  step: {from: a, rate: 1.5, kernel: {shift: [0.1 * normal(), 0.3 * (0.4 - y) + 0.1 * normal()]}, set: {v: "atan2(dy, dx) / pi"}, accept: dx > -0.05}
interactions:
  - {name: slope, target: a, source: a, strength: 3 * dy, kernel: {shape: tophat, radius: 0.3, normalize: false}}
  - {name: lean, target: a, source: a, strength: dx * source.v - 0.1 * dy, kernel: {shape: global, normalize: false}}
  - {target: a, source: a, strength: 0.03 * (dx > 0) * (dy > 0), kernel: {shape: gaussian, sigma: 0.1}}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {v: v, north: y, slope: slope * y, lean: lean * v}, pairs: {r_max: 0.237, bins: 3}}
