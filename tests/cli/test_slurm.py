"""The job scripts under a real SLURM, on three nodes in namespaces of their own."""

import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
from results import ENDLESS, PLANTS, assert_same, contents, status, wait_until

pytestmark = [pytest.mark.long, pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("slurmctld"), reason="needs root, slurm-wlm and munge")]

ON_THREE_NODES = ["--nodes=3", "--ntasks=3"]
# Some seconds of work, so that a test can act while it runs.
LARGE = ["--set", "domain.size=[20,20]", "--set", "time={end: 600}", "--set",
         "simulation.realizations=1", "--set", "output.snapshots={}"]


class Cluster:
    def __init__(self, sward, home):
        self.script, self.home = sward.source / "tests/cli/slurm_nodes.sh", home
        # The script sets up MPI for its own network.
        self.environment = {k: v for k, v in sward.environment.items() if not k.startswith("OMPI_")}
        self.environment.update(SLURM_NODES_DIR=str(self.home), SLURM_NODES_CONF="KillOnBadExit=1")

    def control(self, action):
        subprocess.run([self.script, action], env=self.environment, check=True, timeout=120)

    def __call__(self, sward, *words):
        return subprocess.run([self.script, "run", *map(str, words)], check=True, cwd=sward.folder,
                              text=True, stdout=subprocess.PIPE, timeout=60,
                              env=self.environment).stdout

    def submit(self, sward, *words, site=None, under=()):
        scripts = shutil.copytree(sward.source / "jobscripts", sward.folder / "my scripts",
                                  dirs_exist_ok=True)
        if site:
            sward.write("my scripts/site.sh", site + "\n")
        return self(sward, *under, scripts / "submit", *words).split()

    def await_state(self, sward, job, state, restarts=None):
        """Returns the fields of `scontrol show job`."""
        fields = {}

        def arrived():
            time.sleep(0.5)
            words = self(sward, "scontrol", "show", "job", job).split()
            fields.update(word.split("=", 1) for word in words if "=" in word)
            return fields["JobState"] in ("COMPLETED", "FAILED", "TIMEOUT", "CANCELLED") or (
                fields["JobState"] == state and restarts in (None, int(fields["Restarts"])))

        wait_until(arrived, seconds=300)
        assert fields["JobState"] == state, [log.read_text() for log in sward.folder.glob("*.out")]
        return fields

    def finish_requeued(self, sward, job):
        self.await_state(sward, job, "PENDING", restarts=1)
        # SLURM refuses a start within the second in which it revoked the last one's credential.
        self(sward, "scontrol", "update", f"JobId={job}", "StartTime=now+2")
        self.await_state(sward, job, "COMPLETED")

    def ranks_on(self, node):
        marks = {f"SLURM_NODES_DIR={self.home}".encode(), f"SLURMD_NODENAME={node}".encode()}
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if (process / "comm").read_text() == "sward\n" and marks <= {
                        *(process / "environ").read_bytes().split(b"\0")}:
                    yield int(process.name)
            except OSError:
                continue


@pytest.fixture(scope="module")
def cluster(module_sward):
    # Munge needs a folder that all can enter, which pytest's own is not.
    with tempfile.TemporaryDirectory(prefix="slurm") as home:
        nodes = Cluster(module_sward, home)
        nodes.control("start")
        yield nodes
        nodes.control("stop")


@pytest.fixture
def slurm(cluster, sward):
    yield cluster
    cluster(sward, "scancel", "--partition=all")


@pytest.fixture(scope="module")
def large(module_sward):
    module_sward("run", module_sward.write("m.yaml", ENDLESS), *LARGE)
    return contents(module_sward.folder / "m.h5")


def start_large(slurm, sward, site=None):
    (job,) = slurm.submit(sward, *ON_THREE_NODES, "large-domain", sward.write("m.yaml", ENDLESS),
                          *LARGE, "--checkpoint-every", "00:00:00.3", site=site)
    wait_until((sward.folder / "m.h5.checkpoints/simulation-0-0.h5").exists)
    return job


@pytest.mark.parametrize("script, sbatch_options, options", [
    ("ensemble", ["--ntasks=5"], []), ("moments", ["--ntasks=6"], ["--only", "moments"]),
    ("array", ["--ntasks=2", "--array=0-2"], [])])
def test_a_job_script_gives_the_result_of_a_plain_run(slurm, sward, script, sbatch_options,
                                                      options):
    sward("run", sward.write("m.yaml", PLANTS), "-o", "plain.h5", *options)
    jobs = slurm.submit(sward, *sbatch_options, "--comment=ours", script, "m.yaml")
    assert slurm.await_state(sward, jobs[-1], "COMPLETED")["Comment"] == "ours"
    assert_same(contents(sward.folder / "m.h5"), contents(sward.folder / "plain.h5"))


def test_a_job_takes_its_own_memory_and_needs_no_environment(slurm, sward):
    sward.write("-a.yaml", PLANTS)
    in_a_job = ["env", "SLURM_JOB_ID=1", "SLURM_MEM_PER_CPU=1"]
    site = f"export PATH={sward.program.parent}:$PATH OMPI_MCA_pml=ob1; launcher=(srun --mpi=pmix)"
    (job,) = slurm.submit(sward, "--ntasks=2", "--nodes=1", "--mem=1G", "--export=NONE", "moments",
                          "./-a.yaml", site=site, under=in_a_job)
    slurm.await_state(sward, job, "COMPLETED")
    assert status(sward.folder / "-a.h5") == "complete"


@pytest.mark.parametrize("mpi", ["none", "pmix", "pmi2"])
def test_commands_run_one_after_another_in_a_step_of_one_task(slurm, sward, mpi):
    slurm(sward, "srun", f"--mpi={mpi}", "sh", "-c", "sward --version && sward --version")


def test_ranks_on_several_nodes_start_every_time(slurm, sward):
    # With the tree fence a quarter of the starts crash, and so one of 20 nearly always does.
    repeat = 'for _ in $(seq 20); do srun --mpi=pmix sward check m.yaml || exit; echo fine; done'
    (job,) = slurm.submit(sward, "--nodes=3", "--ntasks=6", "large-domain",
                          sward.write("m.yaml", PLANTS), site=f"launcher=(sh -c '{repeat}')")
    slurm.await_state(sward, job, "COMPLETED")
    assert (sward.folder / f"slurm-{job}.out").read_text().split().count("fine") == 20


# The cluster has KillOnBadExit=1, which would end the last rank before it could exit with 75.
LAST_RANK_LINGERS = """srun --mpi=pmix sh -c '"$@"; c=$?; sleep $((SLURM_PROCID * 2)); exit $c' -"""


@pytest.mark.parametrize("launcher", [LAST_RANK_LINGERS, "mpirun"], ids=["srun", "mpirun"])
def test_a_large_domain_stops_on_a_signal_and_requeues_itself(slurm, sward, large, launcher):
    job = start_large(slurm, sward, site=f"launcher=({launcher})")
    slurm(sward, "scancel", "--batch", "--signal=USR1", job)
    slurm.finish_requeued(sward, job)
    log = (sward.folder / f"slurm-{job}.out").read_text()
    assert "sward: stopped by" in log and "going on from 1 checkpoint" in log
    assert_same(contents(sward.folder / "m.h5"), large)


def test_a_job_ends_when_the_ranks_of_a_node_die(slurm, sward, large):
    # SLURM's own default; this cluster's KillOnBadExit would end the job by itself.
    site = "launcher=(srun --mpi=pmix)\nexport SLURM_KILL_BAD_EXIT=0\nSLURM_WAIT=3"
    job = start_large(slurm, sward, site=site)
    (rank,) = slurm.ranks_on("n3")
    os.kill(rank, signal.SIGKILL)
    slurm.await_state(sward, job, "FAILED")
    slurm.await_state(sward, start_large(slurm, sward, site=site), "COMPLETED")
    assert_same(contents(sward.folder / "m.h5"), large)


def test_a_job_goes_on_after_slurm_has_lost_a_node(slurm, sward, large):
    job = start_large(slurm, sward)
    slurm(sward, "scontrol", "update", "NodeName=n2", "State=DOWN", "Reason=test")
    # It may have come back by itself already.
    slurm(sward, "sh", "-c", "scontrol update NodeName=n2 State=RESUME || true")
    slurm.finish_requeued(sward, job)
    assert_same(contents(sward.folder / "m.h5"), large)


def test_a_job_requeues_itself_at_its_time_limit(slurm, sward):
    (job,) = slurm.submit(sward, *ON_THREE_NODES, "--time=1", "large-domain",
                          sward.write("m.yaml", ENDLESS))
    slurm.await_state(sward, job, "PENDING", restarts=1)
    assert status(sward.folder / "m.h5") == "stopped"


def test_a_run_stops_by_itself_before_the_limit_of_its_job(slurm, sward):
    job = slurm(sward, "sbatch", "--parsable", "--time=1", "--wrap",
                f"sleep 45; srun --mpi=pmix sward run {sward.write('m.yaml', ENDLESS)}").strip()
    assert slurm.await_state(sward, job, "FAILED")["ExitCode"] == "75:0"
    assert "stopped before the time limit" in (sward.folder / f"slurm-{job}.out").read_text()
