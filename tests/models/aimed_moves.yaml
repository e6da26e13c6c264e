title: Moves that are aimed, and litters that read a sum, which only the queue takes
domain: {size: [0.8, 0.7, 0.6], edges: [periodic, reflecting, absorbing]}
traits: {v: {at_birth: dx + 2 * dy + 3 * dz}}
species:
  a:
    birth: 0.8
    litter: 3 / (1 + n)
    death: 0.5
    diffusion: 0.002
    dispersal: {shape: gaussian, sigma: 0.06, toward: [2, -1, 10 * (0.3 - z)]}
    initial: {count: 14}
transitions:
  flee: {from: a, after: exponential(), kernel: {shape: ring, radius: 0.1, toward: [-10 * east, normal(), 0]}, set: {v: dx * east}}
interactions:
  - {name: n, target: a, source: a, kernel: {shape: gaussian, sigma: 0.1, normalize: false}}
  - {name: east, target: a, source: a, strength: dx, kernel: {shape: tophat, radius: 0.3, normalize: false}}
schedule:
  gather: {every: 0.6, species: a, kernel: {shape: tophat, radius: 0.15, toward: [0, 8 * (0.35 - y), 0]}}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {v: v, north: y, high: z, near: n}}
