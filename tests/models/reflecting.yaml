title: Mirrors fold long moves many times
domain: {size: [1.3, 0.8], edges: reflecting}
species:
  a:
    birth: 1
    death: 0.3
    dispersal: {shape: student, scale: 0.15, p: 0.5}
    initial: {density: 90, within: {center: [0.1, 0.8], radius: 0.4}}
    jump: {rate: 1, kernel: {shape: tophat, radius: 0.3}}
interactions:
  - {target: a, source: a, strength: 0.02, kernel: {shape: tophat, radius: 0.45}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.6, bins: 3, triplets: true}
  totals: {east: x, north: y, near_edge: (x < 0.05) + (y > 0.76)}
