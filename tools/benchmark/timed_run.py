"""Runs sward on a benchmark model and measures the whole process."""

import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

import h5py

MODELS = Path(__file__).parent / "models"
EXIT_STOPPED = 75


@dataclass(frozen=True)
class TimedRun:
    seconds: float
    cpu_seconds: float
    peak_bytes: int  # meaningful on one rank only, and never below this script's own
    most_individuals: float
    fingerprint: int
    engine: str
    report: dict[str, Any]  # the attributes of /simulation

    @property
    def rate(self) -> float:
        return float(self.report.get("events", 0)) / self.seconds

    def phase_seconds(self, phase: str) -> float:
        names = [name.decode() if isinstance(name, bytes) else name
                 for name in self.report["phases"]]
        return float(self.report["phase_seconds"][names.index(phase)])


@dataclass(frozen=True)
class Runner:
    bin_dir: Path
    scratch: Path

    def once(self, model: str, settings: Sequence[str] = (), ranks: int = 1,
             options: Sequence[str] = (), volume: float = 1,
             under: Sequence[str] = (), may_stop: bool = False) -> TimedRun:
        result = self.scratch / "result.h5"
        result.unlink(missing_ok=True)
        command = ["mpirun", "-n", str(ranks)] if ranks > 1 else list(under)
        command += [str(self.bin_dir / "sward"), "run", str(MODELS / f"{model}.yaml"),
                    "-o", str(result), "--quiet", *options]
        for setting in settings:
            command += ["--set", setting]
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, EXIT_STOPPED if may_stop else 0):
            raise subprocess.CalledProcessError(process.returncode, command)
        with h5py.File(result) as file:
            group = file["simulation"]
            # A build that is compared against may have only one.
            engine = group["engine"].asstr()[0] if "engine" in group else "windows"
            return TimedRun(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024,
                            float(group["density"][0, 0].sum(axis=-1).max()) * volume,
                            int(group["fingerprint"][0, 0]), engine, dict(group.attrs))

    def median(self, model: str, settings: Sequence[str] = (), ranks: int = 1) -> TimedRun:
        runs = [self.once(model, settings, ranks) for _ in range(3)]
        return sorted(runs, key=lambda run: run.seconds)[1]


def square(side: float) -> str:
    return f"domain.size=[{side},{side}]"


def millions(rate: float) -> str:
    return f"{rate / 1e6:.3g} M events/s"
