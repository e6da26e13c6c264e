"""The forecasts of `sward check`. Times are judged by tools/benchmark/forecast.py."""

import os
import re

import pytest
from results import ENDLESS, PLANTS, files_in
from test_infer import write_turnover

BRIEF = ["--trial-seconds", "0.2"]


def minutes_to_ask(sward, *options, **more):
    text = sward("check", "m.yaml", *BRIEF, *options, **more).stdout
    days, hours, minutes = re.search(r"--time=(?:(\d+)-)?(\d\d):(\d\d):00\n", text).groups("0")
    return (int(days) * 24 + int(hours)) * 60 + int(minutes)


@pytest.mark.parametrize("ranks", [1, 2])
def test_every_section_is_timed_and_nothing_is_written(sward, ranks):
    text = sward("check", sward.write("m.yaml", PLANTS), "--time", *BRIEF, ranks=ranks).stdout
    assert len(re.findall(r"#   time: about [\d.]+ s, from a trial", text)) == 3
    assert files_in(sward.folder) == ["m.yaml"]
    assert "time: about" not in sward("check", sward.write("again.yaml", text)).stdout


def test_the_limit_follows_the_jobs_and_the_ranks(sward):
    """Each ratio is 10,000, far beyond what a busy machine does to a trial."""
    sward.write("m.yaml", ENDLESS)
    many = ["--set", "simulation.realizations=40000"]
    few, crowded = minutes_to_ask(sward), minutes_to_ask(sward, *many)
    assert few > 60 and crowded > 100 * few
    assert crowded > 100 * minutes_to_ask(sward, *many, "--ranks", 10000)


def test_a_domain_too_large_for_this_machine_is_tried_in_part(sward):
    text = sward("check", sward.write("m.yaml", ENDLESS), *BRIEF, "--ranks", 4096,
                 "--set", "domain.size=[20000,20000]", "--set", "time={end: 10}").stdout
    assert "% of the domain" in text and "--time=" in text


def test_a_trial_that_cannot_run_says_why(sward):
    text = sward("check", sward.write("m.yaml", ENDLESS), *BRIEF, "--set", "domain.size=[2e4,2e4]",
                 "--set", "species.plant.initial={lattice: {spacing: 0.1}}").stdout
    assert "time: unknown, as it needs more memory" in text and "--time=" not in text


def test_a_trial_that_ends_before_the_costly_part_says_that_it_cannot_tell(sward):
    for setting, cause in [
            ("schedule={seed: {at: [9e7], species: plant, young: 50}}", "before schedule.seed"),
            ("species.plant.jump={rate: 100 * (t > 5e7), kernel: {shape: gaussian, sigma: 1}}",
             "species.plant.jump.rate is far from its mean")]:
        text = sward("check", sward.write("m.yaml", ENDLESS), *BRIEF, "--set", setting).stdout
        assert "time: unknown" in text and cause in text and "--time=" not in text


def test_a_fit_has_a_forecast_too(sward):
    text = sward("check", write_turnover(sward), "--trial-seconds", 1, "--ranks", 8).stdout
    assert re.search("On 8 cores the simulations take|one simulation outlasted", text)
    if not os.environ.get("SWARD_SANITIZED"):
        assert_memory_within_forecast(sward, "infer", "model.yaml")


def assert_memory_within_forecast(sward, command, *words):
    figures = re.findall(r"memory per rank: (\S+) ([MG])iB", sward("check", *words).stdout)
    forecast = max(float(number) * {"M": 1, "G": 1024}[unit] for number, unit in figures)
    sward(command, *words, "--overwrite", under=["time", "-qf", "%M", "-o", "peak"])
    assert forecast / 5 < int((sward.folder / "peak").read_text()) / 1024 <= forecast


NEAR = "{shape: gaussian, sigma: 0.3}"
MEADOW = f"""
domain: {{size: [300, 300]}}
species: {{p: {{dispersal: {NEAR}, initial: {{density: 4}}}}}}
time: {{end: 3, every: 1}}
simulation: {{}}
"""
SUM = f"interactions=[{{name: near, target: all, source: all, kernel: {NEAR}}}]"
TURNOVER = ["species.p.birth=1", "species.p.death=1"]
TINY = ["domain.size=[1, 1]", "species.p.death=1"]
OF_BOTH_ENGINES = {
    "added and culled": ["species.p.initial.density=0.1", "schedule={sow: {at: [1], species: p,"
                         " add: {density: 12}}, cull: {at: [1], species: p, remove: true}}"],
    "seeds that fail": ["species.p.initial.density=1", "species.p.establishment=0.05",
                        "schedule={seed: {at: [1], species: p, young: 12, remove: true}}"],
    "a lifespan": ["species.p.birth=0.5", "transitions={old: {from: p, after: 2, remove: true}}"],
    "a log": [*TURNOVER, "output={events: {}}"],
    "an entry's sums": [SUM, "schedule={cull: {at: [1], species: p, chance: near / 100,"
                        " remove: true}}"],
    "sums in samples": [SUM, "output={totals: {a: near}, snapshots: {sums: true},"
                        " grids: {b: {of: near, points: [500, 500]}}}"],
    "mates": [*TURNOVER, "time={end: 0.5}",
              f"interactions=[{{target: p, source: p, affects: mate, kernel: {NEAR}}}]"],
    "litters": ["species.p.birth=0.02", "species.p.litter=50", "species.p.death=1"],
    "a season of infection": [
        "domain.size=[200, 200]", "species.sick={initial: {share: 0.1, of: p}}",
        "transitions={infection: {from: p, to: sick, rate: exp(3 * cos(2 * pi * t)) * I / (I + S"
        " + 1e-9)}, recovery: {from: sick, to: p, rate: 2}}",
        "interactions=[{name: I, target: p, source: sick,"
        " kernel: &k {shape: gaussian, sigma: 0.5}}, {name: S, target: p, source: p, kernel: *k}]"],
}
OF_ANY_ENGINE = {
    "a long random map": ["domain.size=[1]", "species.p.death=exp(m)",
                          f"maps={{m: {{random: {{kernel: {NEAR}, points: [262147]}}}}}}"],
    "a map as a table": ["domain.size=[1500, 1500]", "species.p.initial={count: 20}",
                         "species.p.death=m", "maps={m: {file: map.csv}}"],
    "many samples": [*TINY, "time={end: 1, every: 1e-6}", "output={totals: {e: x > 0.5}}"],
    "a design": [*TINY, "sweep={design: latin, ranges: {species.p.birth: [0.1, 1]}, count: 50000}"],
    "classes": ["simulation=null", "traits={size: {range: [0, 1], initial: uniform()}}",
                "species.p.birth=1", "species.p.death=size", "time={end: 0.2}",
                f"interactions=[{{target: p, source: p, strength: 0.1, kernel: {NEAR}}}]",
                "moments={closures: [kirkwood], classes: {size: 8}, points: [256, 256]}"],
}
CASES = {**OF_ANY_ENGINE, **{f"{name}, {engine}": [*settings, f"simulation.engine={engine}"]
                             for name, settings in OF_BOTH_ENGINES.items()
                             for engine in ("windows", "queue")}}
QUICK = ["added and culled, windows", "seeds that fail, queue", "a lifespan, windows",
         "a log, windows", "a long random map"]


@pytest.mark.skipif("os.environ.get('SWARD_SANITIZED')", reason="measures memory")
@pytest.mark.parametrize("case", [
    pytest.param(name, marks=[] if name in QUICK else pytest.mark.long) for name in CASES])
def test_the_memory_stays_within_the_forecast(sward, case):
    if case == "a map as a table":
        sward.write("map.csv", "x,y,m\n" + "".join(
            f"{x + 0.5},{y + 0.5},{x % 7 + y % 5}\n" for x in range(1500) for y in range(1500)))
    assert_memory_within_forecast(sward, "run", sward.write("m.yaml", MEADOW),
                                  *(f"--set={setting}" for setting in CASES[case]))
