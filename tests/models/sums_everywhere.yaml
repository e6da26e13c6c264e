title: A named sum in every key that takes one
domain: {size: [1.3, 0.8]}
traits:
  u: {range: [0, 1], initial: uniform(), at_birth: u + 0.2 * normal()}
species:
  a:
    birth: 3 * n / (1 + n)
    death: 0.1 + 0.2 * n^2
    dispersal: {shape: gaussian, sigma: 0.04, stretch: 0.5 + n}
    initial: {density: 30}
    establishment: 1.2 - 0.2 * n
    jump: {rate: "min(n, 2)", kernel: {shape: tophat, radius: 0.1, stretch: 1 + n}}
transitions:
  learn: {from: a, rate: 2 * exp(-n), kernel: {shape: tophat, radius: 0.15}, set: {u: n / 3}, accept: 1.3 - u * n}
interactions:
  - {name: n, target: a, source: a, strength: 0.03, kernel: {shape: tophat, radius: 0.15}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {mean: u, square: u^2, cline: u * x}
  histograms: {u: {bins: 4}}
