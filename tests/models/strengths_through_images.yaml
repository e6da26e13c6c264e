title: Each image has its own distance
domain: {size: [0.4]}
traits:
  u: {range: [0, 1], initial: uniform(), at_birth: u + 0.2 * normal()}
species:
  a:
    birth: 1
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {count: 10}
    response: {death: exponential}
interactions:
  - {target: a, source: a, strength: 0.08 * r * source.u, kernel: {shape: tophat, radius: 0.7}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {mean: u, square: u^2, cline: u * x}
  histograms: {u: {bins: 4}}
