"""Fixtures that run the built program as a user would."""

import os
import signal
import subprocess
import tempfile
from pathlib import Path

import pytest

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SWARD_BUILD_DIR", SOURCE / "build"))
ALL_SKIPPED = 77


def pytest_configure(config):
    config.addinivalue_line("markers", "long: runs only if SWARD_LONG_TESTS=1")


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and os.environ.get("SWARD_LONG_TESTS") != "1":
        pytest.skip("set SWARD_LONG_TESTS=1")


def pytest_sessionfinish(session):
    """Tells CTest when every test was skipped."""
    outcomes = session.config.pluginmanager.get_plugin("terminalreporter").stats
    if session.exitstatus == 0 and "passed" not in outcomes:
        session.exitstatus = ALL_SKIPPED


class Sward:
    """Runs sward in one folder: sward("run", "model.yaml", ranks=2, expect=0)."""

    source = SOURCE
    build = BUILD

    def __init__(self, folder):
        self.folder = folder
        self.started = []
        self.program = BUILD / "bin" / "sward"
        lines = (SOURCE / "tests" / "mpi.env").read_text().splitlines()
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("SLURM_")}
        self.environment.update(line.split("=", 1) for line in lines if not line.startswith("#"))
        # Otherwise mpirun lingers for two seconds after every exit code but 0.
        self.environment["OMPI_MCA_odls_base_sigkill_timeout"] = "0"
        self.scratch = tempfile.TemporaryDirectory(prefix="sward", ignore_cleanup_errors=True)
        self.environment.update(self.private_mpi_folder())
        self.environment["PATH"] = f"{self.program.parent}:{self.environment['PATH']}"

    def private_mpi_folder(self):
        """Runs without mpirun would remove each other's files, and killed ones leave theirs."""
        folder = tempfile.mkdtemp(dir=self.scratch.name)
        return {"OMPI_MCA_orte_tmpdir_base": folder, "OMPI_MCA_btl_vader_backing_directory": folder}

    def command(self, *arguments, ranks=1):
        launcher = [os.environ.get("SWARD_MPIEXEC", "mpirun"), "-n", ranks] if ranks > 1 else []
        emulator = os.environ.get("SWARD_EMULATOR", "").split()
        return [str(word) for word in [*launcher, *emulator, self.program, *arguments]]

    def start(self, *arguments, ranks=1, env=None, under=(), **options):
        """Starts it in the background, in a session of its own, and perhaps `under` a command."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        self.started.append(subprocess.Popen(
            [*under, *self.command(*arguments, ranks=ranks)], cwd=self.folder, encoding="utf-8",
            env={**self.environment, **self.private_mpi_folder(), **(env or {})},
            stdin=subprocess.DEVNULL, start_new_session=True, **options))
        return self.started[-1]

    def end_all(self):
        for process in self.started:
            if process.poll() is None:
                self.kill(process)
        self.scratch.cleanup()

    @staticmethod
    def processes(process):
        """The ids of a started process and of the ranks that it launched."""
        found = set()
        family = {}
        for entry in filter(str.isdigit, os.listdir("/proc")):
            try:
                fields = Path(f"/proc/{entry}/stat").read_text().rpartition(")")[2].split()
            except OSError:
                continue
            family[int(entry)] = {int(fields[1]), int(fields[3])}  # its parent and session
        # MPICH gives each rank a session of its own.
        while more := {pid for pid, kin in family.items() if kin & {process.pid, *found}} - found:
            found |= more
        return sorted(found)

    def kill(self, process):
        """kill -9 for a started process and its ranks."""
        for pid in self.processes(process):
            try:
                os.kill(pid, signal.SIGKILL)
            except ProcessLookupError:
                continue
        return process.communicate()

    def finish(self, process, expect=0, timeout=600):
        """Waits for it and checks the exit code, unless `expect` is None."""
        try:
            stdout, stderr = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            pytest.fail(f"{process.args} still ran after {timeout} s:\n{self.kill(process)[1]}")
        assert expect in (None, process.returncode), f"exit {process.returncode}:\n{stderr}"
        return subprocess.CompletedProcess(process.args, process.returncode, stdout, stderr)

    def __call__(self, *arguments, expect=0, timeout=600, **options):
        return self.finish(self.start(*arguments, **options), expect, timeout)

    def call(self, *words, **environment):
        """Runs another program here, which must succeed, and returns what it prints."""
        done = subprocess.run(words, cwd=self.folder, env={**self.environment, **environment},
                              stdin=subprocess.DEVNULL, capture_output=True, text=True,
                              timeout=3000)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def write(self, name, text):
        """Saves a file in the folder and returns its path."""
        path = self.folder / name
        path.write_text(text, encoding="utf-8")
        return path


@pytest.fixture
def sward(tmp_path):
    runner = Sward(tmp_path)
    yield runner
    runner.end_all()


@pytest.fixture(scope="module")
def module_sward(tmp_path_factory):
    """For fixtures that make one result for all the tests of a file."""
    runner = Sward(tmp_path_factory.mktemp("module"))
    yield runner
    runner.end_all()


@pytest.fixture(scope="module")
def shim(module_sward):
    """The environment in which sward meets one of the parts of cluster_shim.c."""
    library = module_sward.folder / "shim.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library,
                    module_sward.source / "tests/cli/cluster_shim.c", "-ldl"], check=True)
    return lambda part: {"LD_PRELOAD": str(library), "SHIM": part,
                         "ASAN_OPTIONS": "detect_leaks=0:verify_asan_link_order=0"}
