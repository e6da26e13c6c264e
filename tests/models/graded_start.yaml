title: Densities and arrivals that vary, and shares
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 1
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 80 * x^2, clusters: {size: 3, sigma: 0.05}}
    immigration: 30 * (t > 0.9) * y
  b:
    birth: 1
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {share: 0.3, of: a}
  c:
    birth: 0
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {share: 0.5, of: a}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x, north: y, near_edge: (x < 0.05) + (y > 0.76)}
