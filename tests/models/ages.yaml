title: Rates of age, and traits that are born together
domain: {size: [1.3, 0.8]}
traits:
  born: {initial: t - uniform(), at_birth: t}
  mother_born: {at_birth: born}
  home: {initial: x, at_birth: x}
species:
  a:
    birth: 2 * (t - born)
    death: 0.1 / (t - born + 0.1)
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
    jump: {rate: 1, kernel: {shape: tophat, radius: 0.2}}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {age: t - born, generation: born - mother_born, strayed: abs(x - home)}
