"""sward fit, on simulated and on random patterns."""

import json

import numpy as np
import pytest

TRUTH = {"dispersal_scale": 0.1, "competition_scale": 0.5, "birth_over_death": 2,
         "strength_over_death": 0.025}

MODEL = """
domain: {size: [4000]}
species:
  plant: {birth: 2, death: 1, dispersal: {shape: bessel, lambda: 10}, initial: {density: 40}}
interactions:
  - {target: plant, source: plant, strength: 0.025, kernel: {shape: bessel, lambda: 2}}
time: {end: 6, every: 6}
simulation:
output: {snapshots: {}}
"""


def fit(sward, *arguments, **options):
    return json.loads(sward("fit", *arguments, "--json", "--overwrite", **options).stdout)


def standard_errors():
    """Of the logarithms of TRUTH, from Fisher's information in the long-range approximation."""
    q = 2 * np.pi / 4000 * np.arange(1, 160_000)
    m, w = 1 / (1 + (0.1 * q)**2), 1 / (1 + (0.5 * q)**2)
    # The slopes of log(1 - m + a w / (1 + a)) in the logarithms of both scales and of a = 1.
    slopes = np.array([2 * m * (1 - m), -w * (1 - w), w / 4]) / (1 - m + w / 2)
    dispersal, competition, a = np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T)))
    return [dispersal, competition, a / 2, a]


def test_recovers_the_parameters_of_a_large_pattern(sward):
    """Allowing 4.5 standard errors gives a false alarm about once in 30,000 runs."""
    sward("run", sward.write("truth.yaml", MODEL))
    found = fit(sward, "truth.h5", "--simulations", 0)
    for (name, truth), error in zip(TRUTH.items(), standard_errors()):
        assert abs(np.log(found[name]["estimate"] / truth)) < 4.5 * error, name
        assert 0.5 < np.log(found[name]["high"] / found[name]["low"]) / (3.92 * error) < 2, name


def test_writes_a_model_that_runs_and_is_the_same_on_any_ranks(sward):
    sward("run", sward.write("truth.yaml", MODEL), "--set", "domain.size=[30]")
    options = ["truth.h5", "--window", "0,25", "--simulations", 19]
    found = fit(sward, *options)
    assert "time scale" in found["notes"][0]
    assert 1 / 20 <= found["goodness_of_fit"] <= 1
    assert fit(sward, *options, ranks=2) == found
    sward("run", found["model_file"], "--set", "simulation.realizations=1")


def test_a_snapshot_with_walls_is_a_plot_with_edges(sward):
    sward.write("truth.yaml", MODEL)
    sward("run", "truth.yaml", "--set", "domain={size: [15], edges: reflecting}")
    options = ["truth.h5", "--simulations", 19]
    assert fit(sward, *options) == fit(sward, *options, "--window", "0,15")


def test_says_that_a_lattice_is_not_this_model(sward):
    sward.write("rows.csv", "x\n" + "".join(f"{x + 0.5}\n" for x in range(200)))
    text = sward("fit", "rows.csv", "--window", "0,200", "--simulations", 19).stdout
    assert "worse than it fits its own simulations" in text


def test_gives_no_intervals_for_clusters_beyond_the_closure(sward):
    random = np.random.default_rng(1)
    points = (random.random((60, 1, 2)) * 200 + random.normal(0, 3, (60, 15, 2))) % 200
    sward.write("clusters.csv", "x,y\n" + "".join(f"{x},{y}\n" for x, y in points.reshape(-1, 2)))
    found = fit(sward, "clusters.csv", "--window", "0,200,0,200", "--periodic", "--simulations", 0)
    assert found["at_closure_limit"] and any("sward infer" in note for note in found["notes"])
    assert all(found[name]["low"] is found[name]["high"] is None for name in TRUTH)


def test_says_what_random_points_do_not_determine(sward):
    points = np.random.default_rng(1).random((80, 2))
    sward.write("random.csv", "x,y,species\n" + "".join(f"{x},{y},no: 1\n" for x, y in points))
    found = fit(sward, "random.csv", "--window", "0,1,0,1", "--simulations", 0)
    assert any("does not determine" in note for note in found["notes"])
    assert "no: 1" in sward("check", found["model_file"]).stdout


@pytest.mark.parametrize("arguments, message", [
    ([], "choose ash or oak with --only"),
    (["--only", "elm"], "expected ash or oak"),
    (["--only", "oak"], "needs at least 50"),
    (["--simulations", 5], "at least 19"),
])
def test_refuses_with_the_cause(sward, arguments, message):
    sward.write("two.csv", "x,species\n0.1,oak\n0.2,ash\n")
    assert message in sward("fit", "two.csv", "--window", "0,1", *arguments, expect=2).stderr
    assert not (sward.folder / "two-fit.yaml").exists()
