title: A negative base counts as 0 before neighbours add to it
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 2 * x - 1.3
    death: 1 - 3 * y
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
  b:
    birth: 0
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
  - {target: a, source: b, affects: birth, strength: 0.02, kernel: {shape: tophat, radius: 0.15}}
  - {target: a, source: b, strength: -0.01, kernel: {shape: tophat, radius: 0.1}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x, north: y, near_edge: (x < 0.05) + (y > 0.76)}
