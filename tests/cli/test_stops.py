"""A stop ends every phase, and the run goes on from there to the same result."""

import os
import re
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
import pytest
from python_package import FOLDER
from results import ENDLESS, PLANTS, assert_same, contents, files_in, messages, status, wait_until
from test_infer import write_turnover

HASTY = {"SWARD_STOP_PATIENCE": "0.1"}
CUT_SHORT = "without waiting for the work in hand"


def sets(*overrides):
    return [f"--set={override}" for override in overrides]


def sweep(*counts):
    keys = ["species.plant.birth", "species.plant.death", "interactions.0.strength"]
    lists = [[(300 + k) / 1000 for k in range(count)] for count in counts]
    return sets("domain.size=[0.3, 0.3]", "time={end: 1, every: 1}", "simulation.realizations=1",
                *(f"sweep.{key}={values}" for key, values in zip(keys, lists)))


def crowd(count):
    return sets("domain.size=[100, 100]", f"species.plant.initial={{count: {count}}}",
                "time={end: 10, every: 10}", "simulation.realizations=1")


WIDE_SUM = ("interactions=[{name: near, target: plant, source: plant,"
            " kernel: {shape: gaussian, sigma: 10}}]")
CULL = "schedule={cull: {at: [0], species: plant, chance: 1 / (1 + near), remove: true}}"
PAIRS = "output={pairs: {r_max: 50, bins: 10, every: 10}}"


def signal_at_start(shim, number):
    return {**shim("signal-at-start"), "SHIM_SIGNAL": str(int(number))}


@pytest.mark.parametrize("options, number, cause", [
    ([], signal.SIGTERM, "SIGTERM"), ([], signal.SIGUSR1, "SIGUSR1"),
    (["--stop-file", "m.yaml"], 0, "--stop-file"),
    (["--wall-time", "0:00:00.01"], 0, "time limit")])
def test_a_stop_while_reading_changes_nothing(sward, shim, options, number, cause):
    earlier = sward.write("m.h5", "an earlier result")
    run = sward("run", sward.write("m.yaml", ENDLESS), *sweep(100, 100, 10), "--overwrite",
                *options, env={**HASTY, **signal_at_start(shim, number)}, expect=75)
    (message,) = messages(run)
    assert "nothing was written" in message and cause in message
    assert files_in(sward.folder) == ["m.h5", "m.yaml"]
    assert earlier.read_text() == "an earlier result"


def test_python_does_not_take_an_earlier_result_for_that_of_a_stopped_start(sward, shim):
    sward("run", sward.write("m.yaml", ENDLESS), *sweep())
    script = ("import sward; values = [k / 1000 for k in range(1, 301)]; sward.run('m.yaml', "
              "overwrite=True, sweep={'species.plant.birth': values, "
              "'species.plant.death': values})")
    env = {"PYTHONPATH": str(FOLDER), **HASTY, **signal_at_start(shim, signal.SIGTERM)}
    run = subprocess.run([sys.executable, "-B", "-c", script], cwd=sward.folder, text=True,
                         capture_output=True, env={**sward.environment, **env})
    assert "RunError: nothing was written" in run.stderr


def changes_made(sward, shim, *words):
    run = sward(*words, env={**shim("kill"), "SHIM_KILL_AT": "0"})
    return int(re.search(r"changes made: (\d+)", run.stderr)[1])


def stall(sward, shim, change, *words):
    """SIGTERM comes at a change to a file, which then never ends."""
    return sward(*words, env={**HASTY, **shim("stall"), "SHIM_KILL_AT": str(change)}, expect=75,
                 timeout=120)


def assert_left_clean(sward):
    assert not [*sward.folder.rglob("*.partial*"), *sward.folder.glob("*.lock")]


@pytest.mark.parametrize("section", ["simulation", "moments", "field"])
def test_making_filling_and_summing_up_a_result_are_cut_short(sward, shim, section):
    run = ["run", sward.write("m.yaml", PLANTS), "--only", section,
           *sets("sweep={}", "simulation.realizations=2")]
    changes = changes_made(sward, shim, *run, "-o", "whole.h5")
    result, expected = sward.folder / "m.h5", contents(sward.folder / "whole.h5")
    assert "nothing was written" in stall(sward, shim, 1, *run).stderr and not result.exists()
    for change in (changes // 2, changes * 4 // 5):
        assert CUT_SHORT in stall(sward, shim, change, *run, "--overwrite").stderr
        assert status(result) == "stopped"
        assert_left_clean(sward)
        sward(*run, "--resume")
        assert_same(contents(result), expected)


@pytest.mark.parametrize("ranks, settings", [
    (1, ["simulation.engine=windows", PAIRS]), (1, ["simulation.engine=queue", PAIRS]),
    (1, [WIDE_SUM, CULL]), (2, [WIDE_SUM, CULL]), (2, [PAIRS, "simulation.realizations=2"])],
    ids=["windows", "queue", "entry", "entry on two ranks", "two groups"])
def test_a_step_of_many_minutes_is_cut_short(sward, ranks, settings):
    process = sward.start("run", sward.write("m.yaml", ENDLESS), *crowd(10**6), *sets(*settings),
                          "--stop-file", "stop", ranks=ranks, env=HASTY)
    assert any(line.startswith("simulation: ") for line in process.stderr)
    sward.write("stop", "")
    (message,) = messages(sward.finish(process, expect=75, timeout=120))
    assert CUT_SHORT in message and status(sward.folder / "m.h5") == "stopped"
    assert_left_clean(sward)


def test_an_idle_rank_waits_for_the_checkpoint_of_another(sward, shim):
    sward("run", sward.write("m.yaml", ENDLESS), *sets("simulation.realizations=1"),
          "--ranks-per-realization", 1, "--checkpoint-every", "0:00:00.01", "--stop-file", "stop",
          ranks=2, env={**HASTY, **shim("stop-in-a-slow-checkpoint")}, expect=75)
    assert list(sward.folder.glob("m.h5.checkpoints/simulation-0-0*.h5"))


def test_a_fit_keeps_its_rounds_when_it_is_cut_short(sward, shim):
    fit = ["infer", write_turnover(sward), *sets("infer.simulations=400")]
    changes = changes_made(sward, shim, *fit, "-o", "whole.h5")
    assert CUT_SHORT in stall(sward, shim, changes // 2, *fit).stderr
    assert_left_clean(sward)
    with h5py.File(sward.folder / "model.h5") as result:
        assert result.attrs["status"] == "stopped"
        assert 0 < np.count_nonzero(result["simulations/outcome"]) < 400
    sward(*fit, "--resume")
    assert_same(contents(sward.folder / "model.h5"), contents(sward.folder / "whole.h5"))


def test_a_merge_is_cut_short_and_many_small_rows_are_merged_right(sward, shim):
    """With 3 realizations a block holds many cases, and with 3,000 a part of one."""
    for settings in (sweep(10, 10, 10) + sets("simulation.realizations=3"),
                     sweep(2) + sets("simulation.realizations=3000")):
        run = ["run", sward.write("m.yaml", ENDLESS), *settings, "--overwrite",
               *sets("species.plant.initial={count: 2}")]
        sward(*run)
        for shard in (0, 1):
            sward(*run, "--shard", f"{shard}/2", "-o", f"{shard}.h5")
        merge = ["merge", "-o", "all.h5", "--overwrite", "0.h5", "1.h5"]
        before = files_in(sward.folder)
        assert "shards are unchanged" in stall(sward, shim, 3, *merge).stderr
        assert files_in(sward.folder) == before
        sward(*merge)
        assert_same(contents(sward.folder / "all.h5"), contents(sward.folder / "m.h5"))


@pytest.mark.parametrize("command", ["analyze", "fit", "closures", "check", "theory", "show"])
def test_a_command_with_nothing_to_save_ends_at_the_signal(sward, shim, command):
    sward(command, "--help", env=signal_at_start(shim, signal.SIGTERM), expect=-signal.SIGTERM)


def test_a_patience_that_is_no_number_is_refused(sward):
    run = sward("run", sward.write("m.yaml", ENDLESS), env={"SWARD_STOP_PATIENCE": "1m"}, expect=2)
    assert "SWARD_STOP_PATIENCE" in run.stderr


def use_defaults(sward):
    """As users run, but for what lets any test start two ranks."""
    sward.environment = {name: value for name, value in sward.environment.items()
                         if "rmaps" in name or not re.search("_MCA_|SWARD_STOP", name)}


def seconds_to_stop(sward, process):
    """As SLURM does, it signals every rank."""
    ranks = [pid for pid in sward.processes(process) if pid != process.pid] or [process.pid]
    start = time.monotonic()
    for pid in ranks:
        os.kill(pid, signal.SIGTERM)
    run = sward.finish(process, expect=None, timeout=60)
    return time.monotonic() - start, run


def is_summing_up(path):
    if not path.exists():
        return False
    with h5py.File(path, locking=False) as result:
        return result["simulation/done"][-1, -1] == 1


def huge_table(sward):
    sward.write("points.csv", "x,y\n" + "".join(f"{k / 1000},1.5\n" for k in range(2000)) * 8000)
    return sets("species.plant.initial={file: points.csv}")


def solve(section):
    return sets("simulation=null", "time={end: 100}", section)


# Each has its options, and the seconds from the program's start, or its result's, to the signal.
REAL_SIZES = {
    "reading a sweep": (sweep(100, 100, 10), 0.5, False),
    "planning a sweep": (sweep(100, 100, 10) + sets("time={end: 1000}"), 6, False),
    "reading a table": (huge_table, 0.5, False),
    "drawing a map": (sets("maps={m: {random: {kernel: {shape: gaussian, sigma: 0.1},"
                           " points: [6007, 6007]}}}", "species.plant.death=exp(m)"), 0, True),
    "windows": (crowd(3 * 10**7) + sets("simulation.engine=windows"), 1, True),
    "queue": (crowd(10**7) + sets("simulation.engine=queue"), 1, True),
    "an entry": (crowd(4 * 10**6) + sets(WIDE_SUM, CULL), 2, True),
    "moments": (solve("moments={closures: [kirkwood], points: [3072, 3072]}"), 1, True),
    "a field": (solve("field={points: [4096, 4096]}"), 1, True),
    "summing up cases": (sweep(100, 100, 10) + sets("species.plant.initial={count: 1}"), 0, None),
    "summing up samples": (sweep() + sets("time={end: 1, every: 1e-6}", "simulation.realizations=4",
                                          "output.totals={e: x > 0.1}"), 0, None),
}


@pytest.mark.long
@pytest.mark.skipif("os.environ.get('SWARD_SANITIZED')", reason="needs too much memory")
@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("phase", REAL_SIZES)
def test_sigterm_ends_each_phase_of_a_large_run_within_five_seconds(sward, phase, ranks):
    options, delay, has_result = REAL_SIZES[phase]
    use_defaults(sward)
    result = sward.folder / "m.h5"
    process = sward.start("run", sward.write("m.yaml", ENDLESS),
                          *(options(sward) if callable(options) else options), ranks=ranks)
    wait_until({False: lambda: len(sward.processes(process)) >= ranks, True: result.exists,
                None: lambda: is_summing_up(result)}[has_result], process, seconds=600)
    time.sleep(delay)
    seconds, run = seconds_to_stop(sward, process)
    print(f"{phase} on {ranks}: {seconds:.1f} s; {messages(run)}")
    assert seconds < 5
    if result.exists():
        assert (run.returncode, status(result)) in [(75, "stopped"), (0, "complete")]
    else:
        assert run.returncode == 75


@pytest.mark.long
@pytest.mark.parametrize("ranks", [1, 2])
def test_sigterm_ends_a_fit_within_five_seconds_at_any_point(sward, ranks):
    """Its simulations are so quick that the emulator and the sampler take much of the time."""
    use_defaults(sward)
    fit = ["infer", write_turnover(sward), *sets("infer.simulations=100000"), "--resume"]
    for delay in (1, 2, 3, 4):
        process = sward.start(*fit, ranks=ranks)
        time.sleep(delay)
        seconds, run = seconds_to_stop(sward, process)
        assert seconds < 5 and run.returncode == 75
        assert status(sward.folder / "model.h5") == "stopped"


@pytest.mark.long
def test_a_stop_waits_longer_the_more_is_at_stake(sward):
    """A window takes about a tenth of a second, and a tenth of the work is two seconds."""
    process = sward.start("run", sward.write("m.yaml", ENDLESS), *sets("domain.size=[60, 60]"),
                          env={"SWARD_STOP_PATIENCE": "0"})
    time.sleep(20)
    seconds_to_stop(sward, process)
    assert files_in(sward.folder / "m.h5.checkpoints") == ["simulation-0-0.h5"]
