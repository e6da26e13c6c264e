"""Invasion rates, second equilibria and uniform states that do not last."""

import re

import numpy as np
import pytest
from python_package import package

from test_moment_features import solve

RESIDENT = """
domain: {size: [16]}
species:
  resident: {birth: 1, death: 0.4, dispersal: &near {shape: gaussian, sigma: 0.5},
             initial: {density: 12}}
"""
COMPETITION = "  - {target: all, source: all, strength: 0.05, kernel: *near}\n"
INVADERS = {
    "a loser": ("""
  rare: {birth: 0.9, death: 0.4, dispersal: {shape: gaussian, sigma: 1}, initial: {density: RARE}}
interactions:
""" + COMPETITION, ["{power: 2, weights: [4, 1, 1]}", "{power: 1}", "kirkwood"]),
    "two stages that win": ("""
  rare: {birth: 2.5, death: 0.4, offspring: seed, dispersal: *near, initial: {density: RARE}}
  seed: {death: 0.1}
transitions: {sprout: {from: seed, to: rare, rate: 0.7}}
interactions:
""" + COMPETITION, ["mean_field", "{power: 2}"]),
    "an infection with a dead end": ("""
  rare: {death: 0.4, initial: {density: RARE}}
  latent: {death: 0.4}
  immune: {death: 0.05}
transitions:
  infect: {from: resident, to: latent, rate: 0.4 * ill / (ill + fit + 1e-9)}
  sicken: {from: latent, to: rare, rate: 2}
  recover: {from: rare, to: immune, rate: 0.8}
interactions:
  - {name: ill, target: resident, source: rare, kernel: *near}
  - {name: fit, target: resident, source: resident, kernel: *near}
  - {target: resident, source: resident, strength: 0.05, kernel: *near}
""", ["mean_field", "{power: 2}"])}


@pytest.mark.parametrize("name", INVADERS)
def test_the_invasion_rate_is_that_of_a_rare_type_in_time(sward, name):
    text, closures = INVADERS[name]
    text = RESIDENT + text + """
time: {end: 200, every: 10}
moments: {closures: [%s], points: [48], tolerance: 1.0e-4}
""" % ", ".join(closures)
    rare = solve(sward, text.replace("RARE", "1.0e-30"))["moments/density"][0, :, :, 1]
    result = solve(sward, text.replace("RARE", "0"), "--set", "moments.steady=true",
                   "--set", "time={end: 1}")
    rates = result["moments/invasion_rate"][0]
    assert np.isnan(rates[:, 0]).all()
    assert rates[:, 1] == pytest.approx(np.log(rare[:, -1] / rare[:, -2]) / 10, abs=2e-4)
    if name != "a loser":
        assert np.array_equal(rates[:, 1], rates[:, 2])
    if "dead end" in name:
        assert rates[:, 3] == pytest.approx(-0.05)
    assert ("'rare', 'seed' can invade" in result["stderr"]) == ("win" in name)
    assert "without end" not in result["stderr"]


def test_rates_that_a_closure_cannot_give_are_told(sward):
    """This invader hardly competes with the resident, so nothing but its own kin holds it back."""
    result = solve(sward, RESIDENT + """
  rare: {birth: 1, death: 0.4, dispersal: *near}
interactions:
  - {target: resident, source: resident, strength: 0.05, kernel: *near}
  - {target: rare, source: rare, strength: 0.05, kernel: *near}
  - {target: rare, source: resident, strength: 0.01, kernel: *near}
time: {end: 1}
moments: {closures: [{power: 2}, kirkwood, expansion], points: [48], steady: true, tolerance: 0.01}
""")
    assert np.array_equal(np.isnan(result["moments/invasion_rate"][0, :, 1]), [False, False, True])
    assert np.all(result["moments/steady_stable"] == 0)
    for warning in ("power2_1_1_1: the clusters of 'rare' grow without end",
                    "kirkwood: power 3 keeps a rare", "expansion: 'rare' has no invasion rate"):
        assert warning in result["stderr"]


def test_the_expansion_gives_the_first_correction(sward):
    """With global kernels nothing is correlated but the counts, and the residents' is K - 1 / g."""
    result = solve(sward, """
domain: {size: [10]}
species:
  resident: {birth: 1, dispersal: &all {shape: global}, initial: {density: 20}}
  rare: {death: 0.5}
interactions: [{target: all, source: resident, strength: 0.05, kernel: *all}]
time: {end: 1}
moments: {closures: [mean_field, expansion], steady: true}
""")
    # The residents' count is Poisson with mean 200 in the long run, and the rare one feels all of
    # it. Its variance, times a^2 over the rate of return 1, is the correction.
    assert result["moments/invasion_rate"][0, :, 1] == pytest.approx(
        [-1.5, -1.5 + 0.005**2 * 200], 1e-6)


def test_an_identical_mutant_is_neutral_and_classes_invade_as_their_best(sward):
    result = solve(sward, RESIDENT + """
  twin: {birth: 1, death: 0.4, dispersal: *near}
  mixed: {birth: 0.7 + 0.2 * u, death: 0.4, dispersal: *near,
          initial: {density: 0, traits: {u: 0.5}}}
  best: {birth: 0.9, death: 0.4, dispersal: *near}
traits: {u: {range: [0, 1]}}
interactions:
""" + COMPETITION + """
time: {end: 1}
moments: {closures: [{power: 2}], points: [48], steady: true, classes: {u: 2}}
""")
    _, twin, mixed, best = result["moments/invasion_rate"][0, 0]
    assert twin == pytest.approx(0, abs=1e-6)
    assert mixed == pytest.approx(best, abs=1e-6) and best < -0.05


@pytest.mark.long
def test_the_invasion_rate_is_that_of_the_simulation_among_many_neighbours(sward):
    result = solve(sward, """
domain: {size: [200]}
species:
  resident: {birth: 1, death: 0.4, dispersal: &near {shape: gaussian, sigma: 0.5},
             initial: {density: 60}}
  rare: {birth: 0.9, death: 0.4, dispersal: *near, initial: {density: 0.5}}
interactions: [{target: all, source: all, strength: 0.01, kernel: *near}]
time: {end: 12, every: 2}
simulation: {realizations: 100}
moments: {closures: [{power: 2}], steady: true, tolerance: 1.0e-4}
""")
    mean, error = result["summary/density"][0, :, 1], result["summary/density_sem"][0, :, 1]
    # The later mean's error is the larger, and the earlier one's is a part of it.
    assert result["moments/invasion_rate"][0, 0, 1] == pytest.approx(
        np.log(mean[-1] / mean[1]) / 10, abs=3 * error[-1] / mean[-1] / 10)


def test_two_stable_states_are_told_whichever_is_found(sward):
    text = """
parameters: {start: 3}
domain: {size: [10]}
species:
  a: {birth: 1, dispersal: &near {shape: gaussian, sigma: 1}, initial: {density: 10}}
  b: {birth: 1, dispersal: *near, initial: {density: start}}
interactions:
  - {target: all, source: all, strength: 0.05, kernel: *near}
  - {target: a, source: b, strength: %s, kernel: *near}
  - {target: b, source: a, strength: 0.05, kernel: *near}
time: {end: 1}
moments: {closures: [mean_field], steady: true}
sweep: {parameters.start: %s}
"""
    for starts, winner in ([3, 30], [20, 0]), ([30], [0, 20]):
        result = solve(sward, text % (0.05, starts))
        assert "there are two stable states" in result["stderr"]
        assert result["moments/steady_density"][-1, 0] == pytest.approx(winner)
        assert result["moments/other_steady_density"][-1, 0] == pytest.approx(winner[::-1])
    alone = solve(sward, text % (-0.01, [3, 30]))
    assert "two stable" not in alone["stderr"]
    assert np.isnan(alone["moments/other_steady_density"]).all()


BUGS = """
domain: {size: [4]}
species: {bug: {birth: 1, diffusion: %s, initial: {density: 100}, %s}}
interactions: [{target: bug, source: bug, kernel: {shape: tophat, radius: 0.1}, %s}]
time: {end: %s}
moments: {closures: [%s], points: [256], tolerance: 1.0e-2}
"""


@pytest.mark.parametrize("death, term", [("death: 0", "strength: 0.01"),
                                         ("death: 0.01 * crowd", "name: crowd")])
def test_an_unstable_uniform_state_is_told(sward, death, term):
    """Ripples grow at -sin(q R) / (q R) - k q^2, which first passes 0 at k = 0.0119 R^2."""
    for diffusion, grows in (1.1e-4, True), (1.3e-4, False):
        told = solve(sward, BUGS % (diffusion, death, term, 1, "mean_field"))["stderr"]
        assert ("the uniform state is unstable: ripples about 0.1" in told) == grows


def test_the_expansion_breaks_down_where_patterns_form(sward):
    result = solve(sward, BUGS % (1e-5, "death: 0", "strength: 0.01", 100, "expansion"))
    assert "outgrows that mean field" in result["stderr"]
    assert 150 < np.nanmax(result["moments/density"]) < 200


def test_the_table_shows_the_gap_over_time_and_at_the_end(sward):
    sward.write("m.yaml", RESIDENT + "interactions:\n" + COMPETITION + """
time: {end: 4}
simulation:
moments: {closures: [mean_field]}
""")
    table = sward("run", "m.yaml").stdout
    result = solve(sward, (sward.folder / "m.yaml").read_text())
    final = abs(result["moments/density"].flat[-1] / result["summary/density"].flat[-1] - 1)
    shown = re.search(r"([\d.]+)% \(([\d.]+)% at the end\)", table).groups()
    assert list(map(float, shown)) == pytest.approx(
        [100 * result["moments/gap_to_simulation"].item(), 100 * final], abs=0.051)


def test_invasibility_and_coexistence_are_drawn(sward):
    """In Lotka and Volterra's model a rare type grows at 1 - overlap * K_resident / K_own."""
    result = solve(sward, """
parameters: {first: 1, overlap: 1, k: 1}
domain: {size: [1]}
species:
  a: {birth: 1, initial: {density: first}}
  b: {birth: 1, initial: {density: 1 - first}}
interactions:
  - {target: a, source: a, strength: 1, kernel: &all {shape: global}}
  - {target: b, source: b, strength: 1 / k, kernel: *all}
  - {target: a, source: b, strength: overlap, kernel: *all}
  - {target: b, source: a, strength: overlap / k, kernel: *all}
time: {end: 1}
moments: {closures: [mean_field], steady: true}
sweep: {parameters.first: [1, 0], parameters.overlap: [0.5, 1, 2], parameters.k: [0.4, 0.9, 3]}
""")
    overlap, k = np.meshgrid([0.5, 1, 2], [0.4, 0.9, 3])
    a, b = 1 - overlap * k, 1 - overlap / k
    assert result["moments/invasion_rate"][:9, 0, 1] == pytest.approx(b.T.ravel())

    def cells(kind):
        figure = package.plot(sward.folder / "m.h5", kind)
        return [axes.collections[0].get_array().reshape(3, 3).data for axes in figure.axes
                if axes.get_xlabel() == "parameters.overlap"]
    assert np.array(cells("invasion")) == pytest.approx(np.array([b, a]))
    assert np.array_equal(cells("coexistence"), [(a > 0) + 2 * (b > 0)])
    with pytest.raises(package.InputError, match="needs two species"):
        package.plot(sward.folder / "m.h5", "coexistence", species="a")
