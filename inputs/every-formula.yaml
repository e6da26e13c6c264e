# The keys that every-key.yaml leaves out, as not all solvers take them. The model runs, but means nothing.
# docs/formulas.md, docs/traits.md and docs/schedule.md have the definitions and limits.
title: Every formula

parameters:                           # any number may be a formula of these; --set parameters.R=0.3
  R: 0.2
  wide: 2 * R                         # each may use those before it

domain:
  size: [4, 2]
  edges: [absorbing, reflecting]      # one for each axis, or one for all; default periodic

environment:                          # numbers that everyone shares; formulas read them as they do t
  weather: 1                          # its starting value
  fire: {initial: 0, range: [0, 4]}   # clipped to the range; default: none
  rain:                               # a time series: each value holds until the next row's time
    file: rain.csv                    # also `decimal`, `encoding` and `range`
    columns: {time: season, value: rain}        # default: time and value
    repeat: 1                         # its period; default: none, and it must cover the run

traits:                               # numbers that every individual carries
  size:
    range: [0.1, 2]                   # values are clipped to it; default: none
    initial: 0.1 + uniform()          # at the start, and for immigrants; default 0
    at_birth: 0.1                     # default: the parent's value
  born: {initial: t, at_birth: t}     # so t - born is the age
  hue: {at_birth: source.hue + dx}    # the mate's trait, and the way that the young has just gone

species:
  tree:
    birth: 2 * size * mates / (5 + mates)       # rates may use t, x, y, z, maps, traits and named sums
    litter: poisson(weather)                    # the young of one birth, rounded down; default 1
    death: 0.1 + 0.02 * (t - born)^2 / rain
    establishment: 1 - 0.4 * y                  # the chance that a young lives; default 1
    dispersal:
      shape: gaussian
      sigma: R
      shift: [0.1 * weather, 0]                 # added to each displacement; default zeros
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
    diffusion: 0.01 * size                      # may use traits and the environment
    jump:
      rate: 1
      kernel:
        shape: ring                             # a step of exactly this length
        radius: R
        toward: [food, 0]                       # its direction e has a density like exp(toward . e)
    initial: {count: 10}

transitions:
  growth:
    from: tree                        # `to` defaults to `from` with set, kernel, accept or remove
    rate: 2
    set: {size: size + 0.1}           # new traits, all at once
  browse:
    from: deer
    rate: 3
    kernel: {shape: tophat, radius: wide}       # it moves
    accept: "min(1, 0.2 + y)"                   # the chance that the change holds; default 1
  old age:
    from: [tree, sick tree]           # a species, a list, or all
    after: gamma(8)                   # a delay, in place of the rate
    remove: true                      # it dies; default false

interactions:
  - target: tree
    source: tree
    affects: mate                     # each birth draws one source; strength defaults to 1
    kernel: {shape: gaussian, sigma: wide}
  - name: food
    target: deer
    source: tree
    strength: dx                      # where the source is; only a named sum may change sign
    kernel: {shape: tophat, radius: wide, normalize: false}   # of height 1, not of integral 1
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

schedule:                             # what happens to many at once, in this order
  year:
    every: 1                          # regular times
    first: 0.5                        # default: the multiples of `every`
    last: 4                           # default: to the end
    let: {weather: exp(0.3 * normal())}         # new values of the environment
    species: tree                     # a species, a list, or all
    young: size > 1                   # how many each has, rounded down
  felling:
    at: [2, 4]                        # listed times
    species: tree
    limit: total(size > 1) / 2        # like `let`, it may use count.SPECIES, total, least and greatest
    order_by: size                    # the greatest first; default: at random
    remove: true
  burning:
    rate: 0.5                         # random times
    let: {fire: 4 * uniform()}
    species: tree
    chance: abs(x - fire) < 0.2       # that one is chosen; default 1
    to: sick tree                     # also `set` and `kernel`, as in a transition
  release: {at: [3], species: deer, add: {count: 5}}          # an initial pattern

time: {start: 0, end: 5}              # the clock's first value; default 0
simulation:
  realizations: 4
  stop: count.tree == 0                         # tested at each sample; default none
  paired: false                                 # true: all cases draw the same random numbers

output:
  totals: {biomass: size, east: x > 2}          # summed over each species, per unit volume
  histograms: {size: {bins: 19}}                # over the trait's range; default 40 bins
  pairs: {r_min: 0.01, r_max: 1, spacing: log}  # bins of equal ratio; default linear from 0
  outcomes: {largest: greatest(size)}           # worked out at the end or at the stop
  grids:
    stems: {of: 1, points: [4, 4], at: [1, 5]}  # a formula summed in each cell; or `every`
  snapshots: {sums: true}                       # with each named sum; default false
  crowding: true                                # default: with `pairs`, or where it is cheap
  events: {realizations: 1, kinds: [birth]}     # the log; default all kinds
