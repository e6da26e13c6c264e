"""Ordinary ways to write a model that could stall an engine."""

from collections.abc import Iterator
from pathlib import Path

from timed_run import MODELS, Runner

# These would take long at their full length, and go on much as they begin.
SETTINGS = {"full-colony": ["time.end=100"]}


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    logistic = runner.median("suite/logistic")
    for file in sorted((MODELS / "slow").glob("*.yaml")):
        own = runner.once(f"slow/{file.stem}", SETTINGS.get(file.stem, []))
        yield file.stem, (f"{own.seconds:.2f} s, {logistic.rate / own.rate:.0f} times logistic's "
                          "time per event")
