title: A shift meets each kind of edge
domain: {size: [1.3, 0.8, 0.9], edges: [absorbing, reflecting, periodic]}
species:
  a:
    birth: 1.5
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.05, shift: [0.2, -0.3, 0.5]}
    initial: {density: 100 * (z < 0.3)}
    jump: {rate: 1, kernel: {shape: tophat, radius: 0.1, shift: [-0.1, 1.9, 0]}}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: tophat, radius: 0.3}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {east: x, north: y, up: z}
