"""sward analyze against spatstat's Kest, in polygons, and from one to ten million points."""

import json
import math
import resource
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

MILLION = 1_000_000
NEIGHBOURS = 20
BINS = 40

# Prints the processor time of Kest alone, without reading the file, and K at r_max.
KEST = """
suppressMessages(library(spatstat.explore))
given <- commandArgs(trailingOnly = TRUE)
xy <- scan(given[1], list(0, 0), sep = ",", skip = 1, quiet = TRUE)
points <- ppp(xy[[1]], xy[[2]], c(0, 1), c(0, 1), check = FALSE)
r <- seq(0, as.numeric(given[2]), length.out = as.integer(given[3]) + 1)
spent <- system.time(k <- Kest(points, r = r, correction = "translate"))
cat(spent[["user.self"]] + spent[["sys.self"]], format(tail(k$trans, 1), digits = 15))
"""


def write_points(path: Path, count: int) -> None:
    """Uniform points in the unit square, in random order, with nine decimals."""
    random = np.random.default_rng(1)
    row = np.frombuffer(b"0.000000000,0.000000000\n", dtype=np.uint8)
    with path.open("wb") as file:
        file.write(b"x,y\n")
        for _ in range(count // MILLION):
            rows = np.tile(row, (MILLION, 1))
            for digits in (slice(2, 11), slice(14, 23)):
                rows[:, digits] += random.integers(0, 10, (MILLION, 9), dtype=np.uint8)
            file.write(rows.tobytes())


def radius(count: int) -> float:
    return math.sqrt(NEIGHBOURS / (math.pi * count))


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def time_sward(bin_dir: Path, points: Path, count: int,
               window: str = "--window=0,1,0,1") -> tuple[float, float]:
    """The processor time of the whole command, and K at r_max."""
    before = children_seconds()
    output = subprocess.check_output(
        [str(bin_dir / "sward"), "analyze", str(points), window, "--json",
         "--r-max", repr(radius(count)), "--bins", str(BINS)])
    return children_seconds() - before, json.loads(output)["K"][0][0][-1]


def outlines() -> dict[str, list[np.ndarray]]:
    """Rings that go round the unit square's points, with a hole beside them."""
    hole = np.array([[-0.04, 0.3], [-0.01, 0.5], [-0.04, 0.7]])
    corners = np.array([[-0.06, -0.02], [1.03, -0.05], [1.05, 1.02], [-0.07, 1.04]])
    shares = np.linspace(0, 1, 500, endpoint=False)[:, None]
    ragged = np.concatenate([a + shares * (b - a)
                             for a, b in zip(corners, np.roll(corners, -1, 0))])
    ragged = 0.5 + (ragged - 0.5) * np.random.default_rng(1).uniform(0.998, 1.002, (2000, 1))
    return {"7 corners": [corners, hole], "2,003 corners": [ragged, hole]}


def in_polygons(bin_dir: Path, points: Path) -> list[tuple[str, str]]:
    figures = []
    window = points.with_name("window.csv")
    for name, rings in outlines().items():
        window.write_text("x,y,id\n" + "".join(
            f"{x},{y},{i}\n" for i, ring in enumerate(rings) for x, y in ring))
        ratios = sorted(time_sward(bin_dir, points, MILLION, f"--window-file={window}")[0]
                        / time_sward(bin_dir, points, MILLION)[0] for _ in range(3))
        figures.append((f"the same in a polygon of {name} with a hole",
                        f"{ratios[1]:.1f}x the time"))
    window.unlink()
    return figures


def against_spatstat(points: Path, seconds: float, k: float) -> str:
    if not shutil.which("Rscript"):
        return "not measured: R is not installed"
    done = subprocess.run(["Rscript", "-e", KEST, str(points), repr(radius(MILLION)), str(BINS)],
                          capture_output=True, text=True)
    if done.returncode != 0:
        return "not measured: " + done.stderr.strip().partition("\n")[0]
    their_seconds, their_k = map(float, done.stdout.split())
    return (f"{their_seconds / seconds:.1f}x as fast (Kest {their_seconds:.1f} s; "
            f"K differs by {abs(k / their_k - 1):.0e})")


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    points = scratch / "points.csv"
    write_points(points, MILLION)
    seconds, k = sorted(time_sward(bin_dir, points, MILLION) for _ in range(3))[1]
    comparison = against_spatstat(points, seconds, k)
    polygons = in_polygons(bin_dir, points)
    write_points(points, 10 * MILLION)
    larger, _ = time_sward(bin_dir, points, 10 * MILLION)
    points.unlink()
    return [(f"analyze 1e6 points with {NEIGHBOURS} neighbours, CSV included", f"{seconds:.2f} s"),
            ("the same against spatstat's Kest, its reading left out", comparison),
            *polygons,
            ("analyze 1e7 points against 1e6", f"{larger / seconds:.1f}x the time")]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for what, figure in run(Path(sys.argv[1]), Path(folder)):
            print(f"{what}: {figure}")
