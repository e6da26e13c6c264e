# Fits births, deaths and competition to the oaks of census.csv, an invented plot mapped in 2015 and 2020.
#
#   sward infer infer-oaks.yaml -o oaks.h5 && sward-plot oaks.h5
title: Oaks in two censuses
parameters: {b: 0.05, d: 0.02, a: 1, reach: 5}    # a year, and metres
domain: {size: [300, 200]}

species:
  Quercus:
    birth: b
    death: d
    dispersal: {shape: bessel, lambda: 1 / reach}

interactions:
  - {target: Quercus, source: Quercus, strength: a, kernel: {shape: bessel, lambda: 0.05}}

infer:
  estimate:
    b: {range: [0.005, 0.2], scale: log}
    d: {range: [0, 0.1]}
    a: {range: [0, 5]}
    reach: {range: [1, 30], scale: log}
  data:
    file: census.csv
    columns: {x: gx, y: gy, time: census, id: tag, species: genus}
    where: [genus=Quercus, stem=1, status=alive]
    skip_bad_rows: true                           # a few trees have no place
