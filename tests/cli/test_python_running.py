"""sward.run starts the program from Python."""

import multiprocessing
import os
import re
import signal
import subprocess
import sys
import types

import numpy as np
import pandas as pd
import pytest
import yaml
from python_package import FOLDER, package
from results import ENDLESS, assert_same, contents, files_in, status, wait_until

MEADOW = """
domain: {size: [1, 1]}
species:
  plant: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.04}, initial: {count: 30}}
time: {end: 2}
simulation: {realizations: 3}
"""


@pytest.fixture(autouse=True)
def in_its_folder(sward, monkeypatch):
    monkeypatch.chdir(sward.folder)
    for name, value in sward.environment.items():
        monkeypatch.setenv(name, value)
    sward.write("meadow.yaml", MEADOW)


def test_a_file_and_a_dict_give_what_the_command_gives(sward, capsys):
    sward("run", "meadow.yaml", "-o", "command.h5", "--set", "species.plant.birth=0.5",
          "--set", "output.snapshots={}", "--set", "sweep.simulation.seed=[1, 2]")
    from_file = package.run("meadow.yaml", species__plant__birth=np.float64(0.5), title='A "ü"',
                            output={"snapshots": {}}, sweep={"simulation.seed": np.arange(1, 3)})
    assert "meadow.h5 is complete" in capsys.readouterr().err
    assert from_file.attrs["title"] == 'A "ü"' and package.plot(from_file, "map").axes
    from_dict = package.run(yaml.safe_load(MEADOW), ranks=2, quiet=True, output__snapshots={},
                            **{"species.plant.birth": 0.5, "sweep.simulation.seed": range(1, 3)})
    assert capsys.readouterr().err == "" and from_dict.attrs["ranks"] == 2
    for result in (from_file, from_dict):
        assert_same(contents(result.path), contents("command.h5"))
    assert not [name for name in files_in(sward.folder) if name.startswith(".")]


def test_an_earlier_result_is_replaced_only_on_request():
    first, second = (package.run("meadow.yaml", time__end=end) for end in (1, 2))
    assert (first.path.name, second.path.name) == ("meadow.h5", "meadow-2.h5")
    with pytest.raises(package.InputError, match="already exists"):
        package.run("meadow.yaml", output="meadow.h5")
    assert package.run("meadow.yaml", overwrite=True, time__end=3).summary.time[-1] == 3
    assert first.summary.time[-1] == 1


def test_the_files_of_a_dict_are_in_the_current_folder(sward):
    sward.write("stems.csv", "x,y\n0.1,0.2\n0.3,0.4\n")
    model = yaml.safe_load(MEADOW)
    model["species"]["plant"]["initial"] = {"file": "stems.csv"}
    (sward.folder / "elsewhere").mkdir()
    assert package.run(model, output="elsewhere/r.h5").summary.density[0, 0, 0] == 2


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_mistake_raises_the_programs_message_and_no_more(ranks, capsys):
    model = yaml.safe_load(MEADOW.replace("death", "deth").replace("end: 2", "end: -2"))
    with pytest.raises(package.InputError) as caught:
        package.run(model, ranks)
    first, second = sorted(str(caught.value).splitlines())
    assert first.startswith("model: species.plant.deth: unknown key") and "'death'?" in first
    assert second.startswith("model: time.end") and capsys.readouterr().err == ""


@pytest.mark.parametrize("model, options, cause", [
    ("-absent.yaml", {}, "-absent.yaml.*No such file"), ("meadow.yaml", {"ranks": 0}, "ranks must"),
    (3, {}, "not a int"), ("meadow.yaml", {"time__end": object()}, "time.end: a object cannot")])
def test_bad_arguments_are_named(model, options, cause):
    with pytest.raises(package.InputError, match=cause):
        package.run(model, **options)


def test_a_launcher_that_fails_raises_what_it_said(sward, monkeypatch):
    sward.write("launcher", "#!/bin/sh\necho \"no $3 slots $1\" >&2; exit 1\n").chmod(0o755)
    monkeypatch.setenv("SWARD_MPIEXEC", "./launcher here")
    with pytest.raises(package.RunError, match="exit code 1\nno 5 slots here"):
        package.run("meadow.yaml", 5)


def test_a_notebook_sees_a_bar_and_can_interrupt_and_resume(sward, monkeypatch):
    shown = []

    def interrupt_at_the_first_bar(text):
        shown.append(text)
        if "%" in text and sum("%" in each for each in shown) == 1:
            raise KeyboardInterrupt

    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    monkeypatch.setattr(sys, "stderr", types.SimpleNamespace(
        write=interrupt_at_the_first_bar, flush=lambda: None, isatty=lambda: False))
    for resume in (False, True):
        shown.clear()
        with pytest.raises(KeyboardInterrupt):
            package.run(sward.write("endless.yaml", ENDLESS), 1 + resume, resume=resume)
        assert status("endless.h5") == "stopped"
        said = "".join(shown)
        # From version 5 on, mpirun holds text back until a line ends.
        has_lines = resume and re.search(r"Open MPI v[5-9]", sward("--version").stdout)
        assert ("\nsimulation: " if has_lines else "\rsimulation [") in said
        assert "\033" not in said and "stopped by" in said
    assert "going on from" in said


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_run_stops_cleanly_if_python_dies(sward, ranks):
    sward.write("endless.yaml", ENDLESS)
    script = f"import sward; sward.run('endless.yaml', {ranks})"
    python = subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.DEVNULL,
                              env={**os.environ, "PYTHONPATH": str(FOLDER)})
    wait_until((sward.folder / "endless.h5").exists, python)
    python.send_signal(signal.SIGKILL)
    python.wait()
    wait_until(lambda: not (sward.folder / "endless.h5.lock").exists())
    assert status("endless.h5") == "stopped"


def test_a_design_too_long_for_a_command_is_run(sward):
    design = pd.DataFrame({"title": [f"{k:0200}" for k in range(700)],
                           "species.plant.birth": np.linspace(0, 1, 700)})
    result = package.run("meadow.yaml", sweep=design, simulation__realizations=1, quiet=True)
    assert list(result.summary["species.plant.birth"]) == list(design["species.plant.birth"])
    design.iloc[3, 1] = -1
    with pytest.raises(package.InputError, match=r"^--set sweep=\.\.\.: .*row 4 of the design"):
        package.run("meadow.yaml", sweep=design)
    assert files_in(sward.folder) == ["meadow.h5", "meadow.yaml"]


def run_until(end):
    result = package.run(yaml.safe_load(MEADOW), time__end=end, output={"snapshots": {}},
                         quiet=True)
    return result, result.summary, result.snapshot()


def test_runs_in_a_pool_of_processes_keep_apart_and_come_back():
    with multiprocessing.get_context("fork").Pool(2) as pool:
        for end, (result, summary, snapshot) in enumerate(pool.map(run_until, [1, 2]), 1):
            assert result.snapshot_times() == [end] == summary.time[-1:]
            assert summary.density.equals(result.summary.density)
            assert snapshot.equals(result.snapshot())


def test_a_result_never_gives_the_numbers_of_another_run(sward, monkeypatch):
    package.run("meadow.yaml", output__snapshots={}, quiet=True)
    result = package.open_result("meadow.h5")
    expected = result.snapshot().load()
    (sward.folder / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    package.run("../meadow.yaml", output__snapshots={}, simulation__seed=2, quiet=True)
    assert result.snapshot().equals(expected)
    os.replace("meadow.h5", "../meadow.h5")
    assert result.simulation.density[0, 0, -1] == expected.sizes["individual"]
    for read in (result.snapshot, result.snapshots, lambda: package.plot(result)):
        with pytest.raises(package.InputError, match="another run has replaced"):
            read()


def test_reading_needs_no_terminal():
    script = "import sys; sys.modules.update(termios=None, pty=None, tty=None); import sward"
    subprocess.run([sys.executable, "-c", script], check=True,
                   env={**os.environ, "PYTHONPATH": str(FOLDER)})
