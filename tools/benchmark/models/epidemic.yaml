# Infection by neighbours and establishment that neighbours lower, with 300,000 hosts.
domain: {size: [40, 40]}
species:
  healthy:
    birth: 0.8
    death: 0.1
    dispersal: {shape: gaussian, sigma: 0.05}
    response: {establishment: exponential}
    initial: {density: 150}
  infected: {death: 0.4, initial: {density: 20}}
transitions:
  infection: {from: healthy, to: infected}
  recovery: {from: infected, to: healthy, rate: 0.2}
interactions:
  - {target: healthy, source: infected, affects: infection, strength: 0.008, kernel: {shape: gaussian, sigma: 0.06}}
  - {target: healthy, source: healthy, affects: establishment, strength: -0.006, kernel: {shape: tophat, radius: 0.06}}
time: {end: 15, every: 5}
simulation: {realizations: 1}
