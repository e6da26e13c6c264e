"""The moment equations and theory under time, habitat, consumption, moves, shares and lists."""

import json

import h5py
import numpy as np
import pytest


def solve(sward, text, *options, **keywords):
    sward.write("m.yaml", text)
    outcome = sward("run", "m.yaml", "--quiet", "--overwrite", *options, **keywords)
    with h5py.File(sward.folder / "m.h5") as result:
        return {f"{group}/{name}": values[:] for group in ("moments", "field", "summary")
                for name, values in result.get(group, {}).items()
                if isinstance(values, h5py.Dataset)} | {"stderr": outcome.stderr}


def test_seasons_steps_and_pulses_are_integrated_exactly(sward):
    result = solve(sward, """
domain: {size: [4]}
species:
  seasonal: {birth: 1 + 0.9 * sin(2 * pi * t), death: 1, initial: {density: 2},
             dispersal: {shape: gaussian, sigma: 0.2}}
  late: {immigration: 4 * (t > 1.37)}
  culled: {death: 700 * (t > 2.111) * (t < 2.112), initial: {density: 1}}
time: {end: 3, every: 0.25}
moments: {}
""")
    t = result["moments/time"]
    exact = np.stack([2 * np.exp(0.9 * (1 - np.cos(2 * np.pi * t)) / (2 * np.pi)),
                      4 * np.maximum(t - 1.37, 0), np.exp(-0.7 * (t > 2.112))], axis=1)
    for density in result["moments/density"][0]:
        assert density == pytest.approx(exact, rel=2e-5, abs=1e-9)


# Formulas with their integrals from 0 to 10.
TIME_COURSES = {
    "t * exp(-t)": 1 - 11 * np.exp(-10),
    "0.1 * (sin(t)^2 + cos(t)^2)": 1,
    "(t - 0.5) / (t * t - t + 1) / 2 + 0.25": np.log(91) / 4 + 2.5,
    "0.02 * floor(t)": 0.9,
    "1e4 * exp(-(t - 3.3) * (t - 3.3) * 1e8)": np.sqrt(np.pi),
    "1e3 * (t - floor(t) > 0.3) * (t - floor(t) < 0.3001)": 1,
    "t * exp(-t) + 0.05 * (t > 3.3) * (t < 3.31)": 1 - 11 * np.exp(-10) + 5e-4,
    "t * exp(-t) + 3e5 * (t > 3.3) * (t < 3.3 + 1e-6)": 1.3 - 11 * np.exp(-10)}

# Where a formula F stands, and the last density of b as a function of its integral.
TIMED_ROLES = {
    "death": ("species: {a: {}, b: {death: F, initial: {density: 2}}}", lambda x: 2 * np.exp(-x)),
    "birth": ("species: {a: {}, b: {birth: F, dispersal: {shape: global}, initial: {density: 2}}}",
              lambda x: 2 * np.exp(x)),
    "immigration": ("species: {a: {}, b: {immigration: F}}", lambda x: x),
    "transition": ("species: {a: {initial: {density: 2}}, b: {}}\n"
                   "transitions: {grow: {from: a, to: b, rate: F}}", lambda x: 2 - 2 * np.exp(-x)),
    # So many that their number hardly varies.
    "strength": ("species: {a: {initial: {density: 1.0e+8}}, b: {initial: {density: 2}}}\n"
                 "interactions: [{target: b, source: a, strength: 1e-8 * (F),"
                 " kernel: {shape: global}}]", lambda x: 2 * np.exp(-x))}


@pytest.mark.parametrize("role", TIMED_ROLES)
def test_loose_bounds_and_brief_pulses_give_the_exact_integral(sward, role):
    text, exact = TIMED_ROLES[role]
    for formula, integral in TIME_COURSES.items():
        result = solve(sward, "domain: {size: [1]}\n" + text.replace("F", formula) + """
time: {end: 10, every: 10}
moments: {closures: [mean_field, {power: 2}, expansion], points: [8]}
field: {points: [4]}
""")
        assert "breaks down" not in result["stderr"], formula
        right = exact(integral)
        assert result["moments/density"][0, :, -1, 1] == pytest.approx(right, 2e-5), formula
        assert result["field/density"][0, -1, 1] == pytest.approx(right, 2e-5), formula


def test_a_slow_population_outlasts_many_seasons(sward):
    result = solve(sward, """
domain: {size: [1]}
species: {yew: {death: 0.001 + 0.001 * sin(2 * pi * t), initial: {density: 1}}}
time: {end: 3000, every: 3000}
moments: {closures: [mean_field]}
""")
    assert result["moments/density"][0, 0, -1, 0] == pytest.approx(np.exp(-3), 1e-5)


def test_a_rate_of_minus_infinity_counts_as_zero(sward):
    text = """
domain: {size: [1]}
species: {plant: {death: 1 - 1 / t, initial: {density: 1}}}
time: {end: 2}
moments: {}
field: {points: [4]}
"""
    result = solve(sward, text)
    assert result["moments/density"][0, :, -1, 0] == pytest.approx(2 / np.e, 2e-5)
    assert result["field/density"][0, -1, 0] == pytest.approx(2 / np.e, 2e-5)
    for section in "moments", "field":
        failed = sward("run", "m.yaml", "--overwrite", "--only", section,
                       "--set", "species.plant.death=sqrt(1 - t)", expect=1)
        assert "gives NaN" in failed.stderr


@pytest.mark.parametrize("rivals", [0, 3])
def test_the_field_has_no_births_where_the_capacity_is_zero(sward, rivals):
    result = solve(sward, """
domain: {size: [10]}
species:
  plant: {birth: 2 * (1 - crowd / (10 * (x > 5))), death: 0.5, initial: {density: 1}}
  rival: {initial: {density: 1}}
interactions: [{name: crowd, target: plant, source: rival, kernel: {shape: tophat, radius: 1}}]
time: {end: 1}
field: {}
""", "--set", f"species.rival.initial.density={rivals}")
    halves = np.exp([-0.5, 2 * (1 - rivals / 10) - 0.5])
    assert result["field/density"][0, -1, 0] == pytest.approx(halves.mean(), 2e-5)


def test_a_map_from_a_file_gives_its_variance(sward):
    """Without movement, N is the mean of exp(-death t), whose expansion is known."""
    soil = np.array([[0, 1, 1, 2], [1, 3, 0, 0], [2, 2, 1, 3], [0, 1, 2, 1]])
    sward.write("soil.txt", "\n".join(" ".join(map(str, row)) for row in soil))
    result = solve(sward, """
domain: {size: [1, 1]}
maps: {soil: {file: soil.txt}}
species: {plant: {death: 0.1 + 0.2 * soil, initial: {density: 5}}}
time: {end: 2, every: 2}
moments: {closures: [expansion, {power: 2, weights: [4, 1, 1]}], tolerance: 1.0e-4}
""")
    death = 0.1 + 0.2 * soil
    expansion, closed = result["moments/density"][0, :, -1, 0]
    assert expansion == pytest.approx(5 * np.exp(-2 * death.mean()) * (1 + 2 * death.var()), 1e-4)
    # The third and fourth cumulants, which no closure knows, add under 1%.
    assert closed == pytest.approx(5 * np.exp(-2 * death).mean(), rel=0.01)


RANDOM_MAP = """
domain: {size: [400]}
maps: {quality: {random: {kernel: {shape: gaussian, sigma: 1.5}, points: [4096]}}}
species:
  plant:
    birth: 2 + 0.5 * quality
    death: 1 - 0.3 * quality
    immigration: 0.5 + 0.1 * quality
    dispersal: {shape: gaussian, sigma: 1}
    initial: {density: 15}
interactions: [{target: plant, source: plant, strength: 0.05, kernel: {shape: gaussian, sigma: 2}}]
time: {end: 4, every: 1}
simulation: {realizations: 60, seed: 1}
moments: {closures: [mean_field, {power: 2, weights: [4, 1, 1]}, {power: 2}], tolerance: 1.0e-3}
"""


def test_a_random_map_is_followed_within_three_percent(sward):
    result = solve(sward, RANDOM_MAP)
    noise = result["summary/density_sem"].sum() / result["summary/density"].sum()
    mean_field, default, symmetric = result["moments/gap_to_simulation"][0]
    assert noise < 0.01 and mean_field > 0.05 and symmetric < 0.03
    # (4, 1, 1) is wrong for the wide, weak correlations that a map gives, and must then say so.
    assert default < 0.05 or "power2_4_1_1: it is" in result["stderr"]
    radial = solve(sward, RANDOM_MAP, "--only", "moments", "--set", "moments.solver=radial")
    assert radial["moments/density"] == pytest.approx(result["moments/density"], rel=2e-3)


FOOD_WEB = """
domain: {size: [200]}
species:
  prey: {birth: 1.5, establishment: 0.7, dispersal: {shape: gaussian, sigma: 0.3},
         initial: {density: 30, clusters: {size: 4, sigma: 0.2}}}
  hungry: {death: 0.4, jump: {rate: 1 + sin(3 * t), kernel: {shape: gaussian, sigma: 0.3}},
           initial: {share: 0.3, of: prey}}
  fed: {offspring: hungry, dispersal: {shape: gaussian, sigma: 0.2}}
transitions:
  meal: {from: hungry, to: fed}
  digestion: {from: fed, to: hungry, rate: 1, kernel: {shape: gaussian, sigma: 0.4}}
interactions:
  - {target: [prey, fed], source: all, strength: 0.01 + 0.005 * cos(2 * t), kernel: &near
     {shape: gaussian, sigma: 0.2}}
  - {target: hungry, source: prey, affects: meal, strength: 0.04, consumes: true, kernel: *near}
  - {target: fed, source: prey, affects: birth, strength: 0.03, consumes: true, kernel: *near}
  - {target: hungry, source: hungry, strength: 0.01, consumes: true, kernel: *near}
time: {end: 2, every: 1}
simulation: {realizations: 100, seed: 1}
moments: {closures: [{power: 2}], tolerance: 1.0e-3}
output: {pairs: {r_min: 0.05, r_max: 0.8, bins: 4, spacing: log, triplets: true}}
"""


def test_a_food_web_follows_the_simulation(sward):
    """Five standard errors, and for the closure the square of the largest correlation, 0.2."""
    result = solve(sward, FOOD_WEB)
    for name, closure_error in [("density", 0.01), ("pair_density", 0.04), ("crowding", 0.02),
                                ("triplet_term", 0.04)]:
        simulated = result[f"summary/{name}"][0]
        allowed = 5 * result[f"summary/{name}_sem"][0] + closure_error * simulated
        assert np.nanmax(abs(result[f"moments/{name}"][0, 0] - simulated) - allowed) <= 1e-9, name


def test_theory_counts_the_consumed_and_the_failed(sward):
    sward.write("m.yaml", """
domain: {size: [10]}
species: {fish: {birth: 2, establishment: 0.5, death: 0.2, initial: {density: 1}}}
interactions:
  - {target: fish, source: fish, strength: 0.1, consumes: true, kernel: {shape: global}}
time: {end: 1}
""")
    (report,) = json.loads(sward("theory", "m.yaml", "--json").stdout)
    assert report["mean_field"] == pytest.approx([(2 * 0.5 - 0.2) / (2 * 0.1)])
    assert "interactions.0.consumes" in report["not_applicable"]["sizes_at_rest"]


@pytest.mark.parametrize("setting, key", [
    ("species.plant.birth=2 * exp(0.1 * quality)", "species.plant.birth"),
    ("species.plant.response={death: exponential}", "species.plant.death"),
    ("species.plant.immigration=x", "species.plant.immigration"),
    ("interactions.0.strength=0.05 + 0.001 * quality", "interactions.0.strength"),
    ("domain.edges=reflecting", "domain.edges")])
def test_the_rest_is_refused_by_name(sward, setting, key):
    sward.write("m.yaml", RANDOM_MAP)
    message = sward("run", "m.yaml", "--set", setting, expect=2).stderr
    assert f"{key}: the moment equations cannot take" in message


def test_a_rate_that_a_map_takes_below_zero_is_told(sward):
    options = "--only", "moments", "--set", "species.plant.immigration=0.1 + 0.1 * quality"
    assert "species.plant.immigration goes below 0" in solve(sward, RANDOM_MAP, *options)["stderr"]
