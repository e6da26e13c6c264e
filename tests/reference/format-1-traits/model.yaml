# The model of the files in this folder. Never write them again: they stand for users' old files.
domain: {size: [4, 2], edges: [reflecting, periodic]}
maps: {soil: {random: {kernel: {shape: gaussian, sigma: 0.5}, points: [8, 4]}}}
traits:
  size: {range: [1, 9], initial: 1 + uniform(), at_birth: 1}
  born: {initial: t, at_birth: t}
species:
  tree:
    birth: 0.3 * size * (1 + tanh(soil))
    death: 0.1 + 0.02 * shade + 0.01 * (t - born)
    dispersal: {shape: gaussian, sigma: 0.3}
    initial: {density: 6}
transitions:
  growth: {from: tree, rate: 1, set: {size: size + 0.5}}
interactions:
  - {name: shade, target: tree, source: tree, strength: source.size, kernel: {shape: tophat, radius: 0.4}}
time: {end: 10, every: 0.5}
simulation: {realizations: 2}
output: {totals: {mass: size}, histograms: {size: {bins: 4}}, snapshots: {}}
