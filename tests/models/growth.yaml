title: Transitions that set traits, all at once
domain: {size: [1.3, 0.8]}
traits:
  u: {range: [0, 1], initial: 0.1, at_birth: 0.1}
  before: {}
species:
  a:
    birth: 2 * u
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
  b:
    birth: 0
    death: 0.3
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {share: 0.3, of: a, traits: {u: 0.5 + x}}
transitions:
  grow: {from: a, rate: 2, set: {u: u + 0.4 * uniform(), before: u}}
  ripen: {from: a, to: b, rate: 0.5, set: {before: t}, accept: u}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
  - {target: a, source: b, affects: grow, strength: -0.05 * source.u, kernel: {shape: tophat, radius: 0.15}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {mean: u, earlier: before}
  histograms: {u: {bins: 5}}
