title: Consumption, traits, diffusion and walls together
domain: {size: [1.3, 0.8], edges: [reflecting, absorbing]}
traits:
  u: {range: [0, 1], initial: uniform(), at_birth: u + 0.2 * normal()}
species:
  a:
    birth: 0.8
    death: 0.3
    initial: {count: 18}
    diffusion: 0.02
transitions:
  eat: {from: a, set: {u: u + 0.2}, accept: 1.2 - u}
interactions:
  - {target: a, source: a, affects: eat, strength: 0.08 * (target.u > source.u), consumes: true, kernel: {shape: tophat, radius: 0.18}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {mean: u, square: u^2, cline: u * x}
  histograms: {u: {bins: 4}}
