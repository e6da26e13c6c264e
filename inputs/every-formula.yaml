# The keys that every-key.yaml leaves out, as not all solvers take them. The model runs, but means nothing.
# docs/formulas.md and docs/traits.md have the definitions and limits.
title: Every formula

parameters:                           # any number may be a formula of these; --set parameters.R=0.3
  R: 0.2
  wide: 2 * R                         # each may use those before it

domain:
  size: [4, 2]
  edges: [absorbing, reflecting]      # one for each axis, or one for all; default periodic

traits:                               # numbers that every individual carries
  size:
    range: [0.1, 2]                   # values are clipped to it; default: none
    initial: 0.1 + uniform()          # at the start, and for immigrants; default 0
    at_birth: 0.1                     # default: the parent's value
  born: {initial: t, at_birth: t}     # so t - born is the age

species:
  tree:
    birth: 2 * size * mates / (5 + mates)       # rates may use t, x, y, z, maps, traits and named sums
    death: 0.1 + 0.02 * (t - born)^2
    establishment: 1 - 0.4 * y                  # the chance that a young lives; default 1
    dispersal:
      shape: gaussian
      sigma: R
      shift: [0.1, 0]                           # added to each displacement; default zeros
      stretch: size                             # a factor on the draw; default 1
    immigration: 2 * (t > 1) * (x < 1)          # may use t, the place and maps
    initial:
      density: 10 * x                           # the same
      traits: {size: 1}                         # in place of the traits' own `initial`
  sick tree:
    death: 1
    initial: {share: 0.1, of: tree}             # each starting tree, with this chance
  deer:
    death: 0.3
    initial: {count: 10}

transitions:
  growth:
    from: tree                        # `to` defaults to `from` with set, kernel or accept
    rate: 2
    set: {size: size + 0.1}           # new traits, all at once
  browse:
    from: deer
    rate: 3
    kernel: {shape: tophat, radius: wide}       # it moves
    accept: "min(1, 0.2 + y)"                   # the chance that the change holds; default 1

interactions:
  - name: mates                       # a sum for formulas, in place of `affects`; strength defaults to 1
    target: tree
    source: [tree, sick tree]         # a species, a list, or all
    kernel: {shape: tophat, radius: wide}
  - target: tree
    source: tree
    strength: 0.03 * source.size * (1 - r / wide)   # of one sign; may use target.TRAIT, source.TRAIT and r
    kernel: {shape: tophat, radius: wide}
  - target: deer
    source: tree
    affects: birth
    strength: 0.02
    consumes: true                    # the source dies in each event that it causes; default false
    kernel: {shape: tophat, radius: R}

time: {end: 5}
simulation: {realizations: 4}

output:
  totals: {biomass: size, east: x > 2}          # summed over each species, per unit volume
  histograms: {size: {bins: 19}}                # over the trait's range; default 40 bins
  pairs: {r_min: 0.01, r_max: 1, spacing: log}  # bins of equal ratio; default linear from 0
