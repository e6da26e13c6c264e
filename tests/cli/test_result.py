"""What a result holds, and how it reads."""

import csv
import io
import re
import shutil
import subprocess
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
import xarray as xr
from python_package import package
from results import ONE_STEP, PLANTS, assert_same, contents, datasets, files_in, messages


@pytest.fixture(scope="module")
def plants(module_sward):
    module_sward.write("plants.yaml", PLANTS)
    run = module_sward("run", "plants.yaml", "--set", "output.pairs.triplets=true", ranks=2)
    return module_sward.folder / "plants.h5", run


def group_paths(path):
    with h5py.File(path) as result:
        return sorted({name.rpartition("/")[0] for name in datasets(result)})


def test_a_run_leaves_one_file_that_describes_itself(plants):
    path, _ = plants
    assert files_in(path.parent) == ["plants.h5", "plants.h5.xdmf", "plants.yaml"]
    with h5py.File(path) as result:
        facts = dict(result.attrs)
        assert not [name for name, one in datasets(result).items() if "long_name" not in one.attrs]
        assert result["simulation/fingerprint"].dtype == np.uint64
        assert result["simulation"].attrs["events"] >= result["simulation/births"][:, :, -1].sum()
        for section in ("simulation", "moments", "field"):
            assert result[section]["done"][()].all()
            assert np.isfinite(result[section]["density"]).all()
    assert (facts["format"], facts["format_version"]) == ("sward-result", 1)
    assert (facts["status"], facts["ranks"]) == ("complete", 2)
    assert facts["command"] == "sward run plants.yaml --set output.pairs.triplets=true"
    assert all(facts[name] for name in ("version", "commit", "compiler", "hdf5_version"))


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_every_group_opens_with_named_dimensions(plants, engine):
    path, _ = plants
    expected = {
        "simulation": ("pair_density", "case realization pair_time species neighbor r"),
        "summary": ("pair_correlation_sem", "case pair_time species neighbor r"),
        "moments": ("crowding", "case closure pair_time interaction"),
        "field": ("density", "case time species"),
        "snapshots/1/1/2": ("position", "individual axis"),
        "moments/lag_fields/1/1/3": ("pair_density", "species neighbor x y"),
        "field/snapshots/0/2": ("density", "species x y"),
    }
    assert set(expected) <= set(group_paths(path))
    for group, (name, dimensions) in expected.items():
        with xr.open_dataset(path, group=group, engine=engine) as data:
            assert data.load()[name].dims == tuple(dimensions.split())
            if "/" not in group:
                assert data.density.sel(species="herb", time=12).size > 0
                assert list(data.coords["species.grass.birth"]) == [0.5, 0.6]


def test_the_summary_is_that_of_the_realizations(plants):
    values = contents(plants[0])
    density = values["simulation/density"]
    assert (density == 0).any() and (density[..., -1, 1] > 0).any()
    samples = {"density": density, "pair_density": values["simulation/pair_density"],
               "triplet_term": values["simulation/triplet_term"],
               "crowding": values["simulation/crowding"], "surviving": 1.0 * (density > 0),
               "density_if_surviving": np.where(density > 0, density, np.nan),
               "average_density": density[:, :, 3:].mean(axis=2)}
    for name, sample in samples.items():
        sample = np.ma.masked_invalid(sample)
        sem = sample.std(axis=1, ddof=1) / np.sqrt(sample.count(axis=1))
        np.testing.assert_allclose(values[f"summary/{name}"], sample.mean(axis=1).filled(np.nan))
        np.testing.assert_allclose(values[f"summary/{name}_sem"], sem.filled(np.nan), atol=1e-9)


def test_the_error_of_the_pair_correlation_is_that_of_small_changes_of_weight(plants):
    values = contents(plants[0])
    pairs = values["simulation/pair_density"][0]
    density = values["simulation/pair_time_density"][0]

    def correlation(weights):
        mean = np.average(density, axis=0, weights=weights)
        product = mean[:, :, None, None] * mean[:, None, :, None]
        return np.average(pairs, axis=0, weights=weights) / product

    n, step = len(pairs), 1e-6
    g = correlation(np.ones(n))
    effects = [(correlation(1 + step * np.eye(n)[k]) - g) * n / step for k in range(n)]
    np.testing.assert_allclose(values["summary/pair_correlation"][0], g)
    np.testing.assert_allclose(values["summary/pair_correlation_sem"][0],
                               np.std(effects, axis=0, ddof=1) / np.sqrt(n), rtol=1e-4, atol=1e-6)
    late = values["summary/pair_time"] >= 6
    assert late.sum() == 2
    np.testing.assert_allclose(values["summary/average_pair_correlation"][0], g[late].mean(axis=0))
    late_effects = np.array(effects)[:, late].mean(axis=1)
    np.testing.assert_allclose(values["summary/average_pair_correlation_sem"][0],
                               np.std(late_effects, axis=0, ddof=1) / np.sqrt(n), rtol=1e-4)


def test_a_summary_too_large_to_hold_at_once_has_the_same_average(sward):
    sward("run", sward.write("m.yaml", PLANTS), "--only", "simulation", "--set", "sweep=null",
          "--set", "simulation.realizations=3", "--set", "output.pairs.bins=17000")
    shutil.copy(sward.folder / "m.h5", sward.folder / "again.h5")
    with h5py.File(sward.folder / "again.h5", "r+") as file:
        assert file["summary/pair_density"].size > 1 << 18
        file["summary/realizations"][...] = 0  # Python then computes the summary itself
    with package.open_result(sward.folder / "m.h5") as stored:
        with package.open_result(sward.folder / "again.h5") as again:
            xr.testing.assert_allclose(stored.summary, again.summary, rtol=1e-9, atol=1e-6)


def test_a_closure_has_its_pair_correlation_also_between_samples(plants, sward):
    values = contents(plants[0])
    sward("run", sward.write("m.yaml", PLANTS), "--only", "moments", "--set", "time.every=1")
    density = contents(sward.folder / "m.h5")["moments/density"][:, :, [0, 5, 10, 12]]
    g = values["moments/pair_density"] / density[..., None, None] / density[..., None, :, None]
    np.testing.assert_allclose(values["moments/pair_correlation"], g, rtol=1e-6)
    np.testing.assert_allclose(values["moments/pair_correlation"][:, 0], 1)
    np.testing.assert_allclose(values["moments/average_pair_correlation"],
                               g[:, :, 2:].mean(axis=2), rtol=1e-6)


def test_snapshots_and_fields_agree_with_the_densities(plants):
    values = contents(plants[0])
    for index, sample in enumerate([0, 3, 6]):
        counts = np.bincount(values[f"snapshots/1/1/{index}/species"], minlength=2)
        np.testing.assert_allclose(counts / 0.8, values["simulation/density"][1, 1, sample])
        position = values[f"snapshots/1/1/{index}/position"]
        assert (position >= 0).all() and (position < [1, 0.8]).all()
        np.testing.assert_allclose(values[f"field/snapshots/1/{index}/density"].mean(axis=(1, 2)),
                                   values["field/density"][1, sample])
    assert "snapshots/0/2/0/id" not in values


def test_the_recorded_input_gives_the_same_result(plants, sward):
    with h5py.File(plants[0]) as result:
        sward.write("again.yaml", result.attrs["input"])
    sward("run", "again.yaml")
    assert_same(contents(sward.folder / "again.h5"), contents(plants[0]))


def test_the_table_is_printed_once_and_again_by_show(plants, sward):
    path, run = plants
    header = "species.grass.birth species runs simulation mean_field power2_4_1_1 field".split()
    header += ["individuals", "(simulation)"]
    rows = [line.split() for line in run.stdout.splitlines()]
    assert rows.count(header) == 2  # at the end, and averaged
    _, species, runs, mean, _, sem, mean_field, *_ = rows[rows.index(header) + 3]
    values = contents(path)
    assert (species, runs) == ("grass", "7")
    assert float(mean) == pytest.approx(values["summary/density"][1, -1, 0], abs=0.5)
    assert float(sem) == pytest.approx(values["summary/density_sem"][1, -1, 0], rel=0.05)
    assert float(mean_field) == pytest.approx(values["moments/density"][1, 0, -1, 0], rel=1e-4)
    assert run.stderr.count("events per second") == run.stderr.count("imbalance") == 1
    assert run.stdout.strip() in sward("show", path).stdout


@pytest.mark.parametrize("section", ["simulation", "moments"])
def test_the_table_has_counts_beside_densities(sward, section):
    sward.write("m.yaml", "domain: {size: [1, 1]}\nspecies: {oak: {initial: {count: 16902}}}\n"
                "time: {end: 1}\nsimulation: {}\nmoments: {closures: [mean_field]}")
    assert "individuals" not in sward("run", "m.yaml", "--only", section, "-o", "unit.h5").stdout
    printed = sward("run", "m.yaml", "--only", section,
                    "--set", "sweep.domain.size=[[33000, 33000], [2, 3]]").stdout
    assert "1.5521e-05" in printed and "2817" in printed
    assert [line.split()[-1] for line in printed.splitlines()[-2:]] == ["16902", "16902"]


def test_csv_puts_the_standard_error_beside_its_value(plants, sward):
    text = sward("show", plants[0], "--csv", "summary/average_pair_correlation", "--sem").stdout
    rows, values = list(csv.DictReader(io.StringIO(text))), contents(plants[0])
    for name in ("average_pair_correlation", "average_pair_correlation_sem"):
        assert [float(row[name]) for row in rows] == list(values[f"summary/{name}"].flat)
    refused = sward("show", plants[0], "--csv", "moments/density", "--sem", expect=2)
    assert "no standard error" in refused.stderr and refused.stdout == ""
    assert "needs --csv" in sward("show", plants[0], "--sem", expect=2).stderr


@pytest.mark.parametrize("name", ["simulation/fingerprint", "summary/pair_density",
                                  "snapshots/0/0/1/position", "moments/time"])
def test_csv_holds_every_value_exactly(plants, sward, name):
    rows = list(csv.DictReader(io.StringIO(sward("show", plants[0], "--csv", name).stdout)))
    with h5py.File(plants[0]) as result:
        stored = result[name][()]
    assert [stored.dtype.type(row[name.split("/")[-1]]) for row in rows] == list(stored.flat)
    if name == "summary/pair_density":
        assert list(rows[-5].values())[:5] == ["1", "0.6", "12", "herb", "grass"]


def test_a_misspelt_dataset_gets_a_suggestion(plants, sward):
    assert "summary/density" in sward("show", plants[0], "--csv", "sumary/density", expect=2).stderr


def test_names_in_any_script_stay_text(sward):
    names = ["橡树", "=1+1", "a b/c", "007"]
    sward.write("m.yaml", "domain: {size: [1]}\ntime: {end: 1}\nsimulation: {}\nspecies:\n"
                + "".join(f"  '{name}': {{initial: {{count: 2}}}}\n" for name in names)
                + "sweep: {species.a b/c.death: [0, 1], domain.size: [[1], [2]]}")
    assert "橡树" in sward("run", "m.yaml").stdout
    for engine in ("h5netcdf", "netcdf4"):
        with xr.open_dataset(sward.folder / "m.h5", group="summary", engine=engine) as summary:
            assert list(summary.species.values) == names
            swept = [one.long_name for one in summary.coords.values() if one.dims == ("case",)]
            assert {"species.a b/c.death", "domain.size"} <= set(swept)
    rows = csv.DictReader(io.StringIO(sward("show", "m.h5", "--csv", "summary/density").stdout))
    assert [row["species"] for row in rows][:4] == ["橡树", "'=1+1", "a b/c", "'007"]


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
def test_an_unfinished_or_extinct_result_opens(sward, engine):
    sward.write("m.yaml", PLANTS)
    sward("run", "m.yaml", *ONE_STEP, "--set", "species.grass.initial.count=0",
          "--set", "species.herb.initial.density=0", "--set", "time.end=600", expect=75)
    with xr.open_dataset(sward.folder / "m.h5", group="simulation", engine=engine) as data:
        assert not data.done[1].any() and data.density[1].isnull().all()
    with xr.open_dataset(sward.folder / "m.h5", group="snapshots/0/0/0", engine=engine) as data:
        assert data.position.shape == (0, 2)


def test_a_run_starts_from_the_last_snapshot_of_another(plants, sward):
    sward.write("next.yaml", f"""
        domain: {{size: [1, 0.8]}}
        species: {{weed: {{initial: {{count: 3}}}}, grass: {{initial: {{file: {plants[0]}}}}}}}
        time: {{end: 1}}
        simulation: {{}}
        field: {{points: [8, 8]}}
        output: {{snapshots: {{}}}}""")
    sward("run", "next.yaml", "--ranks-per-realization", 3, ranks=3)
    before, after = contents(plants[0]), contents(sward.folder / "next.h5")
    grass = before["snapshots/0/0/2/position"][before["snapshots/0/0/2/species"] == 0]
    kept = after["snapshots/0/0/0/position"][after["snapshots/0/0/0/species"] == 1]
    np.testing.assert_allclose(sorted(kept.tolist()), sorted(grass.tolist()), atol=1e-8)
    assert after["field/density"][0, 0, 1] == pytest.approx(len(grass) / 0.8)
    other = sward("run", "next.yaml", "-o", "x.h5", "--set", "domain.size=[1,1]", expect=2)
    assert "domain of 1 x 0.8" in messages(other)[-1]


def test_the_xdmf_file_describes_the_snapshots(plants):
    path, _ = plants
    series = ElementTree.parse(f"{path}.xdmf").findall("Domain/Grid")
    assert [[float(time.get("Value")) for time in one.iter("Time")] for one in series] == 4 * [
        [0, 6, 12]]
    with h5py.File(path) as result:
        for item in series[-1].iter("DataItem"):
            name, place = item.text.split(":")
            assert name == path.name
            assert result[place].shape == tuple(map(int, item.get("Dimensions").split()))


@pytest.mark.long
@pytest.mark.parametrize("size", ["[2]", "[2,1]", "[2,1,3]"])
def test_paraview_reads_the_snapshots(sward, size):
    reading = pytest.importorskip("vtkmodules.vtkIOXdmf2", reason="needs python3-paraview")
    sward.write("m.yaml", "species: {a: {initial: {count: 9}}, b: {death: 1, initial: {count: 50}}}"
                f"\ndomain: {{size: {size}}}\ntime: {{end: 1}}\nsimulation: {{}}\n"
                "output: {snapshots: {every: 0.5}}")
    sward("run", "m.yaml")
    reader = reading.vtkXdmfReader()
    reader.SetFileName(str(sward.folder / "m.h5.xdmf"))
    reader.UpdateTimeStep(0.5)
    grid = reader.GetOutputDataObject(0)
    with h5py.File(sward.folder / "m.h5") as result:
        snapshot = result["snapshots/0/0/1"]
        position, species = snapshot["position"][()], snapshot["species"][()]
    rows = range(grid.GetNumberOfPoints())
    assert grid.GetNumberOfCells() == len(position)
    np.testing.assert_allclose([grid.GetPoint(row) for row in rows],
                               np.pad(position, [(0, 0), (0, 3 - position.shape[1])]), rtol=1e-6)
    assert [grid.GetPointData().GetArray("species").GetValue(row) for row in rows] == list(species)


@pytest.fixture(scope="module")
def main_job(module_sward):
    folder = module_sward.folder / "main"
    folder.mkdir()
    module_sward("run", module_sward.source / "inputs/two-species.yaml", "-o",
                 folder / "two-species.h5", ranks=2)
    return folder


def test_space_reverses_the_winner_in_the_main_job(main_job):
    values = contents(main_job / "two-species.h5")
    competitor, disperser = values["summary/density"][0, -1]
    # Ten standard errors: chance alone would all but never do it.
    assert disperser - competitor > 10 * values["summary/density_sem"][0, -1].sum()
    winners = dict(zip(values["moments/closure"], values["moments/density"][0, :, -1].argmax(1)))
    assert (winners[b"mean_field"], winners[b"power2_4_1_1"]) == (0, 1)


def snippets(sward, language):
    manual = (sward.source / "docs/output.md").read_text()
    found = re.findall(f"```{language}\n(.*?)```", manual, re.S)
    assert found
    return "\n".join(found)


def test_the_python_snippets_of_the_manual_run(main_job, sward, monkeypatch, capsys):
    monkeypatch.chdir(main_job)
    exec(snippets(sward, "python"), {})
    expected = contents("two-species.h5")["summary/density"][0, -1, 1]
    assert f"{expected:.1f}" in capsys.readouterr().out


@pytest.mark.long
def test_the_r_snippets_of_the_manual_run(main_job, plants, sward):
    read_all = f"""
        every <- H5File$new("{plants[0]}", mode = "r")
        found <- every$ls(recursive = TRUE)
        names <- found$name[found$obj_type == "H5I_DATASET"]
        for (name in names) every[[name]]$read()
        cat("datasets:", length(names))"""
    script = sward.write("snippets.R", snippets(sward, "r") + read_all)
    printed = subprocess.run(["Rscript", script], cwd=main_job, text=True, check=True, timeout=300,
                             env=sward.environment, stdout=subprocess.PIPE).stdout
    assert f"{contents(main_job / 'two-species.h5')['summary/density'][0, -1, 1]:.1f}" in printed
    assert f"datasets: {len(contents(plants[0]))}" in printed


@pytest.mark.parametrize("trait", ["case", "realization", "pair_time", "title", "size_bin", "dbh"])
def test_a_histogram_keeps_its_coordinates_whatever_its_name(sward, trait):
    sward("run", sward.write("m.yaml", f"""
domain: {{size: [1]}}
traits: {{size: {{range: [0, 1], initial: 0.6}}, {trait}: {{range: [0, 4], initial: 3}}}}
species: {{p: {{initial: {{count: 5}}}}}}
time: {{end: 4, every: 2}}
simulation:
output:
  pairs: {{r_max: 0.1, at: [0, 2]}}
  histograms: {{size: {{bins: 2}}, {trait}: {{bins: 2}}}}
sweep: {{title: [first, second]}}
"""))
    for name, centre in (("size", 0.75), (trait, 3)):
        lines = sward("show", "m.h5", "--csv", f"simulation/histograms/{name}").stdout.split()
        heading = lines[0].split(",")
        assert heading[:6] == ["case", "title", "realization", "pair_time", "species",
                               f"{name}_bin"]
        assert len(set(heading)) == 7 and lines[-1] == f"1,second,0,4,p,{centre},5"
    for engine in ("h5netcdf", "netcdf4"):
        with xr.open_dataset(sward.folder / "m.h5", group="simulation/histograms",
                             engine=engine) as histograms:
            assert list(histograms[histograms["size"].dims[2]]) == [0, 2, 4]


def test_names_that_look_like_other_things_stay_names(sward):
    sward.write("m.yaml", """
domain: {size: [1]}
parameters: {N: 2}
species: {"dbh>=10": {initial: {count: 5}}, "TRUE": {}, "#N/A": {}, y: {}}
time: {end: 1, every: 1}
simulation:
""")
    sward("run", "m.yaml", "--set", "species.dbh>=10.death=1e3",
          "--set", "sweep.species.dbh>=10.initial.count=[7]")
    lines = sward("show", "m.h5", "--csv", "summary/density").stdout.split()[1:]
    assert [line.split(",", 3)[3] for line in lines[:5]] == [
        "dbh>=10,7", "\"'TRUE\",0", "\"'#N/A\",0", "y,0", "dbh>=10,0"]
    resolved = sward("check", "m.yaml").stdout
    assert '"N": 2' in resolved and '"y":' in resolved
