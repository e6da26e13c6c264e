"""Cases from a table, a posterior or a Latin hypercube, and what is made of them."""

import io

import h5py
import numpy as np
import pandas as pd
import pytest
from python_package import package
from results import assert_same, contents

MEADOW = """
parameters: {b: 0.4, idle: 0}
domain: {size: [1, 1]}
species: {plant: {birth: b + 0 * idle, death: 0.2, initial: {count: 30}}}
time: {end: 2, every: 1}
simulation: {realizations: 3}
"""
LATIN = ("sweep={design: latin, count: 60, ranges: {b: [0, 1], parameters.idle: "
         "{range: [0.01, 100], scale: log}, species.plant.initial.count: "
         "{range: [21, 40], whole: true}}}")


@pytest.fixture(autouse=True)
def meadow(sward):
    sward.write("m.yaml", MEADOW)


def swept(path):
    with package.open_result(path) as result:
        return {each.attrs["long_name"]: each.values.tolist()
                for each in result.summary.coords.values() if each.dims == ("case",)
                and each.name != "case"}


def table(sward, *arguments):
    return pd.read_csv(io.StringIO(sward("show", *arguments).stdout), float_precision="round_trip")


@pytest.mark.parametrize("text", [
    "parameters.b,species.plant.death,title\n0.5,0.25,wet\n1.5,0.125,dry\n",
    '"","b","species.plant.death","title"\r\n"1",0.5,0.25,"wet"\r\n"2",1.5,0.125,"dry"\r\n',
    '"b" "species.plant.death" "title"\n"1" 0.5 0.25 "wet"\n"2" 1.5 0.125 "dry"\n',
    "\ufeffMy design;;;\nb;species.plant.death;title;Note\n0,5;0,25;wet;a\n\n1,5;0,125;dry\n;;\n",
    "# b species.plant.death title\n5.0e-01 2.5e-01 wet\n1.5e+00 1.25e-01 dry\n"])
def test_a_table_reads_as_people_save_it(sward, text):
    sward.write("d.csv", text)
    sward("run", "m.yaml", "--set", "sweep.file=d.csv")
    assert swept(sward.folder / "m.h5") == {
        "parameters.b": [0.5, 1.5], "species.plant.death": [0.25, 0.125], "title": ["wet", "dry"]}


@pytest.mark.parametrize("text, cause", [
    ("b\n1\n\n-2\n3\n", "which is -2 (with {}:4)"),
    ("b,idle\n1,2\n3,NA\n", "{}:3: parameters.idle is missing"),
    ("b\n1\n2,3\n", "{}:3: expected 1 cells"), ("b,idel\n1,2\n", "did you mean 'idle'?"),
    ("time.end\n1\n2\n", "the sample times"), ("b,parameters.b\n1,2\n", "two columns give"),
    ("x,y\n1,2\n", "found no header"), ("b\n", "no rows follow")])
def test_a_bad_row_is_named_before_anything_runs(sward, text, cause):
    path = sward.write("d.csv", text)
    said = sward("run", "m.yaml", "--set", "sweep.file=d.csv", expect=2).stderr
    assert cause.format(path) in said and not (sward.folder / "m.h5").exists()


@pytest.mark.parametrize("place", [0, 150, 299])
def test_the_largest_of_many_small_cases_sets_the_forecast(sward, place):
    counts = list(range(1, 301))
    counts[place] = 777
    sward.write("d.csv", "species.plant.initial.count\n" + "".join(f"{n}\n" for n in counts))
    assert "777 at the start" in sward("check", "m.yaml", "--set", "sweep.file=d.csv").stdout


def test_a_design_is_the_sweep_of_its_rows_and_needs_its_file_no_more(sward):
    sward.write("d.csv", "b,species.plant.death\n0.5,0.1\n1,0.3\n")
    crossed = ("--set", "sweep.parameters.idle=[1, 2]")
    sward("run", "m.yaml", "--set", "sweep.file=d.csv", *crossed, ranks=2)
    sward("run", "m.yaml", "-o", "zipped.h5", "--set",
          "sweep.parameters.b,species.plant.death=[[0.5, 0.1], [1, 0.3]]", *crossed)
    assert_same(contents(sward.folder / "m.h5"), contents(sward.folder / "zipped.h5"))
    sward.write("d.csv", "b,species.plant.death\n0.5,0.1\n1,0.4\n")
    again = sward("run", "m.yaml", "--set", "sweep.file=d.csv", *crossed, "--resume", expect=2)
    assert "was 0.3 and is now 0.4" in again.stderr
    (sward.folder / "d.csv").unlink()
    with h5py.File(sward.folder / "m.h5") as file:
        sward("run", sward.write("again.yaml", file.attrs["input"]))
    assert_same(contents(sward.folder / "m.h5"), contents(sward.folder / "again.h5"))


def test_a_latin_hypercube_has_a_case_in_each_stratum(sward):
    printed = sward("run", "m.yaml", "--set", LATIN).stdout
    keys = swept(sward.folder / "m.h5")
    assert sorted(np.floor(60 * np.array(keys["parameters.b"]))) == list(range(60))
    assert sorted(np.floor(15 * (np.log10(keys["parameters.idle"]) + 2))) == list(range(60))
    assert sorted(keys["species.plant.initial.count"]) == sorted(3 * list(range(21, 41)))
    rows = table(sward, "m.h5", "--csv", "summary/density").query("time == 2")
    for key in keys:
        correlation = rows[[key, "density"]].corr("spearman").iloc[0, 1]
        assert [key, f"{correlation:+.2f}"] in [line.split() for line in printed.splitlines()]
    assert "and 50 more cases" in printed
    sward("run", "m.yaml", "--set", LATIN, "--set", "simulation.seed=2", "-o", "other.h5")
    assert swept(sward.folder / "other.h5")["parameters.b"] != keys["parameters.b"]

    bars, *scatters, _ = package.plot(sward.folder / "m.h5", "sweep").axes
    assert [axes.get_xlabel() for axes in scatters] == list(keys)
    assert bars.get_yticklabels()[0].get_text() == "parameters.b"
    assert bars.patches[1].get_width() == pytest.approx(
        rows[["parameters.b", "density"]].corr("spearman").iloc[0, 1])


def test_draws_from_a_posterior_keep_their_rows_together_and_are_pooled(sward):
    b = np.linspace(0, 1, 40).reshape(4, 10)
    with h5py.File(sward.folder / "fit.h5", "w") as fit:
        fit["posterior/b"], fit["posterior/idle"], fit["posterior/chain"] = b, -b, range(4)
    posterior = ("--set", "sweep={file: fit.h5, count: 25}")
    assert "is an input" in sward("run", "m.yaml", *posterior, "-o", "fit.h5", "--overwrite",
                                  expect=2).stderr
    sward("run", "m.yaml", *posterior)
    keys = swept(sward.folder / "m.h5")
    assert len(set(keys["parameters.b"]) & set(b.flat)) == 25
    assert keys["parameters.idle"] == [-value for value in keys["parameters.b"]]

    density = contents(sward.folder / "m.h5")["simulation/density"].reshape(75, 3)
    expected = np.quantile(density, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0)
    pooled = table(sward, "m.h5", "--pool", "--csv", "summary/density")
    assert list(pooled["count"]) == [75] * 3
    np.testing.assert_allclose(pooled.iloc[:, 3:].T, [density.mean(axis=0), *expected])
    assert sward("show", "m.h5", "--pool").stdout.split()[-5:] == [
        f"{value:.5g}" for value in expected[:, -1]]
    axes = package.plot(sward.folder / "m.h5", pool=True).axes[0]
    assert axes.lines[0].get_ydata() == pytest.approx(expected[2])
    assert axes.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(expected[4, -1])


def test_policies_get_a_box_each(sward):
    sward("run", "m.yaml", "--set",
          "sweep.parameters.b,species.plant.death=[[0, 0], [1, 0], [0, 1], [2, 2]]")
    axes, _ = package.plot(sward.folder / "m.h5", "sweep").axes
    assert axes.get_yticklabels()[1].get_text() == "b = 1, death = 0"
    last = contents(sward.folder / "m.h5")["simulation/density"][:, :, -1, 0]
    assert [box.get_x() for box in axes.patches] == pytest.approx(np.quantile(last, 0.25, axis=1))
