"""The model of large.yaml with more individuals, and on two ranks."""

from pathlib import Path
from typing import Sequence

from timed_run import Runner, TimedRun, millions, square

DENSITY = 170


def with_individuals(runner: Runner, individuals: float, end: float, runs: int = 1) -> TimedRun:
    volume = individuals / DENSITY
    settings = [square(volume**0.5), f"time.end={end}", f"simulation.realizations={runs}"]
    return runner.once("large", settings, volume=volume)


def describe(run: TimedRun) -> str:
    return (f"{millions(run.rate)}, {run.seconds:.0f} s, peak {run.peak_bytes / 2**30:.2f} GiB, "
            f"{run.peak_bytes / run.most_individuals:.0f} bytes per individual")


def on_two_ranks(runner: Runner, model: str, settings: Sequence[str]) -> str:
    one, two = runner.median(model, settings), runner.median(model, settings, ranks=2)
    if one.fingerprint != two.fingerprint:
        raise RuntimeError(f"{model} gave another result on two ranks")
    return (f"{one.seconds / two.seconds:.2f} times as fast ({one.seconds:.1f} s on one), "
            f"imbalance {two.report['imbalance']:.2f}")


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    few, many = with_individuals(runner, 1e5, 30, runs=100), with_individuals(runner, 1e7, 30)
    return [
        ("1e5 individuals, 100 times", millions(few.rate)),
        ("1e7 individuals", f"{describe(many)}; {many.rate / few.rate:.2f} of the rate at 1e5"),
        ("two ranks, one domain", on_two_ranks(runner, "large", ["time.end=90"])),
        ("two ranks, an invasion", on_two_ranks(runner, "invasion", ["time.end=60"])),
        ("two ranks, lowered-birth",
         on_two_ranks(runner, "suite/lowered-birth", [square(80), "time.end=30"])),
        ("two ranks, sis", on_two_ranks(runner, "suite/sis", [square(1000), "time.end=15"])),
        ("two ranks, an ensemble",
         on_two_ranks(runner, "small", ["simulation.realizations=10000"])),
    ]
