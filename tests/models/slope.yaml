title: Every rate varies in space, and neighbours act on them
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 4 * x - 1
    death: y
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
    establishment: 1.5 - x
    response: {birth: exponential}
    jump: {rate: 2 * (y > 0.4), kernel: {shape: tophat, radius: 0.2}}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
  - {target: a, source: a, affects: birth, strength: -0.01, kernel: {shape: tophat, radius: 0.15}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x, north: y, near_edge: (x < 0.05) + (y > 0.76)}
