title: A path may touch both walls in one step
domain: {size: [0.6], edges: absorbing}
species:
  a:
    birth: 0.5
    death: 0.3
    initial: {count: 22}
    diffusion: 0.4
    immigration: 150
interactions:
  - {target: a, source: a, affects: birth, strength: -0.005, kernel: {shape: tophat, radius: 0.1}}
time: {end: 1.5, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {middle: abs(x - 0.3) < 0.1}
