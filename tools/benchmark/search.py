"""Looks among random ordinary models for one that is slow, hangs or outgrows its forecast."""

import json
import re
import subprocess
from pathlib import Path

from random_formula_models import random_formula_model
from random_models import random_model
from timed_run import Runner

MODEL_COUNT = 60  # of each family
UNITS = {"MiB": 2**20, "GiB": 2**30}


def forecast_bytes(bin_dir: Path, model: Path) -> float:
    text = subprocess.run([bin_dir / "sward", "check", model], check=True, capture_output=True,
                          text=True).stdout
    amount, unit = re.findall(r"memory per rank: ([\d.]+) (\w+)", text)[0]
    return float(amount) * UNITS[unit]


def random_files(scratch: Path) -> list[Path]:
    files = []
    for family in (random_model, random_formula_model):
        for model in map(family, range(MODEL_COUNT)):
            files.append(scratch / f"{model['title'].replace(' ', '-')}.yaml")
            files[-1].write_text(json.dumps(model))
    return files


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    logistic = runner.median("suite/logistic")
    # A child of this script would count the script's memory as its own.
    peak = scratch / "peak"
    costs, seconds, memory = {}, {}, {}
    for file in random_files(scratch):
        own = runner.once(str(file.with_suffix("")), options=["--wall-time=00:00:05"],
                          under=["time", "--quiet", "--format=%M", f"--output={peak}"],
                          may_stop=True)
        seconds[file.stem] = own.seconds
        costs[file.stem] = logistic.rate / max(own.rate, 1)
        memory[file.stem] = 1024 * int(peak.read_text()) / forecast_bytes(bin_dir, file)
    # A run that is over at once has mostly been starting.
    slow = sorted((name for name in costs if costs[name] > 20 and seconds[name] > 0.2),
                  key=lambda name: -costs[name])
    fullest = max(memory, key=lambda name: memory[name])
    return [("over 20 times logistic's time per event", f"{len(slow)} of {len(costs)}"),
            *((name, f"{costs[name]:.0f} times") for name in slow),
            (f"most memory: {fullest}", f"{memory[fullest]:.2f} of its forecast")]
