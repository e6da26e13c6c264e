title: Mates among those who diffuse by trait and weather, and who may eat their suitors
domain: {size: [0.8, 0.7, 0.6], edges: [reflecting, periodic, absorbing]}
environment: {heat: {initial: 1, range: [0, 2]}, tide: {file: short_seasons.txt, repeat: 0.9}}
traits: {v: {range: [0, 1], initial: uniform(), at_birth: (v + source.v) / 2 + dz}}
species:
  a:
    birth: 0.6
    litter: 2
    death: 0.2
    diffusion: 0.02 * v * heat
    dispersal: {shape: ring, radius: 0.1}
    initial: {count: 12}
  b: {diffusion: 0.01 * tide, immigration: 10, initial: {count: 6}}
transitions:
  mood: {from: a, rate: 1, set: {v: 1 - v}}
interactions:
  - {target: a, source: b, affects: mate, strength: exp(3 * dx), kernel: {shape: tophat, radius: 0.3}}
  - {target: a, source: b, affects: birth, strength: 0.3, consumes: true, kernel: {shape: tophat, radius: 0.2, normalize: false}}
schedule:
  weather: {rate: 2, let: {heat: 2 * uniform()}}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {v: v, middle: (z - 0.3)^2}}
