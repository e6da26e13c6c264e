"""However a run is spread, stopped, resumed or cut into shards, its result is the same."""

import os
import shutil
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest
import xarray as xr
from results import (ENDLESS, ONE_STEP, PLANTS, assert_same, contents, files_in, messages, status,
                     wait_until)


@pytest.fixture(scope="module")
def expected(module_sward):
    module_sward("run", module_sward.write("m.yaml", PLANTS))
    return contents(module_sward.folder / "m.h5")


@pytest.fixture
def result(sward):
    sward.write("m.yaml", PLANTS)
    return sward.folder / "m.h5"


def only(section, values):
    groups = {"simulation": ("simulation", "summary", "snapshots")}.get(section, section)
    return {name: one for name, one in values.items()
            if name.startswith(groups) and name != "moments/gap_to_simulation"}


@pytest.mark.parametrize("ranks, per_realization", [(2, 1), (3, 2), (4, 2), (8, 3), (4, 4)])
def test_any_grouping_gives_the_same_result(sward, result, expected, ranks, per_realization):
    sward("run", "m.yaml", "--ranks-per-realization", per_realization, ranks=ranks)
    assert_same(contents(result), expected)


@pytest.mark.parametrize("section", ["simulation", "moments", "field"])
def test_a_stopped_run_resumes_on_other_ranks(sward, result, expected, section):
    run = ["run", "m.yaml", "--only", section, "--resume"]
    for ranks, per_realization in [(1, 1), (1, 1), (3, 3), (2, 1)]:
        stopped = sward(*run, *ONE_STEP, "--ranks-per-realization", per_realization, ranks=ranks,
                        expect=75)
        assert status(result) == "stopped" and "--resume" in messages(stopped)[-1]
    assert "going on from" in sward(*run).stderr
    assert_same(contents(result), only(section, expected))
    assert {*files_in(sward.folder)} <= {"m.h5", "m.h5.xdmf", "m.yaml"}


def test_a_split_moment_solve_resumes_on_other_ranks(sward, result):
    run = ["run", "m.yaml", "--only", "moments", "--set", "moments.points=[720,720]", "--set",
           "moments.closures=[kirkwood]", "--set", "sweep={}", "--set", "moments.tolerance=0.01",
           "--set", "time={end: 0.2, every: 0.1}"]
    sward(*run, "-o", "whole.h5")
    assert "1 group of 2 ranks" in sward(*run, *ONE_STEP, ranks=2, expect=75).stderr
    sward(*run, "--resume")
    assert_same(contents(result), contents(sward.folder / "whole.h5"))


def test_an_existing_result_is_replaced_only_on_request(sward, result):
    sward("run", "m.yaml", "--only", "field")
    before = result.read_bytes()
    assert "already exists" in sward("run", "m.yaml", expect=2).stderr
    assert "already complete" in sward("run", "m.yaml", "--only", "field", "--resume").stderr
    assert result.read_bytes() == before
    sward("run", "m.yaml", "--only", "simulation", "--overwrite")
    assert "field/density" not in contents(result)


@pytest.mark.parametrize("change, named", [
    (["--set", "species.herb.death=0.31"], "species.herb.death was 0.3 and is now 0.31"),
    (["--only", "moments"], "--only"), (["--shard", "0/2"], "--shard")])
def test_resuming_other_work_is_refused(sward, result, change, named):
    sward("run", "m.yaml", *ONE_STEP, expect=75)
    before = result.read_bytes(), files_in(sward.folder)
    assert named in sward("run", "m.yaml", "--resume", *change, expect=2).stderr
    assert (result.read_bytes(), files_in(sward.folder)) == before


def is_mpich(launcher):
    return b"HYDRA" in subprocess.run([launcher, "--version"], capture_output=True).stdout


@pytest.mark.parametrize("number, ranks, target", [
    (signal.SIGUSR1, 1, 0), (signal.SIGTERM, 1, 0), (signal.SIGINT, 1, 0),
    (signal.SIGUSR1, 2, 0), (signal.SIGTERM, 4, -1)])
def test_a_signal_stops_every_rank_cleanly(sward, number, ranks, target):
    """The last case signals one rank alone, and not the leader of its group."""
    process = sward.start("run", sward.write("m.yaml", ENDLESS), "--ranks-per-realization",
                          max(ranks // 2, 1), ranks=ranks)
    wait_until((sward.folder / "m.h5").exists, process)
    os.kill(sward.processes(process)[target] if target else process.pid, number)
    stopped = sward.finish(process, expect=None)
    # Once it has passed a signal on, MPICH's launcher takes 0 for each rank that it reaps late.
    may_lose_code = ranks > 1 and not target and is_mpich(process.args[0])
    assert stopped.returncode in ({0, 75} if may_lose_code else {75}), stopped.stderr
    assert signal.Signals(number).name in messages(stopped)[-1]
    assert status(sward.folder / "m.h5") == "stopped"
    assert len(files_in(sward.folder / "m.h5.checkpoints")) == min(ranks, 2)


def test_a_run_outlives_the_reader_of_its_log(sward, result, expected):
    """As under `2>&1 | head`, or when Ctrl-C has ended `tee`."""
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as log:
        sward("run", "m.yaml", stderr=log)
    assert_same(contents(result), expected)


def test_the_time_limit_comes_from_slurm(sward):
    sward.write("m.yaml", ENDLESS)
    sward("run", "m.yaml", env={"SLURM_JOB_END_TIME": str(int(time.time()) + 3)}, expect=75,
          timeout=60)
    squeue = sward.write("squeue", "#!/bin/sh\necho '8 9:00:00'; echo '7 0:01'; echo '9 UNLIMITED'")
    squeue.chmod(0o755)
    sward("run", "m.yaml", "--resume", expect=75, timeout=60,
          env={"SLURM_JOB_ID": "7", "PATH": f"{sward.folder}:{sward.environment['PATH']}"})


def test_a_checkpoint_of_another_random_stream_goes_on_and_says_so(sward, result):
    def scrambled(word):
        word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9 % 2**64
        word = (word ^ word >> 27) * 0x94d049bb133111eb % 2**64
        return word ^ word >> 31

    sward("run", "m.yaml", *ONE_STEP, expect=75)
    with h5py.File(sward.folder / "m.h5.checkpoints/simulation-0-0.h5", "r+") as checkpoint:
        change = scrambled(scrambled(1)) - scrambled(int(checkpoint["header"][0]) + scrambled(1))
        checkpoint["checksum"][0] = np.uint64((int(checkpoint["checksum"][0]) + change) % 2**64)
        checkpoint["header"][0] = 0
    with h5py.File(result, "r+") as file:
        file.attrs.modify("random_stream_version", 0)
    assert "checkpoint is from random stream 0" in sward("run", "m.yaml", "--resume").stderr
    with h5py.File(result) as file:
        assert (file.attrs["status"], file.attrs["mixed_random_streams"]) == ("complete", 1)


@pytest.fixture(scope="module")
def shards(module_sward):
    module_sward.write("m.yaml", PLANTS)
    for index in range(3):
        module_sward("run", "m.yaml", "--shard", f"{index}/3", "-o", f"{index}.h5",
                     ranks=1 + index % 2)
    return [module_sward.folder / f"{index}.h5" for index in range(3)]


def test_merged_shards_equal_a_single_run(sward, result, shards, expected):
    copies = [shutil.copy(shard, sward.folder) for shard in reversed(shards)]
    sward("merge", "-o", result, *copies)
    for copy in copies:
        os.remove(copy)
    assert_same(contents(result), expected)
    assert "already complete" in sward("run", "m.yaml", "--resume").stderr


def test_wrong_shards_are_named(sward, result, shards):
    def refusal(*files):
        return sward("merge", "-o", result, *files, expect=2).stderr

    assert "missing shard: 1/3" in refusal(shards[0], shards[2])
    assert "shard 2/3 is repeated" in refusal(*shards, shards[2])
    sward("run", "m.yaml", "--shard", "2/3", "-o", "seed.h5", "--set", "simulation.seed=4")
    assert "simulation.seed was 3 and is now 4" in refusal(*shards[:2], "seed.h5")
    sward("run", "m.yaml", "--shard", "2/4", "-o", "early.h5", *ONE_STEP, expect=75)
    assert all(words in refusal(*shards[:2], "early.h5")
               for words in ("shards 2/4 and 0/3", "early.h5 (shard 2/4) is not complete"))
    assert not result.exists()
    assert "one of the shards" in sward("merge", "-o", shards[0], *shards, "--overwrite",
                                        expect=2).stderr


@pytest.mark.long
def test_large_snapshots_are_linked_and_survive_a_merge(sward):
    sward.write("m.yaml", "domain: {size: [100, 100]}\nspecies: {a: {initial: {count: 4000000}}}\n"
                "time: {end: 1}\nsimulation: {}\noutput: {snapshots: {every: 1}}")
    sward("run", "m.yaml", "--ranks-per-realization", 2, ranks=2)
    assert (sward.folder / "m.h5").stat().st_size < 1e6
    sward("merge", "-o", "all.h5", "m.h5")
    linked = contents(sward.folder / "m.h5")
    assert len(np.unique(linked["snapshots/0/0/1/id"])) == 4000000
    for engine in ("h5netcdf", "netcdf4"):
        with xr.open_dataset(sward.folder / "m.h5", group="snapshots/0/0/1", engine=engine) as one:
            assert one.position.dims == ("individual", "axis")
            assert one.id.values[-1] in linked["snapshots/0/0/1/id"]
    os.rename(sward.folder / "m.h5", sward.folder / "kept.h5")
    assert "snapshots of an earlier result" in sward("run", "m.yaml", expect=2).stderr
    shutil.rmtree(sward.folder / "m.h5.parts")
    assert_same(contents(sward.folder / "all.h5"), linked)
    with xr.open_dataset(sward.folder / "kept.h5", group="snapshots/0/0/1") as one:
        assert one.position[0].isnull().all() and one.attrs["time"] == 1
    assert "m.h5.parts" in sward("merge", "-o", "lost.h5", "kept.h5", expect=1).stderr
