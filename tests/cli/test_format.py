"""Files of format 1, which every later version must open: see tests/reference/README.md."""

import shutil

import numpy as np
import pytest
from results import contents, status


def copy_kept(sward, name):
    shutil.copytree(sward.source / "tests/reference" / name, sward.folder, dirs_exist_ok=True)
    return sward.folder


@pytest.fixture
def kept(sward):
    return copy_kept(sward, "format-1")


@pytest.fixture
def kept_with_traits(sward):
    return copy_kept(sward, "format-1-traits")


def assert_complete_is_read(sward, values, table):
    assert "complete, with 2 of 2 realizations" in sward("show", "complete.h5").stdout
    rows = sward("show", "complete.h5", "--csv", table).stdout.splitlines()[1:]
    assert [float(row.split(",")[-1]) for row in rows] == list(values[table].flat)
    assert "already complete" in sward("run", "model.yaml", "-o", "complete.h5", "--resume").stderr


def test_a_complete_result_is_read(sward, kept):
    values = contents(kept / "complete.h5")
    assert_complete_is_read(sward, values, "summary/density")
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


def test_a_complete_result_with_traits_and_a_map_is_read(sward, kept_with_traits):
    values = contents(kept_with_traits / "complete.h5")
    assert_complete_is_read(sward, values, "summary/totals")
    sward("run", "model.yaml", "--set", "species.tree.initial={file: complete.h5}")
    start = contents(kept_with_traits / "model.h5")["simulation/totals"][0, 0, 0]
    np.testing.assert_allclose(start, values["simulation/totals"][0, 0, -1])
    # A checkpoint holds no random map, so the seed must go on giving the same one.
    soil = "maps/0/0/soil/value"
    np.testing.assert_allclose(contents(kept_with_traits / "model.h5")[soil], values[soil],
                               atol=1e-6)


@pytest.mark.parametrize("name, options", [
    ("steps.h5", []),
    ("sums.h5", ["--set", "transitions.growth.set.size=size + 1 / (1 + shade)"])])
def test_a_checkpoint_of_windows_is_resumed_on_the_queue(sward, kept_with_traits, name, options):
    before = contents(kept_with_traits / name)
    run = sward("run", "model.yaml", *options, "-o", name, "--resume")
    assert "going on from 1 checkpoint" in run.stderr and "random stream" in run.stderr
    assert status(kept_with_traits / name) == "complete"
    after = contents(kept_with_traits / name)
    assert "engine: queue" in sward("check", "model.yaml", *options).stdout
    for table in ("simulation/density", "simulation/totals"):
        taken = np.isfinite(before[table])
        assert 1 < taken.sum() < taken.size and np.isfinite(after[table]).all()
        np.testing.assert_array_equal(after[table][taken], before[table][taken])
    # Nobody is lost or doubled where the new engine takes over.
    counts = after["simulation/density"] * 8
    change = after["simulation/births"] - after["simulation/deaths"]
    np.testing.assert_allclose(counts - counts[:, :, :1], change)


def test_a_result_from_before_the_engines_may_stay_on_windows(sward, kept_with_traits):
    sward("run", "model.yaml", "--set", "simulation.engine=windows", "-o", "steps.h5", "--resume")
    assert status(kept_with_traits / "steps.h5") == "complete"
