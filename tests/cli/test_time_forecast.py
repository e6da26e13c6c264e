"""`sward check --time`. Its accuracy is a matter for tools/benchmark/forecast.py."""

import re

import pytest
from results import ENDLESS, PLANTS, files_in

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
