"""A run is killed just before a seeded one of its changes to a file, again and again."""

import random
import re
import shutil

import h5py
import numpy as np
import pytest
from results import PLANTS, assert_same, contents
from test_events import EPIDEMIC
from test_infer import write_turnover

SMALL = ["--set", "simulation.realizations=3", "--set", "time={end: 6, every: 2}",
         "--set", "moments.tolerance=1e-3", "--set", "sweep={}"]
# A shard has the size of the whole result, here over 256 MiB, and little of its work.
LARGE = [*SMALL[4:], "--set", "time={end: 6, every: 0.01}", "--set", "simulation.realizations=5400",
         "--shard", "0/1800"]
EVERY_STEP = ["--checkpoint-every", "00:00:00.000001"]


def plants(sward, options):
    return ["run", sward.write("m.yaml", PLANTS), *options]


def epidemic(sward, engine):
    """With a schedule, a delay, mates and event logs."""
    return ["run", sward.write("m.yaml", EPIDEMIC), "--set", f"simulation.engine={engine}"]


def fit(sward):
    return ["infer", write_turnover(sward), "--set", "infer.simulations=400"]


# The command, and its kills by default and among the 1,000.
WORK = {
    "three sections": (lambda sward: plants(sward, SMALL), 8, 290),
    "windows": (lambda sward: epidemic(sward, "windows"), 4, 260),
    "queue": (lambda sward: epidemic(sward, "queue"), 4, 260),
    "fit": (fit, 3, 150),
    "large": (lambda sward: plants(sward, LARGE), 0, 40),
}


def finished_rows(path, expected):
    """Checks all that the result calls done, and returns the marks."""
    marks = []
    with h5py.File(path) as result:
        assert result.attrs["status"] in ("running", "complete")
        for flags, values in [("simulations/outcome", "simulations/statistics"), *(
                (f"{one}/done", f"{one}/density") for one in ("simulation", "moments", "field"))]:
            if flags not in result:
                continue
            done = result[flags][()] != 0
            for row in map(tuple, np.argwhere(done)):
                np.testing.assert_allclose(result[values][row], expected[values][row],
                                           rtol=0 if flags.startswith("simulation") else 1e-10)
            marks.extend(done.flat)
    return np.array(marks)


@pytest.mark.parametrize("work, kills", [
    *((name, few) for name, (_, few, _) in WORK.items() if few > 0),
    *(pytest.param(name, many, marks=pytest.mark.long) for name, (_, _, many) in WORK.items())])
def test_kills_lose_nothing_and_change_no_bit(sward, shim, work, kills):
    run = WORK[work][0](sward)
    result, whole = sward.folder / "m.h5", sward.folder / "whole.h5"
    counted = sward(*run, "-o", whole, env={**shim("kill"), "SHIM_KILL_AT": "0"})
    changes = int(re.search(r"changes made: (\d+)", counted.stderr)[1])
    assert work != "large" or whole.stat().st_size > 256 << 20
    expected = contents(whole)
    choose = random.Random(kills)
    done = False
    while True:
        options = EVERY_STEP if kills > 0 and choose.random() < 0.3 else []
        ranks = 2 if choose.random() < 0.05 else 1
        at = choose.randint(1, changes // choose.choice([1, 2, 4])) if kills > 0 else 0
        code = sward(*run, "-o", result, "--resume", *options, "--ranks-per-realization", ranks,
                     ranks=ranks, env={**shim("kill"), "SHIM_KILL_AT": str(at)},
                     expect=None).returncode
        assert code in (0, -9, 128 + 9)
        if code == 0:
            assert_same(contents(result), expected)
            assert not list(sward.folder.rglob("*.partial*"))
            if work == "fit":
                medians = sward.folder / "m-medians.yaml"
                assert medians.read_text() == (sward.folder / "whole-medians.yaml").read_text()
                medians.unlink()
            result.unlink()
            shutil.rmtree(sward.folder / "m.h5.parts", ignore_errors=True)  # if they are linked
            done = False
            if kills <= 0:
                break
        else:
            kills -= 1
            if np.any(done) or result.exists():
                done, before = finished_rows(result, expected), done
                assert (done >= before).all()
    whole.unlink()
