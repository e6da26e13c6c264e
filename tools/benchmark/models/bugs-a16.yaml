# Birch and Young's Brownian bugs with a top-hat kernel and a* = 16.
domain: {size: [1, 1]}
species:
  bug: {birth: 1, diffusion: 0.0000390625, initial: {count: 500}}
interactions:
  - {target: bug, source: bug, strength: 0.0015707963, kernel: {shape: tophat, radius: 0.1}}
time: {end: 100, every: 10}
simulation: {realizations: 30}
