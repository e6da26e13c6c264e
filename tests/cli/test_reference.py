"""Results against those of independent programs: see tests/reference/README.md."""

import json
from pathlib import Path

import numpy as np
import pytest
from results import contents

REFERENCE = Path(__file__).resolve().parents[1] / "reference"

# A normal deviate passes 4.5 once in 150,000: one false alarm in 1,500 models of 100 values.
LARGEST_GAP = 4.5


def models(folder):
    return [f"{folder}/{path.stem}" for path in sorted((REFERENCE / folder).glob("*.yaml"))]


def run_reference(sward, name, *options):
    sward("run", REFERENCE / f"{name}.yaml", "-o", "out.h5", *options, timeout=3000)
    return contents(sward.folder / "out.h5"), json.loads((REFERENCE / f"{name}.json").read_text())


def gap_in_standard_errors(found, expected):
    samples = {"density": found["simulation/density"][0]}
    if expected.get("totals"):
        samples["totals"] = found["simulation/totals"][0]
    if expected.get("pair_density"):
        samples["pair_density"] = found["simulation/pair_density"][0, :, -1]
    gaps = []
    for name, sample in samples.items():
        rows = sample.reshape(len(sample), -1)
        mean = np.array(expected[name])
        error = np.hypot(expected[f"{name}_sem"], rows.std(axis=0, ddof=1) / np.sqrt(len(rows)))
        # The stored means are rounded, which matters where nothing varies.
        gaps.extend(abs(rows.mean(axis=0) - mean) / (error + 1e-7 * abs(mean) + 1e-12))
    return np.max(gaps)


QUICK = {"landscapes/moving-habitat", "landscapes/seasons", "landscapes/windy-island",
         "individuals/age-and-dispersal", "individuals/consumption", "individuals/janzen-connell",
         "simulation/epidemic", "simulation/mixed-signs", "schedules/ring-cull"}
ONLY_ON_THE_QUEUE = {"partners/aimed", "partners/home-range"}


def on_each_engine():
    folders = ("simulation", "landscapes", "individuals", "schedules", "partners")
    for name in (name for folder in folders for name in models(folder)):
        for engine in ("queue",) if name in ONLY_ON_THE_QUEUE else ("windows", "queue"):
            is_quick = name in QUICK or (engine == "windows" and name.startswith("simulation/"))
            yield pytest.param(name, engine, marks=[] if is_quick else [pytest.mark.long])


@pytest.mark.parametrize("name, engine", list(on_each_engine()))
def test_simulation(sward, name, engine):
    found = run_reference(sward, name, "--set", f"simulation.engine={engine}")
    assert gap_in_standard_errors(*found) <= LARGEST_GAP


@pytest.mark.parametrize("name", sorted(ONLY_ON_THE_QUEUE))
def test_windows_refuse_a_move_that_is_aimed(sward, name):
    run = sward("check", REFERENCE / f"{name}.yaml", "--set", "simulation.engine=windows", expect=2)
    assert "toward" in run.stderr and "queue" in run.stderr


def test_the_comparison_sees_a_rate_that_is_wrong_by_three_percent(sward):
    wrong = run_reference(sward, "simulation/logistic", "--set", "species.plant.birth=0.412",
                          "--set", "simulation.realizations=600")
    assert gap_in_standard_errors(*wrong) > LARGEST_GAP


@pytest.mark.parametrize("name", models("moments"))
def test_moments(sward, name):
    found, expected = run_reference(sward, name)
    samples = [np.abs(found["moments/time"] - time).argmin() for time in expected["times"]]
    np.testing.assert_allclose(found["moments/density"][0][:, samples], expected["density"],
                               rtol=expected["rtol"])
