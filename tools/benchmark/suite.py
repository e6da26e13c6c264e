"""Models of the kinds that people publish, each in turn with another build if one is named."""

import math
import os
from pathlib import Path

from timed_run import MODELS, Runner, TimedRun, millions

# Longer runs are steady enough to be timed once.
REPEATED_BELOW_SECONDS = 2


def in_turns(runners: list[Runner], model: str) -> list[TimedRun]:
    """Each runner's median."""
    runs = [[runner.once(model)] for runner in runners]
    for _ in range(2):
        for runner, own in zip(runners, runs):
            if own[0].seconds < REPEATED_BELOW_SECONDS:
                own.append(runner.once(model))
    return [sorted(own, key=lambda run: run.seconds)[len(own) // 2] for own in runs]


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    runners = [Runner(bin_dir, scratch)]
    if "SWARD_OTHER_BUILD" in os.environ:
        runners.append(Runner(Path(os.environ["SWARD_OTHER_BUILD"]) / "bin", scratch))
    rows, gains = [], []
    for file in sorted((MODELS / "suite").glob("*.yaml")):
        # Measured anew for each, since a shared machine's speed drifts.
        logistic = runners[0].median("suite/logistic").rate
        own, *other = in_turns(runners, f"suite/{file.stem}")
        figure = f"{millions(own.rate)}, {logistic / own.rate:.1f} times logistic's time per event"
        if other:
            gains.append(own.rate / other[0].rate)
            figure += f", {gains[-1]:.2f} times as fast as the other build"
        rows.append((file.stem, figure))
    if gains:
        mean = math.exp(sum(map(math.log, gains)) / len(gains))
        rows.append(("geometric mean", f"{mean:.2f} times as fast as the other build"))
    return [*rows, ("outbreak", f"{runners[0].median('outbreak').seconds:.2f} s")]
