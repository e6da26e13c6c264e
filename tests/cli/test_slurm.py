"""The job scripts under a real SLURM, on a cluster of one node in a network namespace."""

import os
import shutil
import subprocess
import time

import pytest
from results import ENDLESS, PLANTS, assert_same, contents, status, wait_until

pytestmark = [pytest.mark.long, pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("slurmctld"), reason="needs root, slurm-wlm and munge")]


class Cluster:
    def __init__(self, process, home):
        self.process, self.home = process, home

    def __call__(self, sward, *words, check=True):
        return subprocess.run(
            ["nsenter", "--target", str(self.process.pid), "--net", *map(str, words)], check=check,
            cwd=sward.folder, text=True, stdout=subprocess.PIPE, timeout=60,
            env={**sward.environment, "SLURM_CONF": str(self.home / "slurm.conf")}).stdout

    def submit(self, sward, *words, scripts=None):
        return self(sward, (scripts or sward.source / "jobscripts") / "submit", *words).split()

    def await_state(self, sward, job, *states):
        """Returns the fields of `scontrol show job`."""
        fields = {}

        def arrived():
            time.sleep(0.3)
            words = self(sward, "scontrol", "show", "job", job).split()
            fields.update(word.split("=", 1) for word in words if "=" in word)
            return fields["JobState"] in (*states, "FAILED", "TIMEOUT", "CANCELLED")

        wait_until(arrived, seconds=600)
        assert fields["JobState"] in states, [log.read_text() for log in sward.folder.glob("*.out")]
        return fields


@pytest.fixture(scope="module")
def slurm(module_sward):
    home = module_sward.folder
    with open(home / "log", "w") as log:
        process = subprocess.Popen(
            ["unshare", "--net", module_sward.source / "tests/cli/slurm_cluster.sh", home],
            stdout=log, stderr=log)
    cluster = Cluster(process, home)
    try:
        wait_until((home / "started").exists, process)
        wait_until(lambda: time.sleep(0.3) or "idle" in cluster(module_sward, "sinfo", check=False))
        yield cluster
        cluster(module_sward, "scancel", "--partition=all")
        wait_until(lambda: time.sleep(0.3) or not cluster(module_sward, "squeue", "--noheader"))
    finally:
        process.terminate()
        process.wait(60)


@pytest.mark.parametrize("script, sbatch_option, options", [
    ("ensemble", "--ntasks=3", []), ("moments", "--ntasks=2", ["--only", "moments"]),
    ("array", "--ntasks=1", [])])
def test_a_job_script_gives_the_result_of_a_plain_run(slurm, sward, script, sbatch_option, options):
    sward("run", sward.write("m.yaml", PLANTS), "-o", "plain.h5", *options)
    shards = ["--array=0-2"] if script == "array" else []
    jobs = slurm.submit(sward, sbatch_option, *shards, script, "m.yaml")
    slurm.await_state(sward, jobs[-1], "COMPLETED")
    assert_same(contents(sward.folder / "m.h5"), contents(sward.folder / "plain.h5"))


@pytest.mark.parametrize("launcher", ["srun --mpi=pmix", "mpirun"])
def test_a_large_domain_stops_on_a_signal_and_requeues_itself(slurm, sward, launcher):
    scripts = shutil.copytree(sward.source / "jobscripts", sward.folder / "my scripts")
    sward.write("my scripts/site.sh", f"launcher=({launcher})\n")
    model = [sward.write("m.yaml", ENDLESS), "--set", "domain.size=[30,30]", "--set",
             "time={end: 300}", "--set", "simulation.realizations=1"]
    (job,) = slurm.submit(sward, "--ntasks=2", "large-domain", *model, scripts=scripts)
    wait_until((sward.folder / "m.h5").exists)
    slurm(sward, "scancel", "--batch", "--signal=USR1", job)
    assert slurm.await_state(sward, job, "PENDING")["Restarts"] == "1"
    assert status(sward.folder / "m.h5") == "stopped"
    slurm(sward, "scontrol", "update", f"JobId={job}", "StartTime=now")
    sward("run", *model, "-o", "plain.h5")
    slurm.await_state(sward, job, "COMPLETED")
    log = (sward.folder / f"slurm-{job}.out").read_text()
    assert "stopped by SIGUSR1" in log and "going on from 1 checkpoint" in log
    assert_same(contents(sward.folder / "m.h5"), contents(sward.folder / "plain.h5"))


def test_a_run_stops_by_itself_before_the_limit_of_its_job(slurm, sward):
    job = slurm(sward, "sbatch", "--parsable", "--time=1", "--wrap",
                f"srun --mpi=pmix sward run {sward.write('m.yaml', ENDLESS)}").strip()
    assert slurm.await_state(sward, job, "FAILED")["ExitCode"] == "75:0"
    assert "stopped before the time limit" in (sward.folder / f"slurm-{job}.out").read_text()
