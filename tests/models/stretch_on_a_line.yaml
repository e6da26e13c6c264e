title: Stretch and shift against mirrors in one dimension
domain: {size: [1.1], edges: reflecting}
traits:
  u: {range: [0, 1], initial: uniform(), at_birth: u + 0.2 * normal()}
species:
  a:
    birth: 1
    death: 0.3
    dispersal: {shape: exponential, lambda: 5, stretch: 3 * u - 1, shift: [-0.1]}
    initial: {density: 30}
    jump: {rate: 1, kernel: {shape: tophat, radius: 0.2, stretch: x * t}}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {mean: u, square: u^2, cline: u * x}
  histograms: {u: {bins: 4}}
