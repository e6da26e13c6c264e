"""What the event log costs: each model with it, in turn with the same run without."""

from collections.abc import Iterator
from pathlib import Path
from statistics import median

from timed_run import Runner

TURNS = 7
ENGINES = {"suite/logistic": ("windows", "queue"), "suite/sis": ("windows", "queue"),
           "suite/sir": ("windows", "queue"), "suite/bugs": ("windows",),
           "studies/delays": ("windows",), "studies/mating": ("queue",),
           "studies/growth": ("queue",)}


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    for model, engines in ENGINES.items():
        for engine in engines:
            plain = [f"simulation.engine={engine}"]
            turns = [(runner.once(model, [*plain, "output.events={}"]), runner.once(model, plain))
                     for _ in range(TURNS)]
            waited = median(logged.seconds / bare.seconds for logged, bare in turns)
            worked = median(logged.cpu_seconds / bare.cpu_seconds for logged, bare in turns)
            yield (f"a log of {Path(model).name} on {engine}",
                   f"{waited:.2f} times the run, and {worked:.2f} times its CPU time")
