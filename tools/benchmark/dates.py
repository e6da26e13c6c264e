"""What a schedule and a time series cost."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from timed_run import Runner

YEARS = 100
ENTRIES = {"a harvest": "chance: 0.01, remove: true",
           "a cull with a limit": "limit: 1000, order_by: x, remove: true"}


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    for title, action in ENTRIES.items():
        own = runner.once("large", [f"schedule={{yearly: {{every: 1, species: all, {action}}}}}",
                                    "time={end: 10}", "simulation.engine=windows"])
        entries = own.phase_seconds("schedule")
        windows = sum(own.report["phase_seconds"]) - entries - own.phase_seconds("start")
        share = entries / 10 / (windows / int(own.report["windows"]))
        yield f"{title} among a million", f"{share:.2f} windows"
    days = scratch / "days.csv"
    days.write_text("time,value\n" + "".join(
        f"{day / 365},{1 + 0.5 * math.sin(2 * math.pi * day / 365)}\n"
        for day in range(365 * YEARS)))
    for engine in ("windows", "queue"):
        both = [f"time={{end: {YEARS}}}", f"simulation={{engine: {engine}, realizations: 50}}"]
        sine = [*both, "species.plant.birth=0.4 * (1 + 0.5 * sin(2 * pi * t))"]
        daily = [*both, f"environment={{rain: {{file: {days}}}}}", "species.plant.birth=0.4 * rain"]
        ratio = median(runner.once("small", daily).seconds / runner.once("small", sine).seconds
                       for _ in range(3))
        yield f"{365 * YEARS} daily rates on {engine}", f"{ratio:.2f} times a sine's time"
