"""Stops, outcomes, paired cases, grids and listed times, from the model to the figure."""

import shutil

import h5py
import numpy as np
import pytest
import xarray as xr
from labels import label_faults
from python_package import package
from results import ONE_STEP, assert_same, contents

PEST = """
parameters: {culled: 0}
domain: {size: [8, 4]}
environment: {year: 0}
species:
  pest: {birth: 0.6, death: 0.4, dispersal: {shape: gaussian, sigma: 0.5},
         initial: {count: 12, within: {center: [1, 2], radius: 0.5}}}
interactions:
  - {target: pest, source: pest, name: near, kernel: {shape: tophat, radius: 0.5}}
schedule:
  cull: {every: 1, first: 3, let: {year: year + 1}, species: pest, chance: culled, remove: true}
time: {end: 8, every: 1, average_from: 4}
simulation: {realizations: 12, paired: true, stop: count.pest == 0}
output:
  outcomes: {gone: count.pest == 0, front: greatest(x)}
  grids:
    pests: {of: 1, points: [4, 2], every: 2}
    fine: {of: near, points: [8, 2], at: [1, 8]}
  snapshots: {at: [2, 8], realizations: 12, sums: true}
sweep:
  title,parameters.culled: [[nothing, 0], [some, 0.4], [most, 0.8]]
"""


@pytest.fixture(scope="module")
def pest(module_sward):
    module_sward("run", module_sward.write("pest.yaml", PEST))
    with package.open_result(module_sward.folder / "pest.h5") as result:
        yield result


@pytest.mark.parametrize("engine", ["windows", "queue"])
def test_paired_policies_have_equal_bits_until_the_first_acts(sward, engine):
    sward("run", sward.write("m.yaml", PEST), "--set", f"simulation.engine={engine}")
    with package.open_result(sward.folder / "m.h5") as result:
        first, *others = (result.snapshots(2, case=case).drop(columns="case") for case in range(3))
        assert all(other.equals(first) for other in others)
        density = result.simulation.density.values
        assert (density[:, :, :3] == density[0, :, :3]).all()
        assert density[2, :, 3].sum() < density[0, :, 3].sum() / 2


def test_paired_cases_share_the_engine_that_takes_them_all(sward):
    sward.write("m.yaml", PEST)
    aimed = ("--set", "sweep={species.pest.dispersal.toward: [null, [1, 0]]}", "--set",
             "species.pest.initial.count=3e6", "--set", "interactions=null", "--set", "output=null")
    assert "engines: queue for 1" in sward("check", "m.yaml", *aimed, "--set",
                                           "simulation.paired=false").stdout
    said = sward("check", "m.yaml", *aimed).stdout
    assert "engine: queue, as the cases are paired" in said and "engines:" not in said


def test_no_mean_is_one_of_survivors(pest):
    runs, summary = pest.simulation, pest.summary
    first = runs.stop_time.min("realization")
    assert 3 <= first[2] < 8 and runs.stop_time[2].max() > first[2]
    for name in ("density", "surviving", "environment", "scheduled", "grids/pests_present"):
        mean = pest.dataset(f"summary/{name}")[2]
        assert (mean.isnull() == (mean[mean.dims[0]] > first[2])).all()
    assert summary.average_density[2].isnull()
    gone = runs.stop_time.notnull()
    assert np.array_equal(np.ceil(runs.extinction_time[:, :, 0]), runs.stop_time, equal_nan=True)
    assert summary.outcomes.sel(outcome="gone").values == pytest.approx(gone.mean("realization"))
    assert (runs.outcomes.sel(outcome="front").isnull() == gone).all()


def test_the_closing_table_has_the_outcomes(pest, module_sward):
    lines = module_sward("show", "pest.h5").stdout.partition("Outcomes\n")[2].splitlines()
    assert lines[0].split()[2:6] == ["runs", "gone", "front", "stopped"]
    assert lines[1].endswith("not reached")
    assert float(lines[3].split()[-1]) == np.median(pest.simulation.stop_time[2].fillna(np.inf))
    assert float(lines[2].split()[3]) == pytest.approx(pest.summary.outcomes[1, 0], abs=0.005)
    pooled = module_sward("show", "pest.h5", "--pool", "--csv", "simulation/density").stdout
    assert pooled.splitlines()[-1] == "8,pest,0" + ",NaN" * 6


def test_a_grid_sums_the_individuals_of_its_cells(pest):
    table = pest.snapshots(8, case=0, realization=1)
    for name, weights, cells in (("pests", None, (4, 2)), ("fine", table.near, (8, 2))):
        expected, *_ = np.histogram2d(table.x, table.y, cells, [(0, 8), (0, 4)], weights=weights)
        found = pest.dataset(f"simulation/grids/{name}")[0, 1, -1, 0]
        assert expected.any() and found.values == pytest.approx(expected * np.prod(cells) / 32)
    with xr.open_dataset(pest.path, group="summary/grids") as grids:
        assert grids.fine.dims == ("case", "grid_time_fine", "species", "x_fine", "y")
        present = (pest.dataset("simulation/grids/pests").sel(grid_time=2) > 0).mean("realization")
        assert grids.pests_present.sel(grid_time=2).values == pytest.approx(present.values)


def test_shards_resumes_and_python_give_the_same_summary(sward, pest):
    sward.write("pest.yaml", PEST)
    sward("run", "pest.yaml", "--shard", "0/2", "-o", "0.h5", ranks=2)
    for _ in range(2):
        sward("run", "pest.yaml", "--shard", "1/2", "-o", "1.h5", "--resume", *ONE_STEP, expect=75)
    assert "missing" not in sward("run", "pest.yaml", "--shard", "1/2", "-o", "1.h5",
                                  "--resume").stderr
    sward("merge", "-o", "all.h5", "0.h5", "1.h5")
    assert_same(contents(sward.folder / "all.h5"), contents(pest.path))
    names = [name for name in pest.dataset_names() if name.startswith("summary/")]
    with h5py.File(shutil.copy(pest.path, sward.folder / "running.h5"), "r+") as file:
        for name in set(names) - {"summary/average_from"}:
            file[name][...] = 0
    with package.open_result(sward.folder / "running.h5") as running:
        for name in names:
            xr.testing.assert_allclose(running.dataset(name), pest.dataset(name))


def test_each_dataset_gets_the_figure_that_suits_it(pest, monkeypatch):
    gone, front, _ = (figure := package.plot(pest, "outcomes")).axes
    assert [label.get_text() for label in gone.get_yticklabels()] == ["nothing", "some", "most"]
    assert [bar.get_width() for bar in gone.patches] == pytest.approx(pest.summary.outcomes[:, 0])
    assert front.get_xlabel() == "front" and label_faults(figure, monkeypatch) == []
    line = package.plot(pest, of="year").axes[0].lines[0]
    np.testing.assert_allclose(line.get_ydata(), pest.summary.environment[0, :, 0])
    _, presence, arrival, _ = package.plot(pest, of="grids/pests", case=0, time=2).axes
    grid = pest.dataset("simulation/grids/pests")[0, :, :, 0]
    assert presence.images[0].get_array().T.data == pytest.approx(
        (grid[:, 1] > 0).mean("realization").values)
    first = grid.grid_time.where(grid > 0, np.inf).min("grid_time").transpose("realization", ...)
    assert np.array_equal(arrival.images[0].get_array().filled(np.inf).T,
                          np.sort(first.values, axis=0)[5])
    with pytest.raises(package.InputError, match="no dataset 'pest'; it has .*grids/pests"):
        package.plot(pest, of="pest")


def test_check_forecasts_logs_and_grids(sward):
    said = sward("check", sward.write("m.yaml", """
domain: {size: [1, 1]}
species: {p: {birth: 1, death: 1, initial: {count: 1e6}}}
time: {end: 10}
simulation: {realizations: 5}
output: {events: {realizations: 2}, grids: {all: {of: 1, points: [128, 128], at: [1, 2]}}}
""")).stdout
    assert "event logs: 2 of about 2.1e+07 rows, 2.19 GiB in all" in said
    assert "grids/all: 2 MiB, or 256 KiB for each realization" in said


def test_times_may_be_listed_or_spaced(sward):
    model = sward.write("m.yaml", """
domain: {size: [1]}
species: {p: {death: 0.001, initial: {count: 100}}}
time: {end: 2000, at: {from: 1, to: 1e3, count: 4, spacing: log}}
simulation:
moments: {closures: [mean_field]}
field: {points: [4]}
output: {pairs: {r_max: 0.1, at: [5]}, snapshots: {at: [7, 3]}}
""")
    sward("run", model)
    with package.open_result(sward.folder / "m.h5") as result:
        assert list(result.summary.time) == [1, 10, 100, 1000, 2000]
        assert list(result.summary.pair_time) == [5, 2000] and result.snapshot_times() == [3, 7]
        for solved in (result.moments, result.field):
            assert solved.density.values.ravel() == pytest.approx(
                100 * np.exp(-0.001 * solved.time.values), rel=1e-3)
    for setting, cause in (("time.every=1", "keep one"), ("time.at=[1, 3000]", "a time of the run"),
                           ("time.at=[1, 1.0]", "comes twice"), ("time.at.from=0", "above 0")):
        assert cause in sward("check", model, "--set", setting, expect=2).stderr


def test_a_run_that_goes_on_from_a_snapshot_is_told_of_its_clock(sward):
    model = sward.write("m.yaml", """
domain: {size: [1]}
traits: {born: {initial: t}, due: {initial: 7}}
species: {tree: {immigration: 50}}
transitions: {age: {from: tree, after: 20, remove: true}}
time: {end: 100}
simulation:
output: {snapshots: {}, totals: {age: t - born}}
""")
    sward("run", model, "-o", "first.h5")
    on = ("run", model, "--overwrite", "--set", "species.tree={initial: {file: first.h5}}")
    assert "give time.start: 100" in sward(*on).stderr
    assert "warning" not in sward(*on, "--set", "time={start: 100, end: 125, every: 25}").stderr
    with package.open_result(sward.folder / "first.h5") as first, package.open_result(
            sward.folder / "m.h5") as result:
        assert (first.snapshot().due == 7).all()
        assert result.summary.totals.values.ravel() == pytest.approx(
            [first.summary.totals[0, -1].item(), 0])
