"""The equations and the field with time series, a late start, litters, rings and raw kernels."""

import json

import h5py
import numpy as np
import pytest

from test_moment_features import solve

WEATHER = """
domain: {size: [1]}
environment: {rain: {file: rain.csv, columns: {time: day, value: rain}%s}}
species:
  seed: {death: 0.01 * rain, initial: {density: 2}}
  weed: {immigration: rain * (1 + cos(t))}
time: {start: %s, end: %s, every: 0.7}
moments: {closures: [mean_field, {power: 2}], points: [8]}
field: {points: [4]}
"""


@pytest.mark.parametrize("start, repeat", [(0, False), (2000.1, False), (-30.25, True)])
def test_a_time_series_is_integrated_to_rounding(sward, start, repeat):
    days = np.round(np.floor(start) + 0.1 * np.arange(37 if repeat else 300), 1)
    rain = np.random.default_rng(1).exponential(size=days.size)
    sward.write("rain.csv", "day,rain\n" + "".join(f"{d},{r}\n" for d, r in zip(days, rain)))
    result = solve(sward, WEATHER % (", repeat: 3.7" * repeat, start, start + 21))
    t = result["moments/time"]
    edges = np.clip(np.floor(start) + 0.1 * np.arange(301), start, t[:, None])
    rain = np.resize(rain, 300)
    for density in [*result["moments/density"][0], result["field/density"][0]]:
        assert density[:, 0] == pytest.approx(2 * np.exp(-0.01 * np.diff(edges) @ rain), 1e-10)
        assert density[:, 1] == pytest.approx(np.diff(edges + np.sin(edges)) @ rain, 1e-6)


def test_the_clock_starts_where_it_is_told(sward):
    result = solve(sward, """
domain: {size: [1]}
species:
  culled: {death: 700 * (t > 1991.111) * (t < 1991.112), initial: {density: 1}}
  boom: {initial: {density: 1}}
interactions: [{target: boom, source: boom, affects: birth, strength: 0.4, kernel: {shape: global}}]
time: {start: 1990, end: 1993, every: 1}
moments: {closures: [mean_field]}
field: {points: [4]}
""")
    for section in "moments", "field":
        density = result[f"{section}/density"].reshape(4, 2)
        assert density[2] == pytest.approx([np.exp(-0.7), 1 / (1 - 0.4 * 2)], 2e-5)
        assert result[f"{section}/breakdown_time"].item() == pytest.approx(1992.5, abs=1e-4)
    assert result["stderr"].count("breaks down at t = 1992.5:") == 2


@pytest.mark.parametrize("start", [1990, -7])
def test_theory_counts_time_from_the_start(sward, start):
    sward.write("m.yaml", """
domain: {size: [10]}
species: {bug: {birth: 1, death: 0.5, diffusion: 0.1, initial: {count: 10}}}
time: {start: %s, end: %s}
""" % (start, start + 2))
    rivals = "[{target: bug, source: bug, strength: 1.0e-9, kernel: {shape: global}}]"
    for section, interactions in ("free_bugs", "[]"), ("sizes_in_time", rivals):
        text = sward("theory", "m.yaml", "--json", "--set", f"interactions={interactions}").stdout
        assert json.loads(text)[0][section]["course"]["density"][-1] == pytest.approx(np.e, 1e-6)


LITTERS = """
domain: {size: %s}
species:
  mouse: {birth: 0.5, litter: 3, establishment: 0.8, death: 0.7, dispersal: %s,
          initial: {density: 0.2}}
interactions:
  - {target: mouse, source: mouse, strength: 0,
     kernel: {shape: gaussian, sigma: 0.8, normalize: false}}
time: {end: 1, every: 1}
moments: {closures: [{power: 2}, expansion], solver: %s, tolerance: 1.0e-3}
field: {points: %s}
"""


@pytest.mark.parametrize("dimension, shape, solver", [
    (1, "gaussian", "grid"), (1, "ring", "grid"), (2, "ring", "grid"), (1, "ring", "radial"),
    (2, "ring", "radial"), (3, "ring", "radial")])
def test_litters_and_rings_give_the_exact_crowding(sward, dimension, shape, solver):
    """Without interactions the equations are exact, and each wave can be solved by itself."""
    kernel = "{shape: ring, radius: 1}" if shape == "ring" else "{shape: gaussian, sigma: 1}"
    points = [96, 96] if (dimension, solver) == (2, "grid") else [256]
    result = solve(sward, LITTERS % ([14] * dimension, kernel, solver, [4] * dimension),
                   "--set", f"moments.points={points}")
    q = 0.005 + 0.01 * np.arange(1200)
    angles = np.pi * (np.arange(64) + 0.5) / 64
    ring = [np.cos(q), np.cos(np.outer(q, np.cos(angles))).mean(axis=1), np.sin(q) / q]
    m = ring[dimension - 1] if shape == "ring" else np.exp(-q * q / 2)
    young, siblings = 0.5 * 3 * 0.8, 0.5 * 3 * 2 * 0.8**2
    growth, pair_growth = young - 0.7, 2 * (young * m - 0.7)
    per_head = ((2 * young * m + siblings * m * m)
                * np.expm1(pair_growth - growth) / (pair_growth - growth))
    waves = [1 / np.pi, q / (2 * np.pi), q * q / (2 * np.pi**2)][dimension - 1] * 0.01
    density = 0.2 * np.exp(growth)
    crowding = (2 * np.pi * 0.64)**(dimension / 2) * (
        density + np.sum(waves * np.exp(-0.32 * q * q) * per_head))
    assert result["moments/density"][0, :, -1, 0] == pytest.approx(density, 1e-4)
    assert result["field/density"][0, -1, 0] == pytest.approx(density, 1e-5)
    # A grid spreads a ring by half a step.
    assert result["moments/crowding"][0, :, -1, 0] == pytest.approx(
        crowding, 3e-3 if (shape, solver) == ("ring", "grid") else 1e-4)


THIN_TABLE = "r,value\n0,0\n0.999,0\n1,1\n1.001,0\n"


@pytest.mark.parametrize("kernel, variance", [
    ("{shape: ring, radius: 1}", 0.5), ("{shape: table, file: thin.csv}", 0.5),
    ("{shape: gaussian, sigma: 0.04}", 0.0016)])
@pytest.mark.parametrize("points, edges", [(17, "periodic"), (75, "absorbing")])
def test_thin_kernels_spread_the_field_at_their_speed(sward, kernel, variance, points, edges):
    sward.write("thin.csv", THIN_TABLE)
    solve(sward, """
domain: {size: [24, 24], edges: %s}
species:
  cell: {jump: {rate: 1, kernel: %s}, initial: {count: 9, within: {center: [12, 12], radius: 2}}}
time: {end: 1}
field: {points: [%s, %s]}
output: {snapshots: {every: 1}}
""" % (edges, kernel, points, points))
    with h5py.File(sward.folder / "m.h5") as result:
        before, after = (
            np.average((field["x"][:] - 12)**2, weights=field["density"][0].sum(axis=1))
            for field in result["field/snapshots/0"].values())
    assert after - before == pytest.approx(variance, 1e-3)


def test_a_thin_interaction_is_felt_at_its_distance(sward):
    """Around a member of a Thomas cluster, siblings lie in a Gaussian of variance 2 sigma^2."""
    sward.write("thin.csv", THIN_TABLE)
    for solver in "grid", "radial":
        result = solve(sward, """
domain: {size: [10, 10]}
species: {a: {initial: {density: 0.1, clusters: {size: 5, sigma: 0.4}}}}
interactions: [{target: a, source: a, strength: 0, kernel: {shape: table, file: thin.csv}}]
time: {end: 1}
moments: {closures: [{power: 2}], solver: %s, points: [128, 128]}
""" % solver)
        exact = 0.1 + 5 * np.exp(-1 / 0.64) / (0.64 * np.pi)
        assert result["moments/crowding"].item() == pytest.approx(exact, 5e-3)


NEW_KEYS = """
domain: {size: [10]}
species: {a: {birth: 1, dispersal: {shape: ring, radius: 1}, initial: {density: 1}}}
interactions: [{target: a, source: a, strength: 0.1, kernel: {shape: gaussian, sigma: 1}}]
time: {end: 1}
"""


@pytest.mark.parametrize("setting, key", [
    ("environment={rain: 1}", "environment.rain"),
    ("schedule={cull: {every: 1, species: a, remove: true}}", "schedule.cull"),
    ("transitions={age: {from: a, after: 1, remove: true}}", "transitions.age.after"),
    ("transitions={age: {from: a, rate: 1, remove: true}}", "transitions.age.remove"),
    ("interactions.0.affects=mate", "interactions.0.affects"),
    ("species.a.litter=poisson(2)", "species.a.litter"),
    ("species.a.dispersal.toward=[1]", "species.a.dispersal.toward"),
    ("species.a.dispersal.shift=[normal()]", "species.a.dispersal.shift"),
    ("interactions.0.strength=0.1 * (dx > 0)", "interactions.0.strength")])
def test_what_only_the_simulation_takes_is_refused_by_key(sward, setting, key):
    sward.write("m.yaml", NEW_KEYS)
    for command in ["run", "--set", "moments={}"], ["run", "--set", "field={}"], ["theory"]:
        assert f"{key}: " in sward(*command, "m.yaml", "--set", setting, expect=2).stderr


def test_power_3_is_refused_for_a_ring_on_a_line(sward):
    sward.write("m.yaml", NEW_KEYS + "moments: {closures: [kirkwood]}")
    assert "species.a.dispersal: power 3" in sward("run", "m.yaml", expect=2).stderr
