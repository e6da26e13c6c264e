title: Totals of place, time and neighbours
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 1
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
  - {name: n, target: a, source: a, strength: 0.03, kernel: {shape: tophat, radius: 0.15}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x * t, alone: n == 0, crowding: n^2}
