"""What a further case of a design costs, against a further realization."""

import random
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from timed_run import Runner

CASES = 3000
TURNS = 15


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    # So close to the model's own that a case has as many events as a realization.
    rising = [0.4 + 1e-6 * case for case in range(CASES)]
    shuffled = random.Random(1).sample(rising, CASES)
    design = scratch / "design.csv"
    cases = ["time.end=10", "simulation.realizations=1", f"sweep={{file: {design}}}"]
    realizations = ["time.end=10", f"simulation.realizations={CASES}"]
    for order, births in (("rising", rising), ("shuffled", shuffled)):
        design.write_text("species.plant.birth\n" + "".join(f"{birth:.6f}\n" for birth in births))
        ratio = median(runner.once("small", cases).seconds
                       / runner.once("small", realizations).seconds for _ in range(TURNS))
        yield f"{CASES} cases, {order}", f"{ratio:.2f} times as many realizations of one"
