"""Models such as people publish, each in turn with a loop written by hand for it."""

import math
import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median

import yaml  # type: ignore
from timed_run import MODELS, Runner, millions, square

TURNS = 3


def rate_by_hand(bin_dir: Path, name: str) -> float:
    start = time.perf_counter()
    text = subprocess.run([bin_dir / "benchmark_by_hand", name], check=True, capture_output=True,
                          text=True).stdout
    return int(re.findall(r"events (\d+)", text)[0]) / (time.perf_counter() - start)


def at_ten_times_the_area(runner: Runner, name: str) -> str:
    """Over a quarter of the time, with the memory that each further individual takes."""
    model = yaml.safe_load((MODELS / "studies" / f"{name}.yaml").read_text())
    side, end = model["domain"]["size"][0], model["time"]["end"] / 4
    peak = runner.scratch / "peak"
    runs, peaks = [], []
    for area in (1, 10):
        settings = [square(side * math.sqrt(area)), f"time={{end: {end}}}", "output={}"]
        if name == "delays":
            settings.append(f"species.I.initial.count={200 * area}")
        runs.append(runner.once(f"studies/{name}", settings, volume=side**2 * area,
                                under=["time", "--format=%M", f"--output={peak}"]))
        peaks.append(1024 * int(peak.read_text()))
    more = runs[1].most_individuals - runs[0].most_individuals
    return (f"{runs[0].rate / runs[1].rate:.2f} times the time per event, "
            f"{(peaks[1] - peaks[0]) / more:.0f} bytes an individual")


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    runner, ratios = Runner(bin_dir, scratch), []
    names = sorted(file.stem for file in (MODELS / "studies").glob("*.yaml"))
    for name in names:
        turns = [(runner.once(f"studies/{name}").rate, rate_by_hand(bin_dir, name))
                 for _ in range(TURNS)]
        ratios.append(median(own / other for own, other in turns))
        yield name, f"{millions(median(own for own, _ in turns))}, {ratios[-1]:.2f} times by hand"
    yield "geometric mean", f"{geometric_mean(ratios):.2f} times by hand"
    for name in names:
        yield f"{name} at ten times the area", at_ten_times_the_area(runner, name)
    forest = [square(2000), "time={end: 1}", "output={}"]
    one, two = (runner.once("studies/stand", forest, ranks) for ranks in (1, 2))
    yield "stand with two million trees", (
        f"{millions(one.rate)}, {two.rate / one.rate:.2f} times that on two ranks")
