"""What a rank sends in a window as ranks are added, each with the same 100,000 individuals."""

from pathlib import Path

from scale import DENSITY
from timed_run import Runner, square


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    rows = []
    for ranks in (4, 16, 32):
        report = Runner(bin_dir, scratch).once(
            "large", [square((ranks * 1e5 / DENSITY)**0.5)], ranks,
            ["--ranks-per-realization", str(ranks)]).report
        rows.append((f"{ranks} ranks, per rank and window",
                     f"{report['messages_per_window']:.0f} messages, "
                     f"{report['bytes_per_window'] / 1000:.0f} kB, "
                     f"{report['exchange_rounds_per_window']:.1f} exchange rounds"))
    return rows
