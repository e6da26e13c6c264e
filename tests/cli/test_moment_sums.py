"""Rates that are formulas of named sums, in the moment equations."""

import math

import numpy as np
import pytest

from test_moment_features import solve

CROWDING = """
domain: {size: [12]}
maps: {soil: {random: {kernel: {shape: gaussian, sigma: 1}, points: [48]}}}
species:
  a: {dispersal: &near {shape: gaussian, sigma: 0.5}, initial: {density: 8}, %s}
  b: {immigration: 1 + 0.3 * soil, death: 1}
interactions:
  - {target: a, source: b, strength: -0.1, affects: birth, kernel: *near}
  - {target: a, source: a, strength: 0.05 * (1 + 0.5 * sin(t)), self: true, kernel: *near, %s}
  - {target: a, source: b, strength: -0.02, kernel: {shape: gaussian, sigma: 0.8}, %s}
time: {end: 3, every: 1}
moments: {closures: [mean_field, {power: 2}, kirkwood, bolker_pacala], points: [48]}
output: {pairs: {r_max: 2, bins: 4}}
"""


@pytest.mark.parametrize("formula, response, rate", [
    ("birth: 1, death: 0.3 + s", "birth: 1, death: 0.3", "death"),
    ("birth: 1, death: 0.3 * exp(s)", "birth: 1, death: 0.3, response: {death: exponential}",
     "death"),
    ("birth: exp(-s), death: 0.3, response: {birth: exponential}",
     "birth: 1, death: 0.3, response: {birth: exponential}", "birth"),
    ("birth: 1, death: 0.3, establishment: 0.9 / (1 + s)",
     "birth: 1, death: 0.3, establishment: 0.9, response: {establishment: hyperbolic}",
     "establishment")])
def test_a_formula_equals_the_response_that_it_spells_out(sward, formula, response, rate):
    # Only death takes strengths of both signs.
    text = CROWDING if rate == "death" else CROWDING.replace("-0.02", "0.02")
    named = solve(sward, text % (formula, "name: s", "name: s"))
    if rate != "death":
        text = text.replace("strength: 0.0", "strength: -0.0")
    direct = solve(sward, text % (response, f"affects: {rate}", f"affects: {rate}"))
    for name in "moments/density", "moments/pair_density":
        assert named[name] == pytest.approx(direct[name], 3e-5), name


def poisson_mean(function, *means):
    counts = np.arange(60)
    weight = math.prod(np.ix_(*(np.exp(-m) * np.cumprod(np.r_[1, m / counts[1:]]) for m in means)))
    return np.sum(weight * function(*np.ix_(*[counts] * len(means))))


NEIGHBOURS = """
domain: {size: [40]}
species:
  host: {initial: {density: 1}}
  a: {initial: {density: %s}}
  b: {initial: {density: 4}}
interactions:
  - {name: some, target: host, source: a, kernel: &near {shape: tophat, radius: 0.5}}
  - {name: every, target: host, source: [a, b], kernel: *near}
  - {name: lead, target: host, source: a, kernel: *near}
  - {name: lead, target: host, source: b, strength: -1, kernel: *near}
time: {end: 1, every: 1}
moments: {closures: [{power: 2}], nonlinear: variance, solver: radial, points: [32]}
output:
  totals:
    seventh: some^7
    product: some * every
    difference: lead^2
    saturation: some / (2 + some)
    ratio: some / (every + 1e-9)
"""


@pytest.mark.parametrize("density", [1e-12, 0.7, 6])
def test_the_spread_of_counts_is_poissons(sward, density):
    found = solve(sward, NEIGHBOURS % density)["moments/totals"][0, 0, 0, 0]
    exact = [poisson_mean(function, density, 4) for function in (
        lambda a, b: a**7 + 0 * b, lambda a, b: a * (a + b), lambda a, b: (a - b)**2,
        lambda a, b: a / (2 + a) + 0 * b, lambda a, b: a / (a + b + 1e-9))]
    assert found[:3] == pytest.approx(exact[:3], rel=1e-6, abs=0)
    # Four points hold only seven moments. Gauss's remainder is at most 1.1% for these two,
    # where the first would be up to 50% off at the mean.
    assert found[3:] == pytest.approx(exact[3:], rel=0.012, abs=0)


def test_the_spread_holds_the_neighbours_clustering(sward):
    """Among Thomas clusters the variance of a sum is N (w * w + size * w * w * g * g) at 0."""
    result = solve(sward, """
domain: {size: [20]}
species:
  host: {death: 1e-6 * crowd^2, initial: {density: 1}}
  a: {initial: {density: 3, clusters: {size: 4, sigma: 0.3}}}
interactions: [{name: crowd, target: host, source: a, kernel: {shape: gaussian, sigma: 0.5}}]
time: {end: 0.1, every: 1}
moments: {closures: [{power: 2}], nonlinear: variance}
""")
    variance = 3 * (1 / np.sqrt(4 * np.pi * 0.25) + 4 / np.sqrt(4 * np.pi * (0.25 + 0.09)))
    assert -np.log(result["moments/density"][0, 0, -1, 0]) / 1e-7 == pytest.approx(
        9 + variance, 1e-4)


STEP = """
domain: {size: [20]}
species:
  a: {birth: 1, death: %s, dispersal: {shape: gaussian, sigma: 0.5}, initial: {density: 5}}
interactions: [{name: crowd, target: a, source: a, kernel: {shape: gaussian, sigma: 0.5}}]
time: {end: 3}
moments: {closures: [mean_field, {power: 2}], nonlinear: variance, tolerance: 1.0e-2}
"""


def test_a_step_is_told_where_the_sum_can_reach_it(sward):
    assert "has a step" not in solve(sward, STEP % "0.1 * crowd + (crowd > 100)")["stderr"]
    near = solve(sward, STEP % "0.1 * crowd + 0.1 * (crowd > 7)")
    assert near["stderr"].count("species.a.death has a step within the spread") == 2
    assert np.isfinite(near["moments/density"]).all()
    for wall in "2 * (crowd > 10)", "\"if(crowd >= 10, 2, 0)\"":
        held = solve(sward, STEP % wall, "--set", "moments.closures=[mean_field]")
        assert held["moments/density"][0, 0, -1, 0] == pytest.approx(10, 0.04)


def test_a_formula_without_a_value_is_named(sward):
    result = solve(sward, STEP % "sqrt(6 - crowd) / 10", "--set", "moments.closures=[mean_field]")
    assert "species.a.death: `sqrt(6 - crowd) / 10` gives NaN" in result["stderr"]
    assert np.isnan(result["moments/density"][0, 0, -1, 0])


def test_the_expansion_refuses_them(sward):
    sward.write("m.yaml", STEP % "0.1 * crowd")
    message = sward("run", "m.yaml", "--set", "moments.closures=[expansion]", expect=2).stderr
    assert "species.a.death: the closure `expansion` cannot take" in message


@pytest.mark.long
@pytest.mark.parametrize("name, mark", [
    ("sizes", 0.015), ("shade", 0.015), ("dispersal", 0.015),
    ("square", 0.03), ("saturation", 0.03), ("ratio", 0.03)])
def test_the_best_closure_follows_the_simulation(sward, name, mark):
    result = solve(sward, (sward.source / "inputs" / "equations" / f"{name}.yaml").read_text())
    mean_field, *closures = result["moments/gap_to_simulation"][0]
    assert min(closures) < mark < mean_field
