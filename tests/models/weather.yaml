title: Rates and strengths that read the environment and time series
domain: {size: [1.3, 0.8]}
environment:
  warmth: 1
  drought: {initial: 0.5, range: [0, 2]}
  rain: {file: seasons.txt}
  tide: {file: short_seasons.txt, repeat: 0.9}
traits: {cohort: {initial: warmth, at_birth: warmth + rain}}
species:
  a:
    birth: warmth * rain
    death: 0.3 * tide + 0.05 * drought * n
    establishment: 1 - 0.3 * drought
    immigration: 4 * warmth * x
    dispersal: {shape: gaussian, sigma: 0.06, stretch: warmth}
    initial: {density: 25 * warmth * rain}
interactions:
  - {target: a, source: a, strength: 0.02 * drought * tide, kernel: {shape: gaussian, sigma: 0.06}}
  - {name: n, target: a, source: a, strength: drought, kernel: {shape: tophat, radius: 0.15, normalize: false}}
schedule:
  year: {every: 0.3, let: {warmth: exp(0.5 * normal()), drought: warmth + normal()}}
time: {end: 2, every: 0.7}
simulation:
output: {totals: {cohorts: cohort, felt: n, wet: rain * tide}}
