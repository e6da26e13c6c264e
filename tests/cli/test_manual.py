"""The manual's pages, the example models and the published experiments work as they say."""

import math
import re
import shutil

import numpy as np
import pytest
import xarray as xr
from conftest import SOURCE
from manual_pages import PAGES, blocks, follow, script
from PIL import Image, TiffImagePlugin
from python_package import package

MODELS = sorted((SOURCE / "inputs").rglob("*.yaml"))

# From the first block with these words on, a page is followed only by the long tests.
COSTLY = {"README.md": "mpirun", "closures.md": "closure-weights", "commands.md": "--time",
          "inference.md": "sward infer", "install.md": "cmake", "invasion.md": "sward run",
          "maps.md": "gdalwarp", "plots.md": ".gif", "r.md": "R CMD"}


def average(path, group="summary", name="average_density"):
    with xr.open_dataset(path, group=group) as dataset:
        return dataset[name].load().squeeze()


def final(path, name="density", time=-1):
    """The mean and its standard error in each case, for the first species."""
    with xr.open_dataset(path, group="summary") as summary:
        return list(zip(*(summary[each][:, time, 0].values.ravel()
                          for each in (name, f"{name}_sem"))))


def assert_clearly_below(low, high):
    """By 10 standard errors, which chance gives once in 1,000 even with 4 realizations."""
    assert high[0] - low[0] > 10 * math.hypot(low[1], high[1])


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
def test_every_input_passes_check(sward, model):
    assert "The model is valid" in sward("check", model).stdout


@pytest.fixture(scope="module")
def first_job(module_sward):
    module_sward("run", SOURCE / "inputs/two-species.yaml", "--set", "simulation.realizations=2")
    return module_sward.folder / "two-species.h5"


def write_layers(sward):
    """The files that maps.md takes its reader to have."""
    def write(name, cells, step, west, north, keys):
        tags = TiffImagePlugin.ImageFileDirectory_v2()
        tags[33550], tags[33922] = (step, step, 0.0), (0.0, 0.0, 0.0, west, north, 0.0)
        tags[34735] = (1, 1, 0, 2, *keys)
        Image.fromarray(cells.astype(np.uint8)).save(sward.folder / name, tiffinfo=tags)

    utm, degrees = (1024, 0, 1, 1, 3072, 0, 1, 32617), (1024, 0, 1, 2, 2048, 0, 1, 4326)
    write("national-elevation.tif", np.ones((100, 100)), 30.0, 625000.0, 1013000.0, utm)
    write("satellite.tif", np.ones((200, 200, 3)), 10.0, 625000.0, 1013000.0, utm)
    write("soil-in-degrees.tif", np.ones((10, 10)), 1e-3, -79.85, 9.16, degrees)
    sward.write("stems-in-utm.csv", "x,y\n625800,1011800\n626700,1012200\n")


def pages():
    for page in PAGES:
        listed = blocks(page)
        if page in COSTLY:
            yield pytest.param(page, listed, True, id=f"{page}-whole", marks=pytest.mark.long)
            listed = listed[:[COSTLY[page] in text for _, text in listed].index(True)]
        if listed:
            yield pytest.param(page, listed, page not in COSTLY, id=page)


@pytest.mark.parametrize("page, listed, is_whole", list(pages()))
def test_a_page_runs_and_shows_what_it_says(sward, first_job, page, listed, is_whole):
    if any("gdalwarp" in text for _, text in listed) and not shutil.which("gdalwarp"):
        pytest.skip("needs gdal-bin")
    shutil.copy(first_job, sward.folder)
    if page == "maps.md":
        write_layers(sward)
    printed = follow(sward, listed)
    print(printed)
    if is_whole and page in CLAIMS:
        CLAIMS[page](sward, printed)


@pytest.mark.parametrize("page", PAGES)
def test_something_runs_every_block(page):
    script(blocks(page))


@pytest.mark.parametrize("block", [("bash", "sward run m.yaml\n"), ("", "x = 1\n"),
                                   ("text", "sward run m.yaml\n"), ("yaml", "# unused.yaml\n")])
def test_a_block_that_nothing_runs_is_found(block):
    with pytest.raises(AssertionError):
        script([block])


@pytest.mark.parametrize("block", [
    ("sh", "sward run absent.yaml && true\n"), ("python", "1 / 0\n"),
    ("yaml", "domain: {size: [1]}\nspeces: {}\n"),
    ("yaml", "domain: {size: [1]}\nspecies: {a: {death: t == 1}}\ntime: {end: 2}\nsimulation:\n")])
def test_a_block_that_fails_is_found(sward, block):
    with pytest.raises(AssertionError):
        follow(sward, [block])


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_lead_somewhere(page):
    text = PAGES[page].read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text):
        path = PAGES[page].parent / (target or page)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
                              for heading in headings], target
    folders = "inputs|jobscripts|src|tests|tools"
    for path in re.findall(rf"`(?:\S+ )?((?:{folders})/[a-z\d_/.-]*)[` ]", text):
        assert (SOURCE / path).exists(), path


def check_tutorial(sward, printed):
    assert "average_density_sem" in printed and "still have descendants" in printed
    assert {path.stem for path in sward.folder.glob("*.png")} == {
        "meadow", "sweep", "many", "island", "height", "heights", "pest", "presence", "design"}
    # Each margin is over 6 standard errors, of 4 for 40 realizations: false alarms under 1e-8.
    assert average(sward.folder / "meadow.h5") < 175 < average(sward.folder / "far.h5")
    assert average(sward.folder / "many.h5", name="realizations") == 200
    calm, windy = final(sward.folder / "island.h5", "totals")
    assert_clearly_below(windy, calm)
    assert_clearly_below(final(sward.folder / "height.h5")[0],
                         final(sward.folder / "height.h5", time=10)[0])
    assert float(re.search(r"mean height (\S+)", printed)[1]) > 0.5
    nothing, *others, edge_first = average(sward.folder / "pest.h5", name="outcomes")[:, 0]
    assert nothing == 0 and edge_first > max(others)


def check_data(sward, printed):
    rows, used = [text for language, text in blocks("data.md") if language == "text"][:2]
    census = (SOURCE / "inputs/census.csv").read_text().splitlines()
    assert set(rows.splitlines()) <= set(census) and used in printed
    oaks = {tuple(row[5:7]) for row in (line.split(",") for line in census)
            if (row[0], row[3], row[8]) == ("2020", "Quercus", "alive") and row[5] != "NA"}
    with xr.open_dataset(sward.folder / "trees.h5") as trees:
        oak = trees.sel(species="Quercus rubra", neighbor="Quercus rubra")
        assert oak["count"] == len(oaks) and oak.g[0] > oak.g_high[0]
    start = average(sward.folder / "future.h5", "simulation", "density").values[:, 0]
    assert start * 300 * 200 == pytest.approx(len(oaks))


def check_python(sward, printed):
    assert printed.startswith("complete") and (sward.folder / "disperser.pdf").exists()
    assert (sward.folder / "model-2.h5").exists() and (sward.folder / "meadow.png").exists()


def check_inference(sward, _):
    for name, truth in {"b": 0.04, "d": 0.02, "a": 1.4, "reach": 5}.items():
        low, high = np.quantile(average(sward.folder / "oaks.h5", "posterior", name),
                                [0.005, 0.995])
        assert low < truth < high
    assert (sward.folder / "forecast.png").exists()


def check_install(sward, printed):
    assert "disperser" in printed and (sward.folder / "contained.h5").exists()
    assert "sward" in sward.call(sward.folder / ".local/bin/sward", "--version")


def check_r(_, printed):
    assert "density_sem" in printed


CLAIMS = {"tutorial.md": check_tutorial, "data.md": check_data, "python.md": check_python,
          "inference.md": check_inference, "install.md": check_install, "r.md": check_r}


def test_one_experiment_is_reproduced(sward):
    words = (SOURCE / "tools/reproduce", "mdl-relabelling", "--folder", "out",
             "--program", sward.program)
    assert "| leaves 50 | 53.8 | 53.8" in sward.call(*words)
    assert (sward.folder / "out/mdl-relabelling.png").stat().st_size < 100_000


def test_every_published_model_has_its_table_and_picture():
    page = (SOURCE / "docs/validation.md").read_text(encoding="utf-8")
    names = {path.stem for path in MODELS if path.parent.name == "papers"}
    assert names == set(re.findall(r"<!-- (\S+) -->\n\| Quantity", page))
    assert all((SOURCE / "docs/pictures" / f"{name}.png").exists() for name in names)


@pytest.mark.long
def test_all_experiments_are_reproduced_and_then_reused(sward):
    words = (SOURCE / "tools/reproduce", "--folder", "out", "--program", sward.program)
    tables = sward.call(*words)
    written = {path: path.stat().st_mtime_ns for path in sward.folder.glob("out/*.h5")}
    assert sward.call(*words) == tables
    assert written == {path: path.stat().st_mtime_ns for path in written}
    assert ({path.stem for path in sward.folder.glob("out/*.png")}
            == {path.stem for path in MODELS if path.parent.name == "papers"})


@pytest.mark.long
@pytest.mark.parametrize("name", ["predator-prey", "epidemic", "life-stages", "resource",
                                  "every-key"])
def test_the_examples_run_and_are_drawn(sward, name):
    sward("run", SOURCE / "inputs" / f"{name}.yaml", ranks=2)
    assert sward.call("sward-plot", f"{name}.h5") == f"{name}.png\n"


def example(sward, name):
    """Runs it, and draws it with the commands in its comments."""
    path = SOURCE / "inputs" / f"{name}.yaml"
    sward("run", path)
    for command in re.findall(r"^#   (sward-plot .*)", path.read_text(), re.MULTILINE):
        sward.call(*command.split())
    return package.open_result(sward.folder / f"{name}.h5")


@pytest.mark.long
def test_the_landscape_examples_show_what_they_say(sward):
    with example(sward, "reserve") as result:
        beyond = result.summary.totals.squeeze()
        assert beyond.sel(time=30) == 0 < beyond.sel(time=150)
    for name in ("moving-climate", "windy-island"):
        with example(sward, name) as result:
            mild, *_, harsh = final(result.path)
            assert_clearly_below(harsh, mild)
            assert harsh[0] < mild[0] / 100


@pytest.mark.long
def test_the_examples_with_traits_show_what_they_say(sward):
    with example(sward, "self-thinning") as result:
        assert result.summary.density[0, -1, 0] < 0.2
        assert result.summary.pair_correlation[0, -1, 0, 0].sel(r=slice(2)).mean() < 0.5
    with example(sward, "adaptation") as result, result.snapshot() as plants:
        assert xr.corr(plants.optimum.load(), plants.position[:, 0].load()) > 0.9
    with example(sward, "janzen-connell") as result:
        neutral, with_enemies = (package.richness(result.snapshot(case=k), "kind") for k in (0, 1))
        assert neutral < with_enemies
    with example(sward, "predators-that-eat") as result:
        # Prey die of crowding too, and a meal is the first transition.
        runs = result.simulation.isel(case=0, time=-1)
        assert (runs.deaths[:, 0] > runs.transitions[:, 0]).all() and runs.transitions[:, 0].all()


@pytest.mark.long
def test_the_examples_with_schedules_show_what_they_say(sward):
    with example(sward, "seed-bank") as result:
        _, waiting, hasty = result.summary.density[:, -1, 1]
        assert hasty == 0 < waiting
    with example(sward, "ring-cull") as result:
        small, _, large = final(result.path)
        assert_clearly_below(small, large)
    with example(sward, "stirred-bugs") as result:
        still, stirred = result.summary.pair_correlation[:, -1, 0, 0, 3]
        assert still > 2 * stirred > 2


@pytest.mark.long
def test_the_examples_with_partners_show_what_they_say(sward):
    def mean_trait(result, species):
        return (result.summary.totals[:, -1, species, 0] / result.summary.density[:, -1, species])

    with example(sward, "gene-drive") as result:
        mendel, drive = mean_trait(result, 0)
        assert mendel < 0.02 and drive > 0.9
    with example(sward, "virulence") as result:
        near, far = mean_trait(result, 1)
        assert near < 0.8 * far
    with example(sward, "crowded-cells") as result:
        assert_clearly_below(*final(result.path, "totals", time=15))
