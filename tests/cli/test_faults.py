"""Kills, full disks, damaged files and rival jobs lose no finished work and give no wrong file."""

import os
import random
import resource
import signal
import time

import h5py
import numpy as np
import pytest
from results import (ENDLESS, ONE_STEP, PLANTS, assert_same, contents, files_in, messages,
                     require_namespaces, status, wait_until)

OFTEN = ["--checkpoint-every", "00:00:00.002"]
# Enough individuals that a realization outlasts that interval.
LARGER = (PLANTS.replace("[1, 0.8]", "[5, 4]").replace("count: 60", "count: 1500")
          .replace("points: [20, 16]", "points: [20, 16], extent: [1, 0.8]")
          .replace("points: [16, 12]", "points: [40, 32]").replace(", every: 5}", "}")
          .replace("realizations: 7", "realizations: 4").replace("6, realizations: 2", "12"))


@pytest.fixture(scope="module")
def uninterrupted(module_sward):
    """The result, and how long a run with many checkpoints takes."""
    module_sward("run", module_sward.write("m.yaml", LARGER))
    start = time.monotonic()
    module_sward("run", "m.yaml", "-o", "timed.h5", *OFTEN)
    return contents(module_sward.folder / "m.h5"), time.monotonic() - start


def assert_true_so_far(path, expected):
    found = contents(path)
    done = found["simulation/done"] == 1
    for name in ("density", "pair_density", "fingerprint"):
        np.testing.assert_array_equal(found[f"simulation/{name}"][done],
                                      expected[f"simulation/{name}"][done])
    if status(path) == "complete":
        assert_same(found, expected)
    return done


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.long)
                                               for seed in range(4, 200))])
def test_killed_runs_resume_to_the_uninterrupted_result(sward, uninterrupted, seed):
    expected, seconds = uninterrupted
    choose = random.Random(seed)
    result, lock = sward.folder / "m.h5", sward.folder / "m.h5.lock"
    sward.write("m.yaml", LARGER)

    def start(*options):
        ranks = choose.choice([1, 1, 2, 3])
        return sward.start("run", "m.yaml", "--resume", "--ranks-per-realization",
                           choose.randint(1, ranks), *options, ranks=ranks)

    done = False
    for _ in range(choose.randint(1, 2)):
        holder = lock.read_text() if lock.exists() else ""
        process = start(*OFTEN)
        wait_until(lambda: process.poll() is not None or text_of(lock) not in ("", holder))
        time.sleep(seconds * choose.random() ** 2)
        sward.kill(process)
        if result.exists():
            done, before = assert_true_so_far(result, expected), done
            assert (done >= before).all()
            sward("show", result)
    sward.finish(start())
    assert_same(contents(result), expected)


DELAYS = """
domain: {size: [6, 6]}
environment: {weather: 1}
traits: {strain: {range: [0, 2], initial: 1}}
species:
  well: {immigration: 20, death: 0.1, initial: {density: 200}}
  sick: {initial: {density: 20}}
transitions:
  infection: {from: well, to: sick, set: {strain: source.strain + 0.1 * normal()}}
  end: {from: sick, after: 4 + gamma(2), remove: true}
interactions:
  - {target: well, source: sick, affects: infection, strength: 0.005 * source.strain,
     kernel: {shape: tophat, radius: 0.1}}
schedule:
  storm: {rate: 1, let: {weather: uniform()}, species: well, limit: 100 * weather, remove: true}
time: {end: 60, every: 2}
simulation:
"""


@pytest.mark.parametrize("engine, ranks", [("windows", 3), ("queue", 1)])
def test_a_kill_in_the_middle_of_delays_changes_no_bit(sward, engine, ranks):
    run = ["run", sward.write("m.yaml", DELAYS), "--set", f"simulation.engine={engine}"]
    sward(*run, "-o", "whole.h5")
    process = sward.start(*run, *OFTEN)
    wait_until((sward.folder / "m.h5.checkpoints/simulation-0-0.h5").exists, process)
    sward.kill(process)
    assert status(sward.folder / "m.h5") == "running"
    sward(*run, "--resume", "--ranks-per-realization", ranks, ranks=ranks)
    assert_same(contents(sward.folder / "m.h5"), contents(sward.folder / "whole.h5"))


def text_of(path):
    try:
        return path.read_text()
    except FileNotFoundError:
        return ""


def endless_run(sward, *options, ranks):
    process = sward.start("run", sward.write("m.yaml", ENDLESS), *options, ranks=ranks)
    wait_until((sward.folder / "m.h5").exists, process)
    return process


def test_a_second_job_is_refused_until_the_first_is_killed(sward):
    process = endless_run(sward, ranks=1)
    assert "m.h5: running, with 0 of 4 realizations" in sward("show", "m.h5").stdout
    rivals = [sward.start("run", "m.yaml", option) for option in ("--resume", "--overwrite")]
    for rival in rivals:
        assert f"another job is writing it (process {process.pid}" in sward.finish(rival, 2).stderr
    sward.kill(process)
    assert "when its job was killed" in sward("show", "m.h5").stdout
    sward("run", "m.yaml", "--resume", *ONE_STEP, expect=75)


def test_finished_realizations_reach_the_file_during_the_run(sward):
    process = endless_run(sward, "--set", "time={end: 20}", "--set", "time.every=20",
                          "--set", "simulation.realizations=200000", ranks=2)

    def finished():
        time.sleep(0.1)
        with h5py.File(sward.folder / "m.h5") as result:
            return result["simulation/done"][0, :2].all()

    wait_until(finished, process)
    sward.kill(process)
    assert status(sward.folder / "m.h5") == "running"


def test_a_dead_rank_ends_the_others(sward):
    process = endless_run(sward, ranks=3)
    os.kill(sward.processes(process)[-1], signal.SIGKILL)
    assert sward.finish(process, expect=None, timeout=30).returncode not in (0, 75)
    sward("run", "m.yaml", "--resume", *ONE_STEP, expect=75)


@pytest.mark.parametrize("per_realization", [1, 3])
def test_a_write_that_fails_on_one_rank_ends_all_with_one_message(sward, per_realization):
    process = endless_run(sward, "--checkpoint-every", "00:00:00.05", "--ranks-per-realization",
                          per_realization, ranks=3)
    wait_until((sward.folder / "m.h5.checkpoints").exists, process)
    # Below the place of the status, which depends on the version of HDF5.
    resource.prlimit(sward.processes(process)[-1], resource.RLIMIT_FSIZE, (100, 100))
    (message,) = messages(sward.finish(process, expect=1, timeout=30))
    assert "m.h5.checkpoints" in message and "cannot write" in message
    # A rank that cannot write cannot mark the result either, but the others of its group can.
    assert status(sward.folder / "m.h5") == ("running" if per_realization == 1 else "failed")
    sward("run", "m.yaml", "--resume", *ONE_STEP, expect=75)


@pytest.mark.parametrize("kibibytes, ranks", [(16, 1), (300, 1), (300, 2), (900, 2)])
def test_a_full_disk_gives_one_message_and_a_result_that_resumes(sward, uninterrupted, kibibytes,
                                                                 ranks):
    require_namespaces()
    sward.write("m.yaml", LARGER)
    (sward.folder / "disk").mkdir()
    on_small_disk = (f'mount -t tmpfs -o size={kibibytes}k none disk || exit 99; '
                     '"$@"; code=$?; cp -r disk kept; exit $code')
    run = sward("run", "m.yaml", "-o", "disk/m.h5", "--ranks-per-realization", ranks, ranks=ranks,
                under=["unshare", "-rm", "sh", "-c", on_small_disk, "sh"], expect=1, timeout=60)
    (message,) = [line for line in messages(run) if "warning" not in line]
    assert "disk/m.h5" in message and "no space" in message.lower()
    assert kibibytes < 100 or status(sward.folder / "kept/m.h5") == "failed"
    sward("run", "m.yaml", "-o", "kept/m.h5", "--resume")
    assert_same(contents(sward.folder / "kept/m.h5"), uninterrupted[0])


def test_an_unwritable_folder_is_named(sward):
    sward.write("m.yaml", PLANTS)
    (sward.folder / "closed").mkdir(0o555)
    (message,) = messages(sward("run", "m.yaml", "-o", "absent/m.h5", ranks=2, expect=2))
    assert "absent/m.h5: cannot write in its folder" in message
    if os.geteuid() == 0:
        require_namespaces()
    without_privilege = ["unshare", "-U"] if os.geteuid() == 0 else []
    run = sward("run", "m.yaml", "-o", "closed/m.h5", under=without_privilege, expect=2)
    assert "Permission denied" in messages(run)[0]


def flip_a_bit(path):
    with h5py.File(path) as checkpoint:
        place = checkpoint["body"].id.get_offset() + 100
    data = bytearray(path.read_bytes())
    data[place] ^= 4
    path.write_bytes(data)


def cut_short(path):
    os.truncate(path, path.stat().st_size // 2)


@pytest.mark.parametrize("damage", [flip_a_bit, cut_short])
def test_a_damaged_checkpoint_falls_back_or_fails(sward, uninterrupted, damage):
    run = ["run", sward.write("m.yaml", LARGER), "--resume", "--ranks-per-realization", 2]
    newest = sward.folder / "m.h5.checkpoints/simulation-0-0.h5"
    for _ in range(2):
        sward(*run[:3], *ONE_STEP, expect=75)
    damage(newest)
    assert "going on from the previous one" in sward(*run, *ONE_STEP, ranks=2, expect=75).stderr
    for path in newest.parent.iterdir():
        damage(path)
    (message,) = messages(sward(*run, ranks=4, expect=1, timeout=30))
    assert "damaged checkpoint" in message and newest.name in message
    for path in newest.parent.glob("simulation-0-0.*"):
        path.unlink()
    sward(*run[:3])
    assert_same(contents(sward.folder / "m.h5"), uninterrupted[0])


def test_an_exploding_case_keeps_what_was_computed_and_spares_the_others(sward):
    sward.write("m.yaml", """
        domain: {size: [1, 1]}
        species: {weed: {death: 1, initial: {count: 100}, dispersal: {shape: gaussian, sigma: 0.1}}}
        time: {end: 40, every: 1}
        simulation: {realizations: 3}
        sweep: {species.weed.birth: [2, 0.5]}""")
    megabytes = 1000 if os.environ.get("SWARD_SANITIZED") else 150
    run = sward("run", "m.yaml", env={"SLURM_MEM_PER_NODE": str(megabytes)}, expect=1)
    assert "case 0 (species.weed.birth = 2), realization 0" in messages(run)[-1]
    found = contents(sward.folder / "m.h5")
    assert found["simulation/done"].tolist() == [[0, 0, 0], [1, 1, 1]]
    density = found["simulation/density"][0, 0, :, 0]
    assert np.nanmax(density) > 1e4 and np.isnan(density[-1])
    assert status(sward.folder / "m.h5") == "failed"
    assert files_in(sward.folder) == ["m.h5", "m.yaml"]
