"""A run is killed just before a seeded one of its changes to a file, again and again."""

import random
import re
import shutil

import h5py
import numpy as np
import pytest
from results import PLANTS, assert_same, contents, files_in

SMALL = ["--set", "simulation.realizations=3", "--set", "time={end: 6, every: 2}",
         "--set", "moments.tolerance=1e-3", "--set", "sweep={}"]
# A shard has the size of the whole result, here over 256 MiB, and little of its work.
LARGE = [*SMALL[4:], "--set", "time={end: 6, every: 0.01}", "--set", "simulation.realizations=5400",
         "--shard", "0/1800"]
EVERY_STEP = ["--checkpoint-every", "00:00:00.000001"]


def finished_rows(path, expected):
    """Checks all that the result calls done, and returns the marks."""
    marks = []
    with h5py.File(path) as result:
        assert result.attrs["status"] in ("running", "complete")
        for section in ("simulation", "moments", "field"):
            done = result[section]["done"][()] == 1
            for row in map(tuple, np.argwhere(done)):
                np.testing.assert_allclose(result[section]["density"][row],
                                           expected[f"{section}/density"][row],
                                           rtol=0 if section == "simulation" else 1e-10)
            marks.extend(done.flat)
    return np.array(marks)


@pytest.mark.parametrize("size, kills", [
    ("small", 12), pytest.param("small", 960, marks=pytest.mark.long),
    pytest.param("large", 40, marks=pytest.mark.long)])
def test_kills_lose_nothing_and_change_no_bit(sward, shim, size, kills):
    run = ["run", sward.write("m.yaml", PLANTS), *(SMALL if size == "small" else LARGE)]
    result, whole = sward.folder / "m.h5", sward.folder / "whole.h5"
    counted = sward(*run, "-o", whole, env={**shim("kill"), "SHIM_KILL_AT": "0"})
    changes = int(re.search(r"changes made: (\d+)", counted.stderr)[1])
    assert size == "small" or whole.stat().st_size > 256 << 20
    expected = contents(whole)
    choose = random.Random(kills)
    done = False
    while True:
        options = EVERY_STEP if kills > 0 and choose.random() < 0.3 else []
        ranks = 2 if choose.random() < 0.05 else 1
        at = choose.randint(1, changes // choose.choice([1, 2, 4])) if kills > 0 else 0
        code = sward(*run, "--resume", *options, "--ranks-per-realization", ranks, ranks=ranks,
                     env={**shim("kill"), "SHIM_KILL_AT": str(at)}, expect=None).returncode
        assert code in (0, -9, 128 + 9)
        if code == 0:
            assert_same(contents(result), expected)
            assert not [name for name in files_in(sward.folder) if ".partial" in name]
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
