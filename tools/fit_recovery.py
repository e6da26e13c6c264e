"""Measures the bias and coverage of sward fit on patterns simulated with known parameters.

Usage: fit_recovery.py BIN_DIR [PATTERNS]. Prints the table in docs/data.md.
"""

import json
import math
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

PARAMETERS = ("dispersal_scale", "competition_scale", "birth_over_death", "strength_over_death")
SIMULATIONS = 19


@dataclass(frozen=True)
class Setting:
    name: str
    sides: tuple[float, ...]
    truth: tuple[float, float, float, float]  # in the order of PARAMETERS
    plot: float = 0  # if given, a square of this side is cut out and fitted with its edges

    def model(self, patterns: int) -> str:
        dispersal, competition, birth, strength = self.truth
        return f"""
domain: {{size: {list(self.sides)}}}
species:
  plant:
    birth: {birth}
    death: 1
    dispersal: {{shape: bessel, lambda: {1 / dispersal}}}
    initial: {{density: {(birth - 1) / strength}}}
interactions:
  - {{target: plant, source: plant, strength: {strength},
      kernel: {{shape: bessel, lambda: {1 / competition}}}}}
time: {{end: {10 / (birth - 1)}}}
simulation: {{realizations: {patterns}, seed: 1}}
output: {{snapshots: {{realizations: {patterns}}}}}
"""


SETTINGS = (
    Setting("1D, short dispersal", (500,), (0.1, 0.5, 2, 0.05)),
    Setting("2D with edges, short dispersal", (20, 20), (0.15, 0.4, 2, 0.05), plot=16),
    Setting("2D, short competition", (16, 16), (0.5, 0.2, 2, 0.05)),
    Setting("1D, equal scales", (500,), (0.3, 0.3, 2, 0.05)),
)


def fit_patterns(sward: Path, setting: Setting, patterns: int, folder: Path) -> list[dict]:
    (folder / "truth.yaml").write_text(setting.model(patterns))
    subprocess.check_output([sward, "run", "truth.yaml", "--overwrite", "--quiet"], cwd=folder)
    window = ["--window", ",".join([f"0,{setting.plot}"] * len(setting.sides))]
    fits = []
    for k in range(patterns):
        done = subprocess.run(
            [str(sward), "fit", "truth.h5", "--realization", str(k), "--seed", str(k + 2),
             "--simulations", str(SIMULATIONS), "--json", "--overwrite",
             *(window if setting.plot else [])],
            cwd=folder, capture_output=True, check=True)
        fits.append(json.loads(done.stdout))
    return fits


def cell(estimates: list[dict], truth: float) -> str:
    """The median error, its quartiles, and how many intervals hold the truth."""
    low, median, high = statistics.quantiles(e["estimate"] / truth - 1 for e in estimates)
    covered = sum((e["low"] or 0) <= truth <= (e["high"] or math.inf) for e in estimates)
    return f"{median:+.0%} ({low:+.0%}, {high:+.0%}); {covered}"


def main() -> None:
    sward = Path(sys.argv[1]).resolve() / "sward"
    patterns = int(sys.argv[2]) if len(sys.argv) > 2 else 25
    print("| Setting: true values | Points | " + " | ".join(PARAMETERS) + " | Open |")
    print("| --- " * (len(PARAMETERS) + 3) + "|")
    with tempfile.TemporaryDirectory() as folder:
        for setting in SETTINGS:
            fits = fit_patterns(sward, setting, patterns, Path(folder))
            cells = [cell([fit[name] for fit in fits], truth)
                     for name, truth in zip(PARAMETERS, setting.truth)]
            points = statistics.mean(fit["count"] for fit in fits)
            open_ended = sum(None in fit[name].values() for fit in fits for name in PARAMETERS)
            print(f"| {setting.name}: {', '.join(map(str, setting.truth))} | {points:.0f} | "
                  f"{' | '.join(cells)} | {open_ended} |", flush=True)


if __name__ == "__main__":
    main()
