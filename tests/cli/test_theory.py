"""`sward theory`, as a user runs it."""

import csv
import io
import json
import math

import pytest

LINE = """
domain: {size: [100]}
species:
  plant: {birth: 0.8, death: 0.4, dispersal: {shape: exponential, lambda: 5}, initial: {density: 3}}
interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: exponential, lambda: 5}}
"""

BUGS = """
domain: {size: [1, 1]}
species:
  bug: {birth: 1, diffusion: 2.5e-5, initial: {count: 500}}
interactions:
  - {target: bug, source: bug, strength: 0.0015707963, kernel: {shape: tophat, radius: 0.1}}
time: {end: 50, every: 10}
"""

RIVALS = """
domain: {size: [1, 1]}
species:
  a: {birth: 0.4, death: 0.2, initial: {density: 100}}
  b: {birth: 0.4, death: 0.2, initial: {density: 100}}
interactions:
  - {target: a, source: a, strength: 0.001, kernel: &near {shape: gaussian, sigma: 0.03}}
  - {target: a, source: b, strength: 0.0005, kernel: *near}
  - {target: b, source: a, strength: 0.002, kernel: *near}
  - {target: b, source: b, strength: 0.001, kernel: *near}
"""


def theory(sward, text, *settings):
    options = [word for setting in settings for word in ("--set", setting)]
    return json.loads(sward("theory", sward.write("m.yaml", text), "--json", *options).stdout)


@pytest.mark.parametrize("settings", [
    ["interactions=[]", "species.plant.death=0.8", "species.plant.immigration=1"],
    ["species.plant.death=0", "species.plant.response.birth=exponential",
     "interactions.0.affects=birth", "interactions.0.strength=-0.02"],
])
def test_growth_slower_than_exponential_is_no_equilibrium(sward, settings):
    (case,) = theory(sward, LINE, *settings)
    assert case["mean_field"] is None and case["well_mixed"]["outcome"] == "grows without bound"


def test_equilibrium_of_bolker_and_pacala(sward):
    without, with_self = theory(sward, LINE + "sweep: {interactions.0.self: [false, true]}")
    assert without["mean_field"] == pytest.approx([20])
    assert without["density"] == pytest.approx([18.7857], abs=5e-5)
    assert with_self["mean_field"] == pytest.approx([17.5], rel=1e-6)
    assert with_self["density"] == pytest.approx([15.9043], abs=5e-5)
    assert with_self["mean_covariance"] == pytest.approx([25.3791], rel=1e-5)
    assert without["closed_form"]["form"] == "equal scales"
    assert without["closed_form"]["density"] == pytest.approx(without["density"][0], rel=1e-7)
    assert 10 < without["bolker_pacala"]["saddle"] < without["density"][0]


def test_no_equilibrium_is_said_plainly(sward):
    (case,) = theory(sward, LINE.replace("lambda: 5", "lambda: 50"))
    assert case["density"] is None and case["mean_covariance"] is None
    assert case["bolker_pacala"]["outcome"] == "no equilibrium"


def test_winner_and_reasons(sward):
    (case,) = theory(sward, RIVALS)
    assert case["mean_field"] == pytest.approx([200, 0])
    assert case["bolker_pacala"] is None
    assert "single species" in case["not_applicable"]["bolker_pacala"]
    text = sward("theory", "m.yaml", ranks=2).stdout
    assert text.count("a wins") == 1 and "single species" in text


def test_ripples_grow_for_a_tophat_only(sward):
    (tophat,) = theory(sward, BUGS)
    assert tophat["ripples"]["pattern_forms"] and tophat["ripples"]["pattern_fits"]
    assert 0.12 < tophat["ripples"]["wavelength"] < 0.135
    assert tophat["ripples"]["front_speed"] == pytest.approx(0.01)
    assert tophat["packing"]["over_mean_field"] == pytest.approx(3.63, abs=0.005)
    (gaussian,) = theory(sward, BUGS, "interactions.0.kernel={shape: gaussian, sigma: 0.05}")
    assert not gaussian["ripples"]["pattern_forms"]


def test_global_competition(sward):
    (case,) = theory(sward, BUGS, "interactions.0.kernel={shape: global}",
                     "interactions.0.strength=0.5", "species.bug.initial.count=40")
    mean = 2 / (1 - math.exp(-2))
    assert case["sizes_at_rest"]["mean_size"] == pytest.approx(mean)
    assert case["sizes_in_time"]["course"]["density"][0] == 40
    assert case["sizes_in_time"]["mean_size"] == pytest.approx(mean)
    assert case["global_pairs"]["length"] == pytest.approx(math.sqrt(5e-5))


def test_csv_has_a_row_for_each_case(sward):
    sward.write("m.yaml", LINE + "sweep: {species.plant.birth: [0.3, 0.8, 1.2]}")
    rows = list(csv.DictReader(io.StringIO(sward("theory", "m.yaml", "--csv").stdout)))
    assert [row["species.plant.birth"] for row in rows] == ["0.3", "0.8", "1.2"]
    assert [float(row["well_mixed.density.plant"]) for row in rows] == pytest.approx([0, 20, 40])
    assert rows[0]["bolker_pacala.density"] == ""
    assert float(rows[1]["bolker_pacala.density"]) == pytest.approx(18.7857, abs=5e-5)
    assert "not both" in sward("theory", "m.yaml", "--csv", "--json", expect=2).stderr
