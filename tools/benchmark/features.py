"""What landscapes and traits cost: the logistic model with each, in turn with the plain one."""

import statistics
from pathlib import Path

from timed_run import MODELS, Runner

TURNS = 7


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    rows = []
    for file in sorted((MODELS / "features").glob("*.yaml")):
        ratios = [runner.once("suite/logistic").rate / runner.once(f"features/{file.stem}").rate
                  for _ in range(TURNS)]
        rows.append((f"logistic with {file.stem}",
                     f"{statistics.median(ratios):.2f} times the time per event"))
    return rows
