"""The moment solver: cost beyond its transforms, scaling over ranks, and radial equilibria."""

import subprocess
from pathlib import Path


def measure(bin_dir: Path, *arguments: object, ranks: int = 1) -> list[list[float]]:
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    command = [*launcher, str(bin_dir / "benchmark_moments"), *map(str, arguments)]
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [[float(word) for word in line.split()] for line in output.splitlines()]


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    rows = []
    for points, species in ((256, 1), (256, 2), (1024, 2), (256, 10)):
        [[transforms, whole, bare, _]] = measure(bin_dir, "slope", points, species)
        rows.append((f"moments: right-hand side at {points}^2, {species} species",
                     f"{whole / bare:.2f} times its {transforms:.0f} bare transforms"))

    large = {ranks: measure(bin_dir, "slope", 4096, 1, ranks=ranks)[0] for ranks in (1, 2, 4)}
    transforms, whole, bare, _ = large[1]
    rows.append(("moments: right-hand side at 4096^2, 1 species",
                 f"{whole:.3f} s, {whole / bare:.2f} times its {transforms:.0f} bare transforms"))
    rows.append(("moments: 4096^2 on two ranks",
                 f"{whole / large[2][1]:.2f} times as fast as on one"))
    rows.append(("moments: memory per rank at 4096^2 on 1, 2 and 4 ranks",
                 ", ".join(f"{figures[3]:.0f}" for figures in large.values()) + " MiB"))

    for kernel in ("bessel", "gaussian"):
        for tolerance, radial, radial_error, grid, grid_error in measure(bin_dir, "steady", kernel):
            rows.append((
                f"moments: radial 2D equilibrium, {kernel} kernels, tolerance {tolerance:.0e}",
                f"{grid / radial:.1f} times as fast as integrating the grid "
                f"({1e3 * radial:.1f} ms; errors {radial_error:.0e} and {grid_error:.0e})"))
    return rows
