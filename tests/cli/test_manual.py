"""The example models, the tutorial and the published experiments work as the manual says."""

import math
import re
import subprocess
import sys

import pytest
import xarray as xr
from conftest import SOURCE
from python_package import FOLDER, package

MODELS = sorted((SOURCE / "inputs").rglob("*.yaml"))

# Stand-ins that run a job at once on this machine; test_slurm.py has the real scheduler.
SBATCH = ('#!/bin/bash\nwhile [[ $1 == --* ]]; do shift; done\n'
          'SLURM_JOB_ID=1 bash "$@" >&2 && echo 1\n')
SRUN = '#!/bin/bash\nshift\nexec mpirun -n 2 "$@"\n'


def blocks(page, language):
    text = (SOURCE / "docs" / page).read_text(encoding="utf-8")
    return re.findall(f"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def call(sward, *words, **environment):
    done = subprocess.run(words, cwd=sward.folder, env={**sward.environment, **environment},
                          stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=3000)
    assert done.returncode == 0, done.stderr
    return done.stdout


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


def test_the_tutorial_runs_and_shows_what_it_says(sward):
    for name, text in zip(("meadow", "island", "height", "pest"), blocks("tutorial.md", "yaml"),
                          strict=True):
        sward.write(f"{name}.yaml", text)
    (sward.folder / "slurm").mkdir()
    sward.write("slurm/sbatch", SBATCH).chmod(0o755)
    sward.write("slurm/srun", SRUN).chmod(0o755)
    call(sward, "bash", "-euc", "".join(blocks("tutorial.md", "sh")), SWARD=str(SOURCE),
         PATH=f"{sward.folder / 'slurm'}:{sward.environment['PATH']}")
    printed = call(sward, sys.executable, "-c", "".join(blocks("tutorial.md", "python")),
                   PYTHONPATH=str(FOLDER))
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


def test_the_worked_census_runs_and_shows_what_it_says(sward):
    printed = call(sward, "bash", "-euc", "".join(blocks("data.md", "sh")[:3]), SWARD=str(SOURCE))
    rows, used = blocks("data.md", "text")[:2]
    census = (SOURCE / "inputs/census.csv").read_text().splitlines()
    assert set(rows.splitlines()) <= set(census) and used in printed
    oaks = {tuple(row[5:7]) for row in (line.split(",") for line in census)
            if (row[0], row[3], row[8]) == ("2020", "Quercus", "alive") and row[5] != "NA"}
    with xr.open_dataset(sward.folder / "trees.h5") as trees:
        oak = trees.sel(species="Quercus rubra", neighbor="Quercus rubra")
        assert oak["count"] == len(oaks) and oak.g[0] > oak.g_high[0]
    start = average(sward.folder / "future.h5", "simulation", "density").values[:, 0]
    assert start * 300 * 200 == pytest.approx(len(oaks))


def test_the_python_example_of_the_plots_page_runs(sward):
    sward("run", SOURCE / "inputs/two-species.yaml", "--set", "simulation.realizations=2")
    printed = call(sward, sys.executable, "-c", "".join(blocks("plots.md", "python")),
                   PYTHONPATH=str(FOLDER))
    assert printed.startswith("complete") and (sward.folder / "disperser.pdf").exists()
    assert (sward.folder / "model-2.h5").exists() and (sward.folder / "meadow.png").exists()


def test_one_experiment_is_reproduced(sward):
    words = (SOURCE / "tools/reproduce", "mdl-relabelling", "--folder", "out",
             "--program", sward.program)
    assert "| leaves 50 | 53.8 | 53.8" in call(sward, *words)
    assert (sward.folder / "out/mdl-relabelling.png").stat().st_size < 100_000


def test_every_published_model_has_its_table_and_picture():
    page = (SOURCE / "docs/validation.md").read_text(encoding="utf-8")
    names = {path.stem for path in MODELS if path.parent.name == "papers"}
    assert names == set(re.findall(r"<!-- (\S+) -->\n\| Quantity", page))
    assert all((SOURCE / "docs/pictures" / f"{name}.png").exists() for name in names)


@pytest.mark.long
def test_all_experiments_are_reproduced_and_then_reused(sward):
    words = (SOURCE / "tools/reproduce", "--folder", "out", "--program", sward.program)
    tables = call(sward, *words)
    written = {path: path.stat().st_mtime_ns for path in sward.folder.glob("out/*.h5")}
    assert call(sward, *words) == tables
    assert written == {path: path.stat().st_mtime_ns for path in written}
    assert ({path.stem for path in sward.folder.glob("out/*.png")}
            == {path.stem for path in MODELS if path.parent.name == "papers"})


@pytest.mark.long
@pytest.mark.parametrize("name", ["predator-prey", "epidemic", "life-stages", "resource",
                                  "every-key"])
def test_the_examples_run_and_are_drawn(sward, name):
    sward("run", SOURCE / "inputs" / f"{name}.yaml", ranks=2)
    assert call(sward, "sward-plot", f"{name}.h5") == f"{name}.png\n"


def example(sward, name):
    """Runs it, and draws it with the commands in its comments."""
    path = SOURCE / "inputs" / f"{name}.yaml"
    sward("run", path)
    for command in re.findall(r"^#   (sward-plot .*)", path.read_text(), re.MULTILINE):
        call(sward, *command.split())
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


@pytest.mark.parametrize("page", ["schedule.md", "traits.md", "formulas.md"])
def test_the_models_of_a_page_run(sward, page):
    for text in blocks(page, "yaml"):
        assert "warning" not in sward("run", sward.write("m.yaml", text), "--overwrite").stderr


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
