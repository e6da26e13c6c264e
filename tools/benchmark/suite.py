"""Models of the kinds that people publish, each in turn with another build if one is named."""

import os
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median

from timed_run import MODELS, Runner, TimedRun, millions


def turns_for(seconds: float) -> int:
    """Longer runs are steadier."""
    return 9 if seconds < 1 else 5 if seconds < 3 else 1


def in_turns(jobs: list[tuple[Runner, str]]) -> list[list[TimedRun]]:
    """The runs of each job, with no more turns than the second has. They share one core, since
    a shared machine's cores differ in speed, and drift."""
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    runs = [[runner.once(model)] for runner, model in jobs]
    for turn in range(1, turns_for(runs[1][0].seconds)):
        for (runner, model), own in zip(jobs, runs):
            if turn < turns_for(own[0].seconds):
                own.append(runner.once(model))
    os.sched_setaffinity(0, cores)
    return runs


def times_as_fast(runs: list[TimedRun], others: list[TimedRun]) -> float:
    return median(run.rate / other.rate for run, other in zip(runs, others))


def compare(bin_dir: Path, scratch: Path, models: dict[str, str]) -> Iterator[tuple[str, str]]:
    """The models are listed by title."""
    runners = [Runner(bin_dir, scratch)]
    if "SWARD_OTHER_BUILD" in os.environ:
        runners.append(Runner(Path(os.environ["SWARD_OTHER_BUILD"]) / "bin", scratch))
    gains = []
    for title, model in models.items():
        logistic, own, *other = in_turns(
            [(runners[0], "suite/logistic"), *((runner, model) for runner in runners)])
        figure = (f"{millions(median(run.rate for run in own))}, "
                  f"{times_as_fast(logistic, own):.1f} times logistic's time per event")
        if other:
            gains.append(times_as_fast(own, other[0]))
            figure += f", {gains[-1]:.2f} times as fast as the other build"
        yield title, figure
    if gains:
        yield "geometric mean", f"{geometric_mean(gains):.2f} times as fast as the other build"


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    names = sorted(file.stem for file in (MODELS / "suite").glob("*.yaml"))
    yield from compare(bin_dir, scratch, {name: f"suite/{name}" for name in names})
    yield "outbreak", f"{Runner(bin_dir, scratch).median('outbreak').seconds:.2f} s"
