"""A hundred million individuals on one rank, which takes 12 GiB and some minutes."""

from pathlib import Path

from scale import describe, with_individuals
from timed_run import Runner


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    return [("1e8 individuals", describe(with_individuals(Runner(bin_dir, scratch), 1e8, 5)))]
