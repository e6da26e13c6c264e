title: Every rate varies in time
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 1 + 1.5 * sin(5 * t)
    death: t < 0.6
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
    establishment: 0.5 + t / 2
    jump: {rate: 2 * t, kernel: {shape: tophat, radius: 0.1}}
  b:
    birth: 0
    death: 40 * (abs(t - 1) < 0.01)
    dispersal: {shape: gaussian, sigma: 0.06}
    initial: {density: 30}
transitions:
  fade: {from: a, to: b, rate: 0.3 * t^2}
interactions:
  - {target: a, source: a, strength: 0.015, kernel: {shape: gaussian, sigma: 0.06, cutoff: 0.18}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
