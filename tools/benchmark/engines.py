"""How close `auto` comes to the quicker engine."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

from search import random_files
from timed_run import MODELS, Runner

MOST_LOSS = 1.5


def loss_of_auto(runner: Runner, model: str) -> float:
    """The other engine is stopped once it can no longer win."""
    chosen = runner.once(model, options=["--wall-time=00:01:00"], may_stop=True)
    other = "queue" if chosen.engine == "windows" else "windows"
    limit = f"--wall-time=00:00:{min(59, round(chosen.seconds) + 2):02}"
    try:
        rival = runner.once(model, [f"simulation.engine={other}"], options=[limit], may_stop=True)
    except subprocess.CalledProcessError:  # it refuses the model
        return 1
    return max(1.0, rival.rate / chosen.rate)


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    files = [file for folder in ("suite", "studies", "slow")
             for file in sorted((MODELS / folder).glob("*.yaml"))] + random_files(scratch)
    losses = {file.stem: loss_of_auto(runner, str(file.with_suffix(""))) for file in files}
    worse = {name: loss for name, loss in losses.items() if loss > MOST_LOSS}
    yield f"within {MOST_LOSS} times the quicker", f"{len(files) - len(worse)} of {len(files)}"
    yield from ((name, f"{loss:.1f} times") for name, loss in worse.items())
