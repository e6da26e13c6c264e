title: Named sums among diffusing neighbours
domain: {size: [1.3, 0.8]}
species:
  a:
    birth: 2 * (n > 0) * exp(-n / 2)
    death: 0.3 + 0.05 * n
    initial: {count: 16}
    diffusion: 0.01
interactions:
  - {name: n, target: a, source: a, strength: 0.03, kernel: {shape: tophat, radius: 0.15}}
time: {end: 2, every: 0.7}
simulation:
output:
  pairs: {r_max: 0.237, bins: 3, every: 1.3}
  totals: {alone: n == 0, crowding: n}
