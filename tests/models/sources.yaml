title: Events that read the neighbour who caused them, or else the actor
domain: {size: [1.3, 0.8]}
traits: {v: {range: [0, 1], initial: uniform(), at_birth: 0.8 * source.v}}
species:
  well: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.06}, initial: {count: 25, traits: {v: 0.1}}}
  sick: {death: 0.3, initial: {count: 8}}
  dead: {}
transitions:
  infection: {from: [well, sick], to: sick, rate: 0.1, set: {v: source.v + 0.1 * normal()}, accept: source.v}
  end: {from: all, rate: 0.1, remove: true, accept: 1 - source.v}
  calm: {from: sick, rate: 1, set: {v: source.v / 2}}
interactions:
  - {target: [well, sick], source: sick, affects: infection, strength: 0.15 * source.v * exp(-6 * dx), kernel: {shape: tophat, radius: 0.2}}
  - {target: well, source: all, affects: infection, strength: 0.01, self: true, kernel: {shape: global}}
  - {target: well, source: sick, affects: birth, strength: 0.03, consumes: true, kernel: {shape: gaussian, sigma: 0.08}}
  - {target: sick, source: all, affects: end, strength: 0.01, kernel: {shape: gaussian, sigma: 0.08}}
  - {target: sick, source: well, affects: calm, strength: -0.02, kernel: {shape: tophat, radius: 0.2}}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {v: v, east: x}}
