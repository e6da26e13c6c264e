# Ten species that all compete, each with a dispersal and a competition kernel of its own.
domain: {size: [80, 80]}
species:
  a: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.03}, initial: {density: 17}}
  b: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.04}, initial: {density: 17}}
  c: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.05}, initial: {density: 17}}
  d: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.06}, initial: {density: 17}}
  e: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.07}, initial: {density: 17}}
  f: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.08}, initial: {density: 17}}
  g: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.09}, initial: {density: 17}}
  h: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.10}, initial: {density: 17}}
  i: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.11}, initial: {density: 17}}
  j: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.12}, initial: {density: 17}}
interactions:
  - {target: a, source: a, strength: 0.0016, kernel: &a {shape: gaussian, sigma: 0.030}}
  - {target: b, source: a, strength: 0.001, kernel: *a}
  - {target: c, source: a, strength: 0.001, kernel: *a}
  - {target: d, source: a, strength: 0.001, kernel: *a}
  - {target: e, source: a, strength: 0.001, kernel: *a}
  - {target: f, source: a, strength: 0.001, kernel: *a}
  - {target: g, source: a, strength: 0.001, kernel: *a}
  - {target: h, source: a, strength: 0.001, kernel: *a}
  - {target: i, source: a, strength: 0.001, kernel: *a}
  - {target: j, source: a, strength: 0.001, kernel: *a}
  - {target: a, source: b, strength: 0.001, kernel: &b {shape: gaussian, sigma: 0.034}}
  - {target: b, source: b, strength: 0.0016, kernel: *b}
  - {target: c, source: b, strength: 0.001, kernel: *b}
  - {target: d, source: b, strength: 0.001, kernel: *b}
  - {target: e, source: b, strength: 0.001, kernel: *b}
  - {target: f, source: b, strength: 0.001, kernel: *b}
  - {target: g, source: b, strength: 0.001, kernel: *b}
  - {target: h, source: b, strength: 0.001, kernel: *b}
  - {target: i, source: b, strength: 0.001, kernel: *b}
  - {target: j, source: b, strength: 0.001, kernel: *b}
  - {target: a, source: c, strength: 0.001, kernel: &c {shape: gaussian, sigma: 0.038}}
  - {target: b, source: c, strength: 0.001, kernel: *c}
  - {target: c, source: c, strength: 0.0016, kernel: *c}
  - {target: d, source: c, strength: 0.001, kernel: *c}
  - {target: e, source: c, strength: 0.001, kernel: *c}
  - {target: f, source: c, strength: 0.001, kernel: *c}
  - {target: g, source: c, strength: 0.001, kernel: *c}
  - {target: h, source: c, strength: 0.001, kernel: *c}
  - {target: i, source: c, strength: 0.001, kernel: *c}
  - {target: j, source: c, strength: 0.001, kernel: *c}
  - {target: a, source: d, strength: 0.001, kernel: &d {shape: gaussian, sigma: 0.042}}
  - {target: b, source: d, strength: 0.001, kernel: *d}
  - {target: c, source: d, strength: 0.001, kernel: *d}
  - {target: d, source: d, strength: 0.0016, kernel: *d}
  - {target: e, source: d, strength: 0.001, kernel: *d}
  - {target: f, source: d, strength: 0.001, kernel: *d}
  - {target: g, source: d, strength: 0.001, kernel: *d}
  - {target: h, source: d, strength: 0.001, kernel: *d}
  - {target: i, source: d, strength: 0.001, kernel: *d}
  - {target: j, source: d, strength: 0.001, kernel: *d}
  - {target: a, source: e, strength: 0.001, kernel: &e {shape: gaussian, sigma: 0.046}}
  - {target: b, source: e, strength: 0.001, kernel: *e}
  - {target: c, source: e, strength: 0.001, kernel: *e}
  - {target: d, source: e, strength: 0.001, kernel: *e}
  - {target: e, source: e, strength: 0.0016, kernel: *e}
  - {target: f, source: e, strength: 0.001, kernel: *e}
  - {target: g, source: e, strength: 0.001, kernel: *e}
  - {target: h, source: e, strength: 0.001, kernel: *e}
  - {target: i, source: e, strength: 0.001, kernel: *e}
  - {target: j, source: e, strength: 0.001, kernel: *e}
  - {target: a, source: f, strength: 0.001, kernel: &f {shape: gaussian, sigma: 0.050}}
  - {target: b, source: f, strength: 0.001, kernel: *f}
  - {target: c, source: f, strength: 0.001, kernel: *f}
  - {target: d, source: f, strength: 0.001, kernel: *f}
  - {target: e, source: f, strength: 0.001, kernel: *f}
  - {target: f, source: f, strength: 0.0016, kernel: *f}
  - {target: g, source: f, strength: 0.001, kernel: *f}
  - {target: h, source: f, strength: 0.001, kernel: *f}
  - {target: i, source: f, strength: 0.001, kernel: *f}
  - {target: j, source: f, strength: 0.001, kernel: *f}
  - {target: a, source: g, strength: 0.001, kernel: &g {shape: gaussian, sigma: 0.054}}
  - {target: b, source: g, strength: 0.001, kernel: *g}
  - {target: c, source: g, strength: 0.001, kernel: *g}
  - {target: d, source: g, strength: 0.001, kernel: *g}
  - {target: e, source: g, strength: 0.001, kernel: *g}
  - {target: f, source: g, strength: 0.001, kernel: *g}
  - {target: g, source: g, strength: 0.0016, kernel: *g}
  - {target: h, source: g, strength: 0.001, kernel: *g}
  - {target: i, source: g, strength: 0.001, kernel: *g}
  - {target: j, source: g, strength: 0.001, kernel: *g}
  - {target: a, source: h, strength: 0.001, kernel: &h {shape: gaussian, sigma: 0.058}}
  - {target: b, source: h, strength: 0.001, kernel: *h}
  - {target: c, source: h, strength: 0.001, kernel: *h}
  - {target: d, source: h, strength: 0.001, kernel: *h}
  - {target: e, source: h, strength: 0.001, kernel: *h}
  - {target: f, source: h, strength: 0.001, kernel: *h}
  - {target: g, source: h, strength: 0.001, kernel: *h}
  - {target: h, source: h, strength: 0.0016, kernel: *h}
  - {target: i, source: h, strength: 0.001, kernel: *h}
  - {target: j, source: h, strength: 0.001, kernel: *h}
  - {target: a, source: i, strength: 0.001, kernel: &i {shape: gaussian, sigma: 0.062}}
  - {target: b, source: i, strength: 0.001, kernel: *i}
  - {target: c, source: i, strength: 0.001, kernel: *i}
  - {target: d, source: i, strength: 0.001, kernel: *i}
  - {target: e, source: i, strength: 0.001, kernel: *i}
  - {target: f, source: i, strength: 0.001, kernel: *i}
  - {target: g, source: i, strength: 0.001, kernel: *i}
  - {target: h, source: i, strength: 0.001, kernel: *i}
  - {target: i, source: i, strength: 0.0016, kernel: *i}
  - {target: j, source: i, strength: 0.001, kernel: *i}
  - {target: a, source: j, strength: 0.001, kernel: &j {shape: gaussian, sigma: 0.066}}
  - {target: b, source: j, strength: 0.001, kernel: *j}
  - {target: c, source: j, strength: 0.001, kernel: *j}
  - {target: d, source: j, strength: 0.001, kernel: *j}
  - {target: e, source: j, strength: 0.001, kernel: *j}
  - {target: f, source: j, strength: 0.001, kernel: *j}
  - {target: g, source: j, strength: 0.001, kernel: *j}
  - {target: h, source: j, strength: 0.001, kernel: *j}
  - {target: i, source: j, strength: 0.001, kernel: *j}
  - {target: j, source: j, strength: 0.0016, kernel: *j}
time: {end: 15, every: 5}
simulation: {realizations: 1}
