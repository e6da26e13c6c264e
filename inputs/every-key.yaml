# Every key of a model file that all solvers take; every-formula.yaml has the rest.
# Each stands with its meaning and default. The model runs, but means nothing.
# Lengths and times are in any units that you like. docs/model.md has the definitions and limits.
title: Every key                      # free text; optional
x-notes: ignored                      # as is any top-level key that begins with x-: for anchors

parameters:                           # any number below may be a formula of these
  reach: 0.5

domain:
  size: [4, 4]                        # one to three sides
  edges: periodic                     # the default; reflecting, absorbing, or a list with one per axis
# origin: [625000, 1011000]           # its corner in the coordinates of maps and tables; default none

species:                              # any number, in the order of the output; every key is optional
  grass:
    birth: 1                          # per individual and unit time; default 0
    death: 0.2                        # default 0
    dispersal:                        # default: born at the parent's position
      shape: gaussian                 # all shapes are listed at the end
      sigma: 0.3
      cutoff: 1.2                     # default: none; an interaction ends where 1e-6 of it is left
    offspring: grass                  # the species of its young; default its own
    immigration: 0.1                  # arrivals per unit volume and time; default 0
    response:                         # how the sum x of strength * kernel over neighbours acts:
      birth: hyperbolic               #   base / (1 - x), for strengths of at most 0
      death: linear                   #   max(0, base + x); the default for all three
      establishment: linear           # the third is exponential: base * exp(x)
    initial:                          # default: none
      density: 20                     # a Poisson pattern, or with `clusters` a Thomas process
      clusters: {size: 5, sigma: 0.3}
  sick grass:
    death: 0.5
  beetle:
    death: 0.1
    diffusion: 0.01                   # variance 2 * diffusion * time along each axis; default 0
    jump:                             # default: none
      rate: 0.5
      kernel: {shape: tophat, radius: reach}
    initial: {count: 10}              # exactly so many, placed uniformly

# The other starts:
#   initial: {count: 10, within: {center: [2, 2], radius: 0.5}}   # confined; also with `density`
#   initial: {lattice: {spacing: 0.5}}                            # triangular in 2D
#   initial: {file: earlier.h5}                                   # the last snapshot of a result
#   initial:
#     file: stems.csv                 # relative to this file; columns x, y, z and perhaps species
#     columns: {x: east, y: north, species: taxon}                # if they have other names
#     origin: [625000, 1011000]       # the domain's corner in this table; default domain.origin or 0
#     decimal: comma                  # or point; only needed where the table is ambiguous
#     encoding: cp1250                # default: Unicode, or else Windows-1252
#     where: [census=2, "status=A,B", dbh>=10]                    # rows that meet all of these
#     skip_bad_rows: true             # default false: a row without a value, or outside, is refused
#     unique: true                    # default false; one row for each position and species

transitions:                          # an individual changes species in place
  infection:
    from: grass
    to: sick grass
    rate: 0.01                        # without neighbours; default 0

interactions:                         # what each `source` neighbour does to a `target`
  - target: grass
    source: grass
    affects: death                    # the default; or birth, establishment, or a transition's name
    strength: 0.02                    # either sign; it multiplies a kernel of unit integral
    kernel: &near {shape: gaussian, sigma: 0.3}   # &near names it, and *near repeats it
    self: false                       # true: the target also counts itself; default false
  - {target: grass, source: beetle, affects: birth, strength: -0.1, kernel: *near}
  - {target: grass, source: beetle, affects: infection, strength: 0.1, kernel: *near}
  - {target: beetle, source: grass, affects: birth, strength: 0.005, kernel: *near}

time:
  end: 5
  every: 0.25                         # between samples; default end / 100
  average_from: 3                     # also give the mean from this time on; default: no mean

# `sward run` runs each of the next three sections that is present.
simulation:
  realizations: 4                     # default 1
  seed: 1                             # default 1
  engine: auto                        # the default; or windows, or queue

moments:
  closures:                           # default: mean_field, and power 2 with weights 4, 1, 1
    - mean_field                      # other names: bolker_pacala, law_dieckmann, kirkwood, expansion
    - power: 2                        # 1, 2 or 3
      weights: [4, 1, 1]              # for powers 1 and 2; default 1, 1, 1
      singular_term: true             # false: ignore the correlation of a pair that kills its own
    - terms: [0.8, 0.2, 0.2, 0.4]     # four weights, as `sward closures --against` fits them
  nonlinear: mean                     # the default; variance is closer for nonlinear responses
  solver: grid                        # default auto; radial is for unbounded space, without `extent`
  extent: [4, 4]                      # the periodic box of lags; default: the domain, or what suffices
  points: [64, 64]                    # default: refined until the tolerance is met
  tolerance: 1.0e-3                   # relative; default 1.0e-5
  steady: false                       # true: also solve for the equilibrium; default false

field:                                # the deterministic density field
  points: [64, 64]                    # default: chosen from the kernels
  nonlocal: true                      # false: interactions act at a point; default true

output:
  pairs:                              # default: not measured
    r_max: 1
    bins: 10                          # default 40
    every: 2.5                        # default: at the end only
    triplets: false                   # true: also the term that closures approximate
  snapshots:                          # positions, and whole fields; default: none
    every: 2.5                        # default: at the end only
    realizations: 1                   # of the first so many; default 1
  lag_fields: true                    # the whole pair density of the moment solver; default false

sweep:                                # the product of the lists, last key fastest, gives the cases
  species.beetle.death: [0.1, 0.2]
  species.grass.dispersal.sigma,interactions.0.kernel.sigma: [0.3, 0.4]   # these two move together

# Kernels, for dispersal, jumps and interactions. All but `global` take a `cutoff`.
#   {shape: gaussian, sigma: 0.1}            exp(-r^2 / 2 sigma^2)
#   {shape: half_normal, sigma: 0.1}         a half-normal distance in a uniform direction
#   {shape: exponential, lambda: 10}         exp(-lambda r)
#   {shape: bessel, lambda: 10}              exp(-lambda r) in 1D, K0(lambda r) in 2D, exp(-lambda r) / r in 3D
#   {shape: tophat, radius: 0.1}             1 for r < radius
#   {shape: polynomial, radius: 0.1, m: 2}   (1 - r^2 / R^2)^m for r < R = radius sqrt(1 + m / 2)
#   {shape: student, scale: 0.1, p: 2}       (1 + r^2 / scale^2)^-(p + dimension / 2)
#   {shape: table, file: kernel.csv}         columns r and value; also `columns`, `decimal`, `encoding`
#   {shape: global}                          the same everywhere
