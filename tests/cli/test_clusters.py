"""What other file systems, MPIs and launchers do, acted out on one machine."""

import os
import pty
import re
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from results import (ENDLESS, ONE_STEP, PLANTS, assert_same, contents, files_in, messages, status,
                     wait_until)


@pytest.fixture(scope="module")
def expected(module_sward):
    module_sward("run", module_sward.write("m.yaml", PLANTS))
    return contents(module_sward.folder / "m.h5")


def endless_run(sward, *options, **more):
    process = sward.start("run", sward.write("m.yaml", ENDLESS), *options, **more)
    wait_until((sward.folder / "m.h5").exists, process)
    return process


def test_a_second_job_is_refused_where_flock_holds_on_one_node(sward, shim):
    elsewhere = shim("flock-on-another-node")
    endless_run(sward, env=elsewhere)
    assert "killed" not in sward("show", "m.h5", env=elsewhere).stdout
    rival = sward("run", "m.yaml", "--overwrite", *ONE_STEP, env=elsewhere, expect=2)
    assert "another job is writing it" in rival.stderr


def test_no_two_drafts_have_the_same_name(sward, shim):
    run = sward("run", sward.write("m.yaml", ENDLESS), "--set", "time={end: 30}",
                "--checkpoint-every", "00:00:00.000001", env=shim("log-renames"))
    drafts = [line for line in run.stderr.splitlines() if ".partial" in line]
    assert len(set(drafts)) == len(drafts) > 10


def test_the_drafts_of_a_killed_run_are_removed(sward):
    sward("run", sward.write("m.yaml", ENDLESS), *ONE_STEP, expect=75)
    stale = [sward.write(name, "") for name in (
        "m.h5.partial", "m.h5.partial-00ff", "m.h5.checkpoints/simulation-0-3.h5.partial-1a")]
    others = [sward.write(name, "") for name in ("m.h5.partial.txt", "am.h5.partial-00ff")]
    sward("run", "m.yaml", "--resume", *ONE_STEP, expect=75)
    assert not any(path.exists() for path in stale) and all(path.exists() for path in others)


def test_mpi_makes_no_file_for_each_rank_beside_the_result(sward, shim):
    run = sward("run", sward.write("m.yaml", PLANTS), "--ranks-per-realization", 2, ranks=2,
                env=shim("log-removals"))
    removed = [line for line in run.stderr.splitlines() if line.startswith("removed ")]
    # Those that end in .sm are in MPI's own folder.
    assert [line for line in removed if "m.h5" in line and not line.endswith(".sm")] == [
        "removed m.h5.lock"]


def test_a_killed_run_leaves_no_files_of_mpi(sward):
    process = endless_run(sward, "--checkpoint-every", "00:00:00.05", ranks=2)
    wait_until((sward.folder / "m.h5.checkpoints").exists, process)
    sward.kill(process)
    assert files_in(sward.folder) == ["m.h5", "m.h5.checkpoints", "m.h5.lock", "m.yaml"]


@pytest.mark.parametrize("name, io", [
    ("a" * 240 + ".h5", "ompio"), ("run-12:30.h5", "^ompio"), ("ufs:x/a b%d.h5", "^ompio"),
    ("run-12:30.h5", "ompio")], ids=["long", "colon", "colon in a folder", "colon with ompio"])
def test_any_name_works_on_several_ranks(sward, expected, name, io):
    """All but ompio leaves ROMIO, whose name changes with its version."""
    if io == "^ompio" and re.search(r"Open MPI v[6-9]", sward("--version").stdout):
        pytest.skip("Open MPI 6 has no such ROMIO")
    (sward.folder / name).parent.mkdir(exist_ok=True)
    run = ["run", sward.write("m.yaml", PLANTS), "-o", name, "--ranks-per-realization", 2]
    sward(*run, *ONE_STEP, ranks=2, env={"OMPI_MCA_io": io}, expect=75)
    sward(*run, "--resume", ranks=2, env={"OMPI_MCA_io": io})
    assert_same(contents(sward.folder / name), expected)


def test_a_name_that_leaves_no_room_for_the_side_files_is_refused(sward):
    run = sward("run", sward.write("m.yaml", PLANTS), "-o", "a" * 241 + ".h5", expect=2)
    assert "the name is too long" in run.stderr and files_in(sward.folder) == ["m.yaml"]


def test_sigusr1_is_heard_though_mpi_takes_it(sward, shim):
    process = endless_run(sward, env=shim("mpi-takes-usr1"))
    process.send_signal(signal.SIGUSR1)
    sward.finish(process, expect=75, timeout=30)


def test_a_late_sigterm_does_not_change_the_exit_code(sward, shim):
    sward("run", sward.write("m.yaml", ENDLESS), *ONE_STEP, env=shim("sigterm-at-exit"), expect=75)


def test_a_launcher_of_another_mpi_is_named(sward):
    run = ["run", sward.write("m.yaml", PLANTS), "--only", "field", "--overwrite"]
    four = {"SLURM_STEP_NUM_TASKS": "4"}
    (message,) = messages(sward(*run, env=four, expect=2))
    assert "started 4 tasks" in message and files_in(sward.folder) == ["m.yaml"]
    # Tasks may be separate runs on purpose.
    assert not messages(sward(*run, "--shard", "0/4", env=four))
    assert "warning" in messages(sward(*run, env={**four, "SLURM_TASK_PID": "1"}))[0]
    assert not messages(sward(*run, env=four, ranks=2))


def as_a_user(sward, *words, under=(), stdin=subprocess.DEVNULL, **variables):
    """Without the tests' settings for MPI."""
    plain = {k: v for k, v in sward.environment.items() if "_MCA_" not in k}
    run = subprocess.run([*under, *sward.command(*words)], env={**plain, **variables}, stdin=stdin,
                         cwd=sward.folder, text=True, capture_output=True, timeout=120)
    assert run.returncode == 0 and run.stderr == "", run.stderr


def test_a_lone_command_needs_no_temporary_folder(sward):
    """So there is none that two could remove under each other."""
    if re.search(r"Open MPI v[5-9]", sward("--version").stdout):
        pytest.skip("only Open MPI 4 can do without")
    as_a_user(sward, "run", sward.write("m.yaml", PLANTS), "--quiet", "--only", "field",
              TMPDIR=sward.write("not a folder", ""))


@pytest.mark.long
def test_lone_commands_start_side_by_side(sward):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: as_a_user(sward, "--version"), range(2000)))


@pytest.mark.parametrize("server", [
    {}, {"PMIX_RANK": "0", "PMIX_NAMESPACE": "slurm.pmix.77.0"},
    {"PMI_RANK": "0", "PMI_SIZE": "1", "PMI_FD": "99"}], ids=["none", "pmix", "pmi2"])
def test_the_one_task_of_a_step_runs_alone(sward, server):
    as_a_user(sward, "--version", SLURM_JOB_ID="77", SLURM_JOBID="77", SLURM_NODELIST="localhost",
              SLURM_STEP_ID="0", SLURM_STEP_NUM_TASKS="1", **server)


def test_a_command_typed_in_a_step_of_several_tasks_runs_alone(sward):
    ends = pty.openpty()
    as_a_user(sward, "run", sward.write("m.yaml", PLANTS), "--quiet", "--only", "field",
              under=["setsid", "--ctty", "--wait"], stdin=ends[1], SLURM_JOBID="77",
              SLURM_NODELIST="localhost", SLURM_STEP_ID="0", SLURM_STEP_NUM_TASKS="4")
    for end in ends:
        os.close(end)


def script(sward, name, text):
    (sward.folder / "bin").mkdir(exist_ok=True)
    sward.write(f"bin/{name}", f"#!/bin/sh\n{text}\n").chmod(0o755)
    return {"PATH": f"{sward.folder / 'bin'}:{sward.environment['PATH']}"}


def test_the_warning_reaches_the_ranks_past_a_launcher_that_is_a_script(sward):
    scripts = shutil.copytree(sward.source / "jobscripts", sward.folder / "scripts")
    sward.write("scripts/site.sh", "launcher=(launch)\n")
    script(sward, "launch", '"$@"\nexit $?')
    env = script(sward, "scontrol", 'echo "$@" >requeued')
    sward.program = scripts / "large-domain.sbatch"
    job = sward.start(sward.write("m.yaml", ENDLESS), under=["bash"], env={
        **env, "SWARD_JOBSCRIPTS": str(scripts), "SLURM_JOB_ID": "7", "SLURM_NTASKS": "1",
        "SLURM_JOB_END_TIME": "9" * 10})
    wait_until((sward.folder / "m.h5").exists, job)
    os.kill(job.pid, signal.SIGUSR1)
    sward.finish(job, expect=75, timeout=30)
    assert status(sward.folder / "m.h5") == "stopped"
    assert (sward.folder / "requeued").read_text() == "requeue 7\n"
    assert not list(sward.folder.glob(".sward-stop*"))


def test_the_merge_job_gets_the_options_that_concern_it(sward):
    env = script(sward, "sbatch", 'echo "$@" >>submitted; echo 7')
    sward.program = sward.source / "jobscripts/submit"
    sward("--account=ours", "--array=0-3", "--ntasks=8", "--qos=low", "array",
          sward.write("m.yaml", PLANTS), env=env)
    merge = (sward.folder / "submitted").read_text().splitlines()[1].split()
    assert {"--account=ours", "--qos=low", "--dependency=afterok:7"} <= {*merge}
    assert not {"--array=0-3", "--ntasks=8"} & {*merge}


def test_a_job_needs_nothing_from_the_environment_that_submits_it(sward):
    scripts = shutil.copytree(sward.source / "jobscripts", sward.folder / "my $cripts")
    sward.write("my $cripts/site.sh", f"export PATH={sward.program.parent}:$PATH; launcher=(env)")
    env = script(sward, "sbatch", """while [ "$1" != /dev/stdin ]; do shift; done; shift
        cat >job; env >inherited
        env -i SLURM_JOB_ID=8 SLURM_JOB_END_TIME=9999999999 SLURM_ARRAY_TASK_ID=0 \\
            SLURM_ARRAY_TASK_COUNT=1 SLURM_NTASKS=1 ASAN_OPTIONS=detect_leaks=0 \\
            bash job "$@" >&2""")
    env.update(SLURM_JOB_ID="7", SLURM_MEM_PER_NODE="1", SLURM_ARRAY_JOB_ID="6", SLURM_CONF="ours")
    sward.program = scripts / "submit"
    sward.write("-a.yaml", PLANTS)
    sward("array", "./-a.yaml", "--only", "field", env=env)
    assert status(sward.folder / "-a.h5") == "complete"
    inherited = (sward.folder / "inherited").read_text()
    assert re.findall("^SLURM_.*", inherited, re.MULTILINE) == ["SLURM_CONF=ours"]
    for options in ([], ["--mem=100G"]):
        sward(*options, "large-domain", "./-a.yaml", "--only", "field", "-o", "b.h5", env=env)
        assert ("--mem-per-cpu" in (sward.folder / "job").read_text()) == (not options)
