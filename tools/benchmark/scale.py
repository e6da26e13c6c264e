"""The model of large.yaml with more individuals, and on two ranks."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Sequence

from timed_run import Runner, TimedRun, millions, square

DENSITY = 170
TURNS = 5


def with_individuals(runner: Runner, individuals: float, end: float, runs: int = 1) -> TimedRun:
    volume = individuals / DENSITY
    settings = [square(volume**0.5), f"time.end={end}", f"simulation.realizations={runs}"]
    return runner.once("large", settings, volume=volume)


def describe(run: TimedRun) -> str:
    return (f"{millions(run.rate)}, {run.seconds:.0f} s, peak {run.peak_bytes / 2**30:.2f} GiB, "
            f"{run.peak_bytes / run.most_individuals:.0f} bytes per individual")


def side_by_side(runner: Runner, model: str, settings: Sequence[str]) -> float:
    """The seconds of two one-rank runs at once. Cores may share a cache, or be lent to others."""
    twin = Runner(runner.bin_dir, runner.scratch / "twin")
    twin.scratch.mkdir(exist_ok=True)
    with ThreadPoolExecutor() as pool:
        return max(pool.map(lambda each: each.once(model, settings).seconds, (runner, twin)))


def on_two_ranks(runner: Runner, model: str, settings: Sequence[str]) -> str:
    """In turns, since a shared machine's speed drifts. The runs take about ten seconds on one rank,
    so that the launcher's start counts little."""
    gains, limits, imbalances = [], [], []
    for _ in range(TURNS):
        one, two = runner.once(model, settings), runner.once(model, settings, ranks=2)
        if one.fingerprint != two.fingerprint:
            raise RuntimeError(f"{model} gave another result on two ranks")
        gains.append(one.seconds / two.seconds)
        limits.append(2 * one.seconds / side_by_side(runner, model, settings))
        imbalances.append(two.report["imbalance"])
    return (f"{median(gains):.2f} times as fast (turns from {min(gains):.2f} to {max(gains):.2f}), "
            f"imbalance {median(imbalances):.2f}; two separate runs gain {median(limits):.2f}")


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    few, many = with_individuals(runner, 1e5, 30, runs=100), with_individuals(runner, 1e7, 30)
    return [
        ("1e5 individuals, 100 times", millions(few.rate)),
        ("1e7 individuals", f"{describe(many)}; {many.rate / few.rate:.2f} of the rate at 1e5"),
        ("two ranks, one domain", on_two_ranks(runner, "large", ["time.end=90"])),
        ("two ranks, an invasion", on_two_ranks(runner, "invasion", ["time.end=60"])),
        ("two ranks, lowered-birth",
         on_two_ranks(runner, "suite/lowered-birth", [square(80), "time.end=60"])),
        ("two ranks, sis", on_two_ranks(runner, "suite/sis", [square(1000), "time.end=30"])),
        ("two ranks, an ensemble",
         on_two_ranks(runner, "small", ["simulation.realizations=25000"])),
    ]
