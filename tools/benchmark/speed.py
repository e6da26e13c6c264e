"""The engine on one core: against the baseline, and other models against its own best cases."""

import subprocess
from pathlib import Path

from timed_run import Runner, TimedRun, millions, square

BASELINE_ARGUMENTS = {"small": "1 60 0.04 1000", "large": "80 15 0.04 1", "crowded": "16 30 0.32 1"}
OTHER_MODELS = ("laplace-line", "bessel-plane", "ten-species", "space", "epidemic", "invasion")


def baseline_rate(bin_dir: Path, model: str) -> float:
    command = [str(bin_dir / "benchmark_baseline"), *BASELINE_ARGUMENTS[model].split()]
    return float(subprocess.run(command, check=True, capture_output=True).stdout.split()[-1])


def against_baseline(runner: Runner, model: str) -> tuple[TimedRun, str]:
    """In turns, where that is quick, since a shared machine's speed drifts."""
    turns = [(baseline_rate(runner.bin_dir, model), runner.median(model))
             for _ in range(7 if model == "small" else 1)]
    turns.sort(key=lambda turn: turn[1].rate / turn[0])
    ratios = [run.rate / baseline for baseline, run in turns]
    baseline, run = turns[len(turns) // 2]
    spread = f" (turns from {ratios[0]:.1f} to {ratios[-1]:.1f})" if len(turns) > 1 else ""
    return run, (f"{millions(run.rate)}, {run.rate / baseline:.1f} times the baseline's "
                 f"{millions(baseline)}{spread}")


def bug_rows(runner: Runner, small: TimedRun) -> list[tuple[str, str]]:
    bugs = runner.median("bugs-a16")
    wide = runner.median("bugs-a16", [square(1000**0.5), "species.bug.initial.count=500000",
                                      "simulation.realizations=1", "time.end=20"])
    return [("bugs-a16", f"{millions(bugs.rate)}, {bugs.rate / small.rate:.2f} of small"),
            ("bugs-a16, 1,000 times the area",
             f"{millions(wide.rate)}, {wide.rate / bugs.rate:.2f} of bugs-a16")]


def pair_row(runner: Runner, large: TimedRun) -> tuple[str, str]:
    """Pairs are counted at 0, 1, ..., 15; crowding, which comes with them, is part of the cost."""
    counted = runner.once("large", ["output.pairs={r_max: 0.2, bins: 40, every: 1}"])
    window = (large.report["seconds"] - large.phase_seconds("measure")) / large.report["windows"]
    cost = counted.phase_seconds("measure") / 16
    return "pairs to 5 sigma and crowding, large", f"{cost / window:.2f} windows"


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    rows, runs = [], {}
    for model in BASELINE_ARGUMENTS:
        runs[model], figure = against_baseline(runner, model)
        rows.append((model, figure))
    for model in OTHER_MODELS:
        rate = runner.median(model).rate
        rows.append((model, f"{millions(rate)}, {runs['large'].rate / rate:.2f} times "
                            "the time per event of large"))
    return [*rows, *bug_rows(runner, runs["small"]), pair_row(runner, runs["large"])]
