"""Models of the kinds that people publish, each in turn with another build if one is named."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

from timed_run import MODELS, Runner, TimedRun, millions


def turns_for(seconds: float) -> int:
    """Longer runs are steadier."""
    return 9 if seconds < 1 else 3 if seconds < 3 else 1


def in_turns(runners: list[Runner], model: str) -> list[TimedRun]:
    """Each runner's median."""
    runs = [[runner.once(model)] for runner in runners]
    for _ in range(turns_for(0) - 1):
        for runner, own in zip(runners, runs):
            if len(own) < turns_for(own[0].seconds):
                own.append(runner.once(model))
    return [sorted(own, key=lambda run: run.seconds)[len(own) // 2] for own in runs]


def compare(bin_dir: Path, scratch: Path, models: dict[str, str]) -> Iterator[tuple[str, str]]:
    """The models are listed by title."""
    runners = [Runner(bin_dir, scratch)]
    if "SWARD_OTHER_BUILD" in os.environ:
        runners.append(Runner(Path(os.environ["SWARD_OTHER_BUILD"]) / "bin", scratch))
    gains = []
    for title, model in models.items():
        # Measured anew for each, since a shared machine's speed drifts.
        logistic = runners[0].median("suite/logistic").rate
        own, *other = in_turns(runners, model)
        figure = f"{millions(own.rate)}, {logistic / own.rate:.1f} times logistic's time per event"
        if other:
            gains.append(own.rate / other[0].rate)
            figure += f", {gains[-1]:.2f} times as fast as the other build"
        yield title, figure
    if gains:
        mean = math.exp(sum(map(math.log, gains)) / len(gains))
        yield "geometric mean", f"{mean:.2f} times as fast as the other build"


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    names = sorted(file.stem for file in (MODELS / "suite").glob("*.yaml"))
    yield from compare(bin_dir, scratch, {name: f"suite/{name}" for name in names})
    yield "outbreak", f"{Runner(bin_dir, scratch).median('outbreak').seconds:.2f} s"
