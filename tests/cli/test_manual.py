"""The example models, the tutorial and the published experiments work as the manual says."""

import re
import subprocess
import sys

import pytest
import xarray as xr
from conftest import SOURCE
from python_package import FOLDER

MODELS = sorted((SOURCE / "inputs").rglob("*.yaml"))

# Stand-ins that run a job at once on this machine; test_slurm.py has the real scheduler.
SBATCH = '#!/bin/bash\nwhile [[ $1 == --* ]]; do shift; done\nbash "$@" >&2 && echo 1\n'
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


@pytest.mark.parametrize("model", MODELS, ids=lambda path: path.stem)
def test_every_input_passes_check(sward, model):
    assert "The model is valid" in sward("check", model).stdout


def test_the_tutorial_runs_and_shows_what_it_says(sward):
    sward.write("meadow.yaml", *blocks("tutorial.md", "yaml"))
    (sward.folder / "slurm").mkdir()
    sward.write("slurm/sbatch", SBATCH).chmod(0o755)
    sward.write("slurm/srun", SRUN).chmod(0o755)
    call(sward, "bash", "-euc", "".join(blocks("tutorial.md", "sh")), SWARD=str(SOURCE),
         PATH=f"{sward.folder / 'slurm'}:{sward.environment['PATH']}")
    assert "average_density_sem" in call(sward, sys.executable, "-c",
                                         *blocks("tutorial.md", "python"))
    assert {path.stem for path in sward.folder.glob("*.png")} == {"meadow", "sweep", "many"}
    # Each margin is over 6 standard errors, of 4 for 40 realizations: false alarms under 1e-8.
    assert average(sward.folder / "meadow.h5") < 175 < average(sward.folder / "far.h5")
    assert average(sward.folder / "many.h5", name="realizations") == 200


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
