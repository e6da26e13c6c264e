"""Formulas, edges, traits and consumption give the results that are known exactly."""

import h5py
import numpy as np
import pytest
import xarray as xr
from results import ONE_STEP, assert_same, contents, messages, wait_until

# A normal deviate passes 5 once in 1.7 million, and this file compares under 100.
FAR_OUT = 5

GRAZING = """
domain: {size: [12, 9], edges: [reflecting, absorbing]}
traits:
  u: {range: [0, 1], initial: uniform(), at_birth: u + 0.1 * normal()}
  born: {at_birth: t}
species:
  plant:
    birth: (1 + 0.5 * sin(t)) * 2 * exp(-(u - x / 12)^2)
    death: 0.1 * (t - born) + 20 * (t - born > 4)
    dispersal: {shape: gaussian, sigma: 0.2, stretch: 0.5 + u}
    initial: {density: 15}
  snail: {death: 0.3 + 20 * (x > 11.9), diffusion: 0.01,
          immigration: 0.1, initial: {share: 0.1, of: plant}}
interactions:
  - {target: plant, source: plant, strength: 0.1 * source.u, kernel: {shape: tophat, radius: 0.3}}
  - {target: snail, source: plant, affects: birth, strength: 0.02, consumes: true,
     kernel: {shape: tophat, radius: 0.3}}
time: {end: 10, every: 2}
simulation: {engine: windows}
output: {totals: {mean: u}, histograms: {u: {bins: 4}}, snapshots: {}}
"""


def run(sward, text, *options, ranks=1):
    sward("run", sward.write("m.yaml", text), "--overwrite", *options, ranks=ranks)
    return contents(sward.folder / "m.h5")


def assert_mean(samples, expected):
    error = samples.std(axis=0, ddof=1) / np.sqrt(len(samples))
    assert np.all(abs(samples.mean(axis=0) - expected) <= FAR_OUT * error + 1e-9)


def assert_survival(found, count, chance):
    alive = found["simulation/density"][0, 0, 1:, 0]
    assert np.all(abs(alive - count * chance) <= FAR_OUT * np.sqrt(count * chance * (1 - chance)))


@pytest.mark.parametrize("size, edges, death, walls, count", [
    ("[1]", "absorbing", 0, 1, 100_000),
    ("[1, 1, 1]", "[absorbing, reflecting, absorbing]", 0, 2, 50_000),
    ("[1]", "periodic", "1e14 * (abs(x - 0.5) > 0.4999)", 1, 5000)])
def test_survival_between_absorbing_walls(sward, size, edges, death, walls, count):
    """A lethal zone is such a wall too."""
    found = run(sward, f"""
        domain: {{size: {size}, edges: {edges}}}
        species: {{bug: {{diffusion: 0.1, death: {death}, initial: {{count: {count}}}}}}}
        time: {{end: 2, every: 0.13}}
        simulation:""")
    waves = np.pi * np.arange(1, 200, 2)[:, None]
    times = found["simulation/time"][1:]
    chance = (8 / waves**2 * np.exp(-0.1 * waves**2 * times)).sum(axis=0)**walls
    assert_survival(found, count, chance)


@pytest.mark.parametrize("death, hazard", [
    ("0.5 / sqrt(t - born)", np.sqrt),
    ("0.01 * exp(4 * (t - born))", lambda t: 0.0025 * np.expm1(4 * t)),
    ("0.3 + 1e9 * (t - born > 1.9)", lambda t: 0.3 * t + 1e3 * (t > 1.9))])
def test_survival_under_a_steep_death_rate(sward, death, hazard):
    found = run(sward, f"""
        domain: {{size: [1]}}
        traits: {{born: {{}}}}
        species: {{a: {{death: {death}, initial: {{count: 50000}}}}}}
        time: {{end: 2, every: 0.25}}
        simulation:""")
    assert_survival(found, 50_000, np.exp(-hazard(found["simulation/time"][1:])))


def test_arrivals_in_a_small_patch_need_no_short_windows(sward):
    found = run(sward, """
        domain: {size: [10000, 10000]}
        species: {seed: {immigration: 1000 * (x < 1) * (y < 1)}}
        time: {end: 3, every: 3}
        simulation:""")
    assert abs(found["simulation/immigrations"][0, 0, 1, 0] - 3000) <= FAR_OUT * np.sqrt(3000)


def test_growth_under_a_periodic_rate(sward):
    found = run(sward, """
        domain: {size: [1]}
        species: {a: {birth: 1 + 0.9 * sin(2 * pi * t), death: 0.5, initial: {count: 2000}}}
        time: {end: 2, every: 0.15}
        simulation: {realizations: 200}""")
    t = found["simulation/time"]
    growth = 0.5 * t + 0.9 * (1 - np.cos(2 * np.pi * t)) / (2 * np.pi)
    assert_mean(found["simulation/density"][0, :, :, 0], 2000 * np.exp(growth))


def test_ages_give_the_growth_rate_of_euler_and_lotka(sward):
    """1 = b exp(-(r + d) a) / (r + d) for births from age a on. The ages start out stable."""
    found = run(sward, """
        parameters: {growth: 0.7, d: 0.5, a: 0.6, b: (growth + d) * exp((growth + d) * a)}
        domain: {size: [1]}
        traits: {born: {initial: log(uniform()) / (growth + d), at_birth: t}}
        species: {plant: {birth: b * (t - born > a), death: d, initial: {count: 1000}}}
        time: {end: 3, every: 0.5}
        simulation: {realizations: 200}
        output: {totals: {age: t - born}}""")
    size = 1000 * np.exp(0.7 * found["simulation/time"])
    assert_mean(found["simulation/density"][0, :, :, 0], size)
    assert_mean(found["simulation/totals"][0, :, :, 0, 0], size / 1.2)


def test_the_variance_of_a_neutral_trait_grows_with_the_births(sward):
    found = run(sward, """
        domain: {size: [1]}
        traits: {u: {at_birth: u + 0.3 * normal()}}
        species: {plant: {birth: 1, death: 1, initial: {count: 1000}}}
        time: {end: 4, every: 1}
        simulation: {realizations: 200}
        output: {totals: {mean: u, square: u^2}}""")
    totals = found["simulation/totals"][0, :, :, 0]
    assert_mean(totals[..., 0], 0)
    assert_mean(totals[..., 1], 1000 * 0.09 * found["simulation/time"])


@pytest.mark.parametrize("strength", ["0.1", "1.0e+12"])
def test_each_prey_is_eaten_once_on_any_ranks(sward, strength):
    """At the greater strength most arrows share the first tick."""
    text = f"""
        domain: {{size: [8, 8]}}
        traits: {{meals: {{}}}}
        species:
          prey: {{immigration: 3, initial: {{count: 1500}}}}
          hunter: {{initial: {{count: 800}}}}
          rival: {{initial: {{count: 900}}}}
        transitions: {{meal: {{from: hunter, set: {{meals: meals + 1}}}}}}
        interactions:
          - {{target: hunter, source: prey, affects: meal, strength: {strength}, consumes: true,
              kernel: &near {{shape: tophat, radius: 0.2}}}}
          - {{target: rival, source: rival, strength: {strength}, consumes: true, kernel: *near}}
        time: {{end: 1, every: 0.25}}
        simulation:
        output: {{totals: {{meals: meals}}}}"""
    found = run(sward, text)
    deaths = found["simulation/deaths"][0, 0]
    assert np.all(deaths[-1, ::2] > 500) and np.all(deaths[:, 2] % 2 == 0)
    np.testing.assert_array_equal(found["simulation/transitions"][0, 0, :, 0], deaths[:, 0])
    np.testing.assert_array_equal(64 * found["simulation/totals"][0, 0, :, 1, 0], deaths[:, 0])
    for ranks in (3, 8):
        assert_same(run(sward, text, "--ranks-per-realization", ranks, ranks=ranks), found)


def test_traits_are_the_same_on_any_ranks_and_after_a_stop(sward):
    expected = run(sward, GRAZING)
    for ranks in (2, 3, 8):
        assert_same(run(sward, GRAZING, "--ranks-per-realization", ranks, ranks=ranks), expected)
    sward("run", "m.yaml", "--overwrite", *ONE_STEP, ranks=2, expect=75)
    sward("run", "m.yaml", "--resume")
    assert_same(contents(sward.folder / "m.h5"), expected)


def test_traits_are_the_same_after_a_kill(sward):
    longer = ["--set", "time={end: 60, every: 20}"]
    expected = run(sward, GRAZING, *longer)
    again = ["run", "m.yaml", *longer, "-o", "killed.h5"]
    process = sward.start(*again, "--checkpoint-every", "00:00:00.01")
    wait_until(lambda: any(sward.folder.glob("killed.h5.checkpoints/*.h5")), process)
    sward.kill(process)
    assert "going on from" in sward(*again, "--resume", ranks=3).stderr
    assert_same(contents(sward.folder / "killed.h5"), expected)


STAND = """
domain: {size: [4, 2], edges: reflecting}
traits: {size: {range: [0, 2], initial: 0.25}, vigour: {initial: x}}
species: {oak: {initial: {file: stems.csv, columns: {size: dbh}}}}
time: {end: 1, every: 1}
simulation:
output: {totals: {sizes: size, vigours: vigour}, histograms: {size: {bins: 4}}, snapshots: {}}
"""


def test_traits_come_from_a_table_and_from_a_snapshot(sward):
    sward.write("stems.csv", "x,y,dbh\n1,1,0.5\n4,2,1.25\n2,0,7\n")
    assert "clipped" in sward("run", sward.write("stand.yaml", STAND)).stderr
    summary = xr.load_dataset(sward.folder / "stand.h5", group="summary").squeeze()
    np.testing.assert_allclose(summary.totals.sel(time=1) * 8, [3.75, 7])
    histogram = xr.load_dataset(sward.folder / "stand.h5", group="simulation/histograms").squeeze()
    np.testing.assert_array_equal(histogram["size"] * 8, [0, 1, 1, 1])

    restart = ["run", "stand.yaml", "--set", "species.oak.initial={file: stand.h5}", "--set",
               "traits.fresh={initial: 3}", "-o", "later.h5"]
    sward(*restart)
    with h5py.File(sward.folder / "later.h5") as later:
        assert sorted(later["snapshots/0/0/0/size"]) == [0.5, 1.25, 2]
        assert list(later["snapshots/0/0/0/fresh"]) == [3, 3, 3]


def test_a_fingerprint_includes_the_traits(sward):
    sward.write("stems.csv", "x,y,dbh\n1,1,0.5\n")
    prints = {run(sward, STAND, "--set", f"traits.vigour.initial={value}")["simulation/fingerprint"]
              .item() for value in (1, 2)}
    assert len(prints) == 2


@pytest.mark.parametrize("engine", ["windows", "queue"])
@pytest.mark.parametrize("key", ["species.plant.death", "output.totals.mean"])
def test_a_formula_without_a_value_ends_the_run(sward, key, engine):
    failed = sward("run", sward.write("m.yaml", GRAZING), "--set", f"{key}=sqrt(11 - x)",
                   "--set", f"simulation.engine={engine}", "--ranks-per-realization", 2,
                   ranks=2, expect=1)
    assert f"{key}: `sqrt(11 - x)` gives NaN where x = 11." in messages(failed)[-1]


OLD_TREES = """
domain: {size: [1, 1]}
traits: {born: {initial: t, at_birth: t}}
species: {tree: {death: 0.1, immigration: 1000}}
transitions: {old_age: {from: tree, after: born + 20 - t, remove: true}}
time: {end: 100}
simulation:
output: {snapshots: {}, totals: {age: t - born}}
"""


@pytest.mark.parametrize("engine", ["windows", "queue"])
def test_ages_go_on_from_a_snapshot(sward, engine):
    sward("run", sward.write("old.yaml", OLD_TREES), "--set", f"simulation.engine={engine}")
    later = ["--set", "species.tree={death: 0.1, initial: {file: old.h5}}",
             "--set", f"simulation.engine={engine}"]
    restarted = sward("run", "old.yaml", "-o", "restarted.h5", *later)
    assert any("time.start" in line for line in messages(restarted))
    going_on = sward("run", "old.yaml", "-o", "new.h5", *later,
                     "--set", "time={start: 100, end: 125, every: 5}")
    assert not messages(going_on)
    found = contents(sward.folder / "new.h5")
    alive, ages = found["simulation/density"][0, 0, :, 0], found["simulation/totals"][0, 0, :, 0, 0]
    # An exponential age that is cut off at 20 varies less than a uniform one.
    assert abs(ages[0] / alive[0] - (10 - 20 / np.expm1(2))) < FAR_OUT * 20 / np.sqrt(12 * alive[0])
    assert alive[3] > 0 and not alive[4:].any()


@pytest.mark.parametrize("engine", ["windows", "queue"])
def test_each_addition_of_a_table_has_ids_of_its_own(sward, engine):
    sward.write("traps.csv", "x,size\n0.25,1\n0.5,2\n")
    found = run(sward, f"""
        domain: {{size: [1]}}
        traits: {{size: {{}}}}
        species: {{wasp: {{initial: {{file: traps.csv}}}}}}
        schedule: {{release: {{every: 1, first: 0, species: wasp, add: {{file: traps.csv}}}}}}
        time: {{end: 2, every: 1}}
        simulation: {{engine: {engine}}}
        output: {{snapshots: {{}}, totals: {{size: size}}}}""")
    assert found["simulation/totals"].ravel().tolist() == [6, 9, 12]
    (ids,) = [values for name, values in found.items() if name.endswith("/id")]
    assert len(set(ids)) == 8
