title: An inherited trait sets the rates and the reach
domain: {size: [1.3, 0.8]}
traits:
  u: {range: [0, 1], initial: uniform(), at_birth: u + 0.2 * normal()}
species:
  a:
    birth: 3 * u
    death: 0.1 + u^2
    dispersal: {shape: gaussian, sigma: 0.1, stretch: u}
    initial: {density: 30}
    establishment: 1.3 - u
    immigration: 4
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {mean: u, square: u^2, cline: u * x}
  histograms: {u: {bins: 4}}
