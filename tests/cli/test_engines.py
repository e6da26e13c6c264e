"""What users see of the two engines: right values on each, the choice, and the same bits."""

import numpy as np
import pytest
import xarray as xr
from results import ONE_STEP, assert_same, contents, messages, status, wait_until

# A normal deviate passes 5 once in 1.7 million, and this file compares under 100.
FAR_OUT = 5

each_engine = pytest.mark.parametrize("engine", ["windows", "queue"])


def run(sward, text, engine, *settings):
    options = [f"--set={one}" for one in (f"simulation.engine={engine}", *settings)]
    sward("run", sward.write("m.yaml", text), "--overwrite", *options, timeout=120)
    return contents(sward.folder / "m.h5")


def engines_of(found):
    return [name.decode() for name in found["simulation/engine"]]


def assert_mean(samples, expected):
    assert abs(samples.mean() - expected) <= FAR_OUT * samples.std(ddof=1) / np.sqrt(len(samples))


@each_engine
@pytest.mark.parametrize("strength", ["1000", "1e6"])
def test_a_trait_that_a_strength_could_read_does_not_slow_its_owner(sward, engine, strength):
    found = run(sward, f"""
        domain: {{size: [1]}}
        traits: {{size: {{range: [0, 1], initial: 0}}}}
        species:
          dark: {{initial: {{count: 1}}}}
          lit: {{}}
          rock: {{initial: {{count: 2}}}}
          moss: {{initial: {{count: 2}}}}
        transitions:
          flash: {{from: dark, to: lit, rate: 1, set: {{size: 1}}}}
          fade: {{from: lit, to: dark, rate: 20, set: {{size: 0}}}}
        interactions:
          - {{target: moss, source: rock, strength: {strength} * source.size * (1 + 0.01 * t),
              kernel: {{shape: tophat, radius: 0.45}}}}
        time: {{end: 20, every: 20}}
        simulation: {{realizations: 200}}""", engine)
    assert_mean(found["simulation/transitions"][0, :, -1, 0], 20 * 20 / 21 + 1 / 21**2)


PULSE = "-log(0.7) / w * (t > 10) * (t < 10 + w)"
BELL = "-log(0.7) / (w * sqrt(pi)) * exp(-((t - 10) / w)^2)"


@each_engine
@pytest.mark.parametrize("rate, width, end", [
    (PULSE, 1e-3, 300), (PULSE, 1e-4, 300), (PULSE, 1e-6, 300), (PULSE, 1e-9, 1e6),
    (BELL, 1e-6, 300)])
def test_a_short_pulse_acts_in_full_on_every_kind_of_rate(sward, engine, rate, width, end):
    found = run(sward, f"""
        parameters: {{w: {width:e}}}
        domain: {{size: [1, 1]}}
        species:
          dying: {{initial: {{count: 20000}}, death: {rate}}}
          turning: {{initial: {{count: 20000}}}}
          breeding: {{initial: {{count: 20000}}, birth: {rate}, offspring: seed}}
          arriving: {{immigration: 20000 * {rate}}}
          seed: {{}}
          turned: {{}}
        transitions: {{turn: {{from: turning, to: turned, rate: {rate}}}}}
        time: {{end: {end:e}}}
        simulation:""", engine)
    dying, turning, _, arrived, seeds, _ = found["simulation/density"][0, 0, -1]
    for count in (dying, turning):
        assert abs(count - 14000) <= FAR_OUT * np.sqrt(20000 * 0.7 * 0.3)
    events = -np.log(0.7) * 20000
    for count in (arrived, seeds):
        assert abs(count - events) <= FAR_OUT * np.sqrt(events)


@each_engine
def test_a_rate_at_one_instant_does_nothing_and_is_warned_of(sward, engine):
    sward.write("m.yaml", """
        domain: {size: [1, 1]}
        species: {tree: {initial: {count: 100}, death: 1e6 * (t == 10)}}
        time: {end: 20}
        simulation:""")
    warning, = messages(sward("run", "m.yaml", "--set", f"simulation.engine={engine}"))
    assert "species.tree.death" in warning and "schedule" in warning
    assert np.all(contents(sward.folder / "m.h5")["simulation/density"] == 100)


@each_engine
@pytest.mark.parametrize("height", ["1e6", "1e18", "1e40"])
def test_a_sudden_rate_takes_everyone_at_once(sward, engine, height):
    found = run(sward, f"""
        domain: {{size: [1]}}
        species: {{a: {{initial: {{count: 100}}}}, b: {{}}}}
        transitions: {{cull: {{from: a, to: b, rate: {height} * (t > 5)}}}}
        time: {{end: 10, every: 1}}
        simulation:""", engine)
    assert list(found["simulation/density"][0, 0, :, 1]) == 6 * [0] + 5 * [100]


def test_minus_infinity_counts_as_no_rate(sward):
    model = """
        domain: {size: [10, 10]}
        species: {p: {birth: 2 * (1 - crowd / (10 * (x > 5))), death: 0.5, initial: {density: 3}}}
        interactions: [{name: crowd, target: p, source: p, kernel: {shape: tophat, radius: 1}}]
        time: {end: 5, every: 5}
        simulation: {realizations: 40}
        output: {totals: {west: x <= 5}}"""
    for engine in ("windows", "queue"):
        found = run(sward, model, engine)
        assert_mean(found["simulation/totals"][0, :, -1, 0, 0], 1.5 * np.exp(-2.5))


@each_engine
def test_a_death_rate_may_overflow_at_ages_that_nobody_reaches(sward, engine):
    found = run(sward, """
        domain: {size: [1]}
        traits: {born: {initial: t, at_birth: t}}
        species: {deer: {death: 0.001 * exp(0.1 * (t - born)), immigration: 2}}
        time: {end: 10000, every: 200}
        simulation: {realizations: 4}""", engine)
    ages = np.arange(0.005, 200, 0.01)
    alive = 2 * 0.01 * np.exp(-0.01 * np.expm1(0.1 * ages)).sum()
    # Nobody lives to see two samples, so the counts are independent.
    assert_mean(found["simulation/density"][0, :, 1:, 0].ravel(), alive)


@each_engine
def test_a_place_from_a_table_compares_as_written(sward, engine):
    places = [15, 0.1, 333.3, 999.99, 1e-3]
    sward.write("stems.csv", "x\n" + "".join(f"{x}\n" for x in places))
    totals = ", ".join(f"at{n}: (x >= {x}) * (x <= {x})" for n, x in enumerate(places))
    found = run(sward, f"""
        domain: {{size: [1000]}}
        species: {{a: {{initial: {{file: stems.csv}}}}}}
        time: {{end: 1}}
        simulation:
        output: {{totals: {{{totals}}}}}""", engine)
    np.testing.assert_allclose(found["simulation/totals"] * 1000, 1)


STAND = """
domain: {size: [12, 9], edges: [reflecting, periodic]}
traits:
  size: {range: [1, 9], initial: 1 + uniform(), at_birth: 1}
  born: {initial: t, at_birth: t}
species:
  tree:
    birth: 0.4 * size
    death: 0.1 + 0.05 * shade + 1e6 * (t - born > 6)
    dispersal: {shape: gaussian, sigma: 0.4}
    initial: {density: 4}
  deer: {diffusion: 0.05, immigration: 0.1, death: 0.2}
transitions:
  growth: {from: tree, rate: 1, set: {size: size + 1 / (1 + shade)}}
interactions:
  - {name: shade, target: tree, source: tree, strength: source.size,
     kernel: {shape: tophat, radius: 0.5}}
  - {target: tree, source: deer, strength: 0.1, kernel: {shape: tophat, radius: 0.3}}
time: {end: 12, every: 4}
simulation: {realizations: 3}
output: {totals: {mass: size}, snapshots: {}}
"""

PLAIN = """
parameters: {steep: 0}
domain: {size: [10]}
traits: {born: {initial: t, at_birth: t}}
species: {a: {birth: 1, death: 1 + steep * (t - born > 1), initial: {count: 50}}}
time: {end: 2, every: 1}
simulation: {realizations: 2}
"""


def test_check_says_which_engine_and_why(sward):
    assert "engine: windows" in sward("check", sward.write("plain.yaml", PLAIN)).stdout
    report = sward("check", sward.write("stand.yaml", STAND)).stdout
    assert "engine: queue" in report and "transitions.growth.set.size" in report


def test_windows_refuse_by_key_before_anything_is_written(sward):
    refused = sward("run", sward.write("m.yaml", STAND), "--set", "simulation.engine=windows",
                    expect=2)
    message, = messages(refused)
    assert "transitions.growth.set.size" in message and "queue" in message
    assert not (sward.folder / "m.h5").exists()


def test_each_case_of_a_sweep_has_its_own_engine_on_any_ranks_and_in_shards(sward):
    sweep = "sweep.parameters.steep=[0, 1e6, 1]"
    expected = run(sward, PLAIN, "auto", sweep)
    assert engines_of(expected) == ["windows", "queue", "windows"]
    rows = sward("show", "m.h5", "--csv", "simulation/engine").stdout.splitlines()
    assert [row.split(",")[-1] for row in rows] == ["engine", *engines_of(expected)]

    assert xr.load_dataset(sward.folder / "m.h5", group="simulation").mean().density > 0

    again = ["run", "m.yaml", "--set", sweep]
    sward(*again, "-o", "ranks.h5", "--ranks-per-realization", 2, ranks=2)
    assert_same(contents(sward.folder / "ranks.h5"), expected)
    for shard in (0, 1):
        sward(*again, "-o", f"part{shard}.h5", "--shard", f"{shard}/2")
    sward("merge", "part0.h5", "part1.h5", "-o", "merged.h5")
    assert_same(contents(sward.folder / "merged.h5"), expected)


def test_the_queue_gives_the_same_bits_on_other_ranks_and_with_other_output(sward):
    expected = run(sward, STAND, "auto")
    assert engines_of(expected) == ["queue"]
    grouped = sward("run", "m.yaml", "--overwrite", "--ranks-per-realization", 2, ranks=2)
    assert "--ranks-per-realization has no effect" in grouped.stderr
    assert_same(contents(sward.folder / "m.h5"), expected)

    watched = run(sward, STAND, "auto", "time.every=0.25", "output.pairs={r_max: 1, bins: 4}",
                  "output.totals={shaded: shade}")
    for name in ("density", "births", "transitions"):
        np.testing.assert_array_equal(watched[f"simulation/{name}"][:, :, ::16],
                                      expected[f"simulation/{name}"])
    np.testing.assert_array_equal(watched["simulation/fingerprint"],
                                  expected["simulation/fingerprint"])


def test_the_queue_gives_the_same_bits_after_a_stop_and_after_a_kill(sward):
    longer = ["--set", "time={end: 60, every: 20}"]
    expected = run(sward, STAND, "auto", longer[1])
    again = ["run", "m.yaml", *longer, "-o", "killed.h5"]
    sward(*again, *ONE_STEP, expect=75)
    saved, = sward.folder.glob("killed.h5.checkpoints/*.h5")
    before = {saved: saved.stat().st_mtime_ns}
    process = sward.start(*again, "--resume", "--checkpoint-every", "00:00:00.01")
    wait_until(lambda: not saved.exists() or saved.stat().st_mtime_ns != before[saved], process)
    sward.kill(process)
    assert status(sward.folder / "killed.h5") != "complete"
    assert "going on from" in sward(*again, "--resume", ranks=2).stderr
    assert_same(contents(sward.folder / "killed.h5"), expected)


@each_engine
def test_twenty_transitions_with_formulas_keep_their_rates(sward, engine):
    transitions = ", ".join(f"t{n}: {{from: p, rate: {n + 1} * x / 20, set: {{a: {n}}}}}"
                            for n in range(20))
    found = run(sward, f"""
        domain: {{size: [1, 1]}}
        traits: {{a: {{}}}}
        species: {{p: {{initial: {{count: 2000}}}}}}
        transitions: {{{transitions}}}
        time: {{end: 1, every: 1}}
        simulation:
        output: {{totals: {{east: x}}}}""", engine)
    means = found["simulation/totals"][0, 0, 0, 0, 0] * np.arange(1, 21) / 20
    assert np.all(abs(found["simulation/transitions"][0, 0, -1] - means) <= FAR_OUT * means**0.5)


def test_a_quota_is_met_exactly(sward):
    found = run(sward, """
        domain: {size: [1, 1]}
        species: {sick: {initial: {count: 2000}}, culled: {}}
        transitions: {cull: {from: sick, to: culled, rate: 4, accept: spent < 500}}
        interactions: [{name: spent, target: all, source: culled, kernel: {shape: global}}]
        time: {end: 5}
        simulation: {realizations: 5}""", "auto")
    assert np.all(found["simulation/density"][0, :, -1] == [1500, 500])


@pytest.mark.parametrize("strength, kernel, most, more", [
    ("1", "global", 0.3, "birth: 1"),
    ("0.1 * pi * 4", "tophat, radius: 2", 0.3, "birth: 1, dispersal: {shape: global}"),
    ("pi", "tophat, radius: 1", 2, "diffusion: 0.01")])
def test_a_sum_may_rest_right_on_a_steep_threshold(sward, strength, kernel, most, more):
    found = run(sward, f"""
        domain: {{size: [10, 10]}}
        species: {{a: {{death: 1e12 * (n > {most}), {more}, initial: {{count: 60}}}}}}
        interactions:
          - {{name: n, target: a, source: a, strength: {strength}, kernel: {{shape: {kernel}}}}}
        time: {{end: 5, every: 1}}
        simulation:
        output: {{totals: {{over: n > {most}, on: n == {most}}}}}""", "auto")
    over, on = found["simulation/totals"][0, 0, 1:, 0].T
    assert not over.any() and on.any()


@pytest.mark.parametrize("death", ["death: 1e30 * (x > 0.5)",
                                   "death: 1e-9, response: {death: exponential}"])
def test_those_who_diffuse_can_meet_an_immense_rate(sward, death):
    found = run(sward, f"""
        domain: {{size: [1]}}
        species:
          a: {{{death}, diffusion: 0.1, initial: {{count: 20}}}}
          b: {{initial: {{count: 1}}}}
        interactions:
          - {{target: a, source: b, strength: 20, kernel: {{shape: tophat, radius: 0.1}}}}
        time: {{end: 30}}
        simulation:""", "queue")
    assert found["simulation/deaths"][0, 0, -1, 0] == 20


def test_waits_far_below_the_spacing_of_doubles_add_up(sward):
    found = run(sward, """
        domain: {size: [1]}
        species:
          a: {jump: {rate: 2e16 * (t >= 8) * (t < 8 + 2^-43), kernel: {shape: global}},
              initial: {count: 100}}
          b: {immigration: 2e17 * (t >= 8) * (t < 8 + 2^-43)}
        time: {end: 10}
        simulation:""", "queue")
    for name, mean in (("jumps", 2e18 * 2**-43), ("immigrations", 2e17 * 2**-43)):
        assert abs(found[f"simulation/{name}"][0, 0, -1].sum() - mean) <= FAR_OUT * np.sqrt(mean)


def test_the_queue_obeys_a_stop_inside_an_epoch(sward):
    """Each has 3,000 neighbours that move, so a few events for everyone would take minutes."""
    sward.write("m.yaml", """
        domain: {size: [10, 10]}
        species: {bug: {birth: 2 / (1 + crowd), death: 1, diffusion: 1, initial: {density: 400}}}
        interactions:
          - {name: crowd, target: all, source: all, strength: 0.0025,
             kernel: {shape: gaussian, sigma: 0.3}}
        time: {end: 1e6}
        simulation: {engine: queue}""")
    sward("run", "m.yaml", "--wall-time", "00:00:01", expect=75, timeout=30)


@each_engine
@pytest.mark.parametrize("test, rate", [("n <= 1", 1), ("n > 1", 0)])
def test_one_who_is_alone_counts_itself_as_exactly_one(sward, engine, test, rate):
    """At this radius, strength * kernel misses 1 by rounding."""
    found = run(sward, f"""
        domain: {{size: [1000, 1000]}}
        species:
          p: {{death: {test}, initial: {{lattice: {{spacing: 100}}}}}}
        interactions:
          - {{name: n, target: p, source: p, strength: pi * 0.13^2, self: true,
              kernel: {{shape: tophat, radius: 0.13}}}}
        time: {{end: 1, every: 1}}
        simulation: {{realizations: 20}}""", engine)
    density = found["simulation/density"][0, :, :, 0]
    assert_mean(density[:, 1] / density[:, 0], np.exp(-rate))


@each_engine
def test_finding_causes_for_the_log_does_not_change_who_is_drawn_as_a_mate(sward, engine):
    text = """
        domain: {size: [10]}
        traits: {w: {initial: uniform(), at_birth: source.w}}
        species:
          a: {initial: {count: 10}}
          b: {initial: {count: 10}, birth: 1, offspring: seed}
          c: {initial: {count: 5}}
          seed: {}
        transitions:
          ab: {from: a, to: b, rate: 1}
          ba: {from: b, to: a, rate: 3}
        x-near: &near {shape: gaussian, sigma: 1}
        interactions:
          - {target: a, source: [a, b], affects: ab, strength: 0.2, kernel: *near}
          - {target: a, source: c, affects: ab, strength: -0.01, kernel: *near}
          - {target: b, source: [a, b], affects: mate, kernel: *near}
        time: {end: 20}
        simulation: {realizations: 3}"""
    plain = run(sward, text, engine)["simulation/fingerprint"]
    logged = run(sward, text, engine, "output.events={realizations: 3}")["simulation/fingerprint"]
    assert (plain == logged).all()
