"""Files of format 1, which every later version must open: see tests/reference/README.md."""

import shutil

import numpy as np
import pytest
from results import contents, status


@pytest.fixture
def kept(sward):
    shutil.copytree(sward.source / "tests/reference/format-1", sward.folder, dirs_exist_ok=True)
    return sward.folder


def test_a_complete_result_is_read(sward, kept):
    values = contents(kept / "complete.h5")
    assert "complete, with 2 of 2 realizations" in sward("show", "complete.h5").stdout
    rows = sward("show", "complete.h5", "--csv", "summary/density").stdout.splitlines()[1:]
    assert [float(row.split(",")[-1]) for row in rows] == list(values["summary/density"].flat)
    assert "already complete" in sward("run", "model.yaml", "-o", "complete.h5", "--resume").stderr
    sward("run", "model.yaml", "--only", "simulation",
          "--set", "species.plant.initial={file: complete.h5}")
    start = contents(kept / "model.h5")["simulation/density"][0, 0, 0]
    assert start == values["simulation/density"][0, 0, -1]


@pytest.mark.parametrize("section", ["simulation", "moments", "field"])
def test_a_checkpoint_is_resumed(sward, kept, section):
    result = kept / f"{section}.h5"
    before = contents(result)[f"{section}/density"]
    run = sward("run", "model.yaml", "--only", section, "-o", result, "--resume")
    assert "going on from 1 checkpoint" in run.stderr and "damaged" not in run.stderr
    assert status(result) == "complete"
    after = contents(result)[f"{section}/density"]
    if section == "simulation":
        # A later random stream may go on differently, but keeps the samples already taken.
        taken = np.isfinite(before)
        assert 1 < taken.sum() < taken.size and np.isfinite(after).all()
        np.testing.assert_array_equal(after[taken], before[taken])
    else:
        expected = contents(kept / "complete.h5")[f"{section}/density"]
        np.testing.assert_allclose(after, expected, rtol=1e-3)
