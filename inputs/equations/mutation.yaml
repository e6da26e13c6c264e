# An inherited trait in twenty classes. It trades births against deaths, and similar kinds compete most.
title: A trait that evolves under competition
domain: {size: [2, 2]}
traits:
  u: {range: [0, 1], initial: 0.2 * uniform(), at_birth: u + 0.1 * normal()}
species:
  a:
    birth: 0.5 + u
    death: 0.2 + 0.6 * u^2
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 100}
interactions:
  - {target: a, source: a, strength: 0.002 * exp(-(source.u - target.u)^2), kernel: {shape: gaussian, sigma: 0.04}}
time: {end: 20, every: 2}
moments: {closures: [{power: 2}], classes: {u: 20}, solver: radial, tolerance: 1.0e-3}
output: {totals: {u: u}}
