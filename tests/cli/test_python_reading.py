"""The Python package opens results in every state."""

import shutil
import signal
import time
import tracemalloc

import h5py
import numpy as np
import pytest
import xarray as xr
from python_package import package, snapshot_reader
from results import PLANTS

# Case 0 dies out at once, and case 1 runs for hours.
QUICK_THEN_ENDLESS = """
domain: {size: [2, 2]}
species:
  plant: {birth: 0, death: 0.2, dispersal: {shape: gaussian, sigma: 0.1}, initial: {count: 50}}
interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.1}}
time: {end: 1.0e+7}
simulation: {realizations: 2}
output: {snapshots: {every: 5.0e+6}}
sweep: {species.plant.birth: [0, 0.4]}
"""


@pytest.fixture(scope="module")
def plants(module_sward):
    module_sward("run", module_sward.write("plants.yaml", PLANTS),
                 "--set", "output.pairs.triplets=true")
    return module_sward.folder / "plants.h5"


def test_sections_and_parts_are_those_of_the_file(plants):
    with package.open_result(plants) as result:
        assert result.status == "complete"
        assert result.snapshot_times(case=1, realization=1) == [0, 6, 12]
        for group, found in {
                "simulation": result.simulation, "summary": result.summary,
                "moments": result.moments, "field": result.field,
                "snapshots/1/1/1": result.snapshot(6, case=1, realization=1),
                "snapshots/0/0/2": result.snapshot(),
                "field/snapshots/1/0": result.field_snapshot(0, case=1),
                "moments/lag_fields/0/1/1": result.lag_field("power2_4_1_1", 5)}.items():
            with xr.open_dataset(plants, group=group) as expected, found:
                xr.testing.assert_equal(found, expected)
        with pytest.raises(package.InputError, match="nearest time is 6"):
            result.snapshot(7)


def test_all_snapshots_make_one_table(plants):
    with package.open_result(plants) as result:
        table = result.snapshots()
        assert len(table.groupby(["case", "realization", "time"])) == 2 * 2 * 3
        rows, one = result.snapshots(6, case=1).query("realization == 1"), result.snapshot(
            6, case=1, realization=1)
        assert list(rows.id) == list(one.id.values) and list(rows.y) == list(one.position[:, 1])
        assert list(rows.species) == [one.species_names[k] for k in one.species.values]


def test_a_summary_not_yet_stored_equals_the_programs_own(plants, tmp_path):
    shutil.copy(plants, tmp_path / "running.h5")
    with h5py.File(tmp_path / "running.h5", "r+") as file:
        for name, dataset in file["summary"].items():
            if f"{name}_sem" in file["summary"] or name.endswith("_sem"):
                dataset[...] = np.nan
        file["summary/realizations"][...] = 0
    with package.open_result(plants) as stored, package.open_result(tmp_path / "running.h5") as own:
        xr.testing.assert_allclose(own.summary, stored.summary, rtol=1e-9, atol=1e-9)


def test_unfinished_realizations_stay_out_of_the_means(plants, tmp_path):
    shutil.copy(plants, tmp_path / "running.h5")
    with h5py.File(tmp_path / "running.h5", "r+") as file:
        file["simulation/done"][0, 3:] = 0
        expected = file["simulation/density"][0, :3].mean(axis=0)
    with package.open_result(tmp_path / "running.h5") as result:
        assert result.summary.density[0].values == pytest.approx(expected)
        assert list(result.summary.realizations) == [3, 7]
    line = package.plot(tmp_path / "running.h5", "density").axes[0].lines[0]
    assert line.get_ydata() == pytest.approx(expected[:, 0])


def test_a_result_is_read_and_drawn_while_it_runs_and_after_it_stops(sward):
    path = sward.folder / "m.h5"
    run = sward.start("run", sward.write("m.yaml", QUICK_THEN_ENDLESS))
    deadline = time.monotonic() + 300
    while True:
        assert time.monotonic() < deadline and run.poll() is None
        time.sleep(0.2)
        if any(sward.folder.glob("m.h5.parts/*/snapshots/1/0/0.h5")):
            with package.open_result(path) as result:
                if result.summary.realizations[0] == 2:
                    break
    with package.open_result(path) as result:
        assert result.status == "running" and not result.moments
        assert result.summary.density[0, 0, 0] == 50 / 4
        assert result.snapshot(case=1).sizes["individual"] == 50
        assert "status is running" in package.plot(path)._suptitle.get_text()
        # The run can finish its file while a reader holds it.
        run.send_signal(signal.SIGUSR1)
        sward.finish(run, expect=75)
    figure = package.plot(path, case=1)
    assert "status is stopped" in figure._suptitle.get_text()
    assert figure.axes[0].lines[0].get_ydata()[0] == 50 / 4
    assert "unfinished realization" in [t.get_text() for t in figure.axes[-1].get_legend().texts]


def test_linked_parts_are_followed_and_missed(plants, tmp_path):
    path = shutil.copy(plants, tmp_path / "linked.h5")
    with h5py.File(path, "r+") as file, h5py.File(tmp_path / "part.h5", "w") as part:
        part.create_group("model").attrs["time"] = 12.0
        part["model/id"] = [7]
        file["snapshots/0/0/2"].attrs.update(linked_file="part.h5", linked_group="/model")
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/link.h5").symlink_to(path)
    with package.open_result(tmp_path / "elsewhere/link.h5") as result:
        assert result.snapshot_times() == [0, 6, 12]
        (tmp_path / "part.h5").unlink()
        with pytest.raises(package.InputError, match="part.h5, which is missing"):
            result.snapshot()


def test_a_large_snapshot_is_never_held_whole(sward, monkeypatch):
    count = 2_000_000
    sward("run", sward.write("m.yaml", f"""
domain: {{size: [2, 1]}}
species: {{plant: {{initial: {{count: {count}, within: {{center: [1.5, 0.5], radius: 0.4}}}}}}}}
time: {{end: 1, every: 1}}
simulation: {{}}
output: {{snapshots: {{}}}}
"""))
    monkeypatch.setattr(snapshot_reader, "ROWS_AT_ONCE", 100_000)
    tracemalloc.start()
    with package.open_result(sward.folder / "m.h5") as result, result.snapshot() as snapshot:
        assert snapshot.position[:5].values.shape == (5, 2)
    axes = package.plot(sward.folder / "m.h5", "map").axes[0]
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 16 * count  # the positions alone
    image = axes.images[0].get_array()
    assert not axes.collections and image.mean() * 2 == pytest.approx(count)
    assert not image[:, :image.shape[1] // 2].any()
