"""Looks among random ordinary models for one that is slow, hangs or outgrows its forecast."""

import json
import re
import subprocess
from pathlib import Path

from random_models import random_model
from timed_run import Runner, millions

MODEL_COUNT = 120
UNITS = {"MiB": 2**20, "GiB": 2**30}


def forecast_bytes(bin_dir: Path, model: Path) -> float:
    text = subprocess.run([bin_dir / "sward", "check", model], check=True, capture_output=True,
                          text=True).stdout
    amount, unit = re.findall(r"memory per rank: ([\d.]+) (\w+)", text)[0]
    return float(amount) * UNITS[unit]


def run(bin_dir: Path, scratch: Path) -> list[tuple[str, str]]:
    runner = Runner(bin_dir, scratch)
    runs, memory, failed = {}, {}, []
    for seed in range(MODEL_COUNT):
        model = random_model(seed)
        file = scratch / "random.yaml"
        file.write_text(json.dumps(model))
        try:
            title = model["title"]
            # A child of this script would count the script's memory as its own.
            peak = scratch / "peak"
            runs[title] = runner.once(str(file.with_suffix("")), options=["--wall-time=00:01:00"],
                                      under=["time", "--format=%M", f"--output={peak}"])
            memory[title] = 1024 * int(peak.read_text()) / forecast_bytes(bin_dir, file)
        except subprocess.CalledProcessError:
            failed.append(model["title"])
    slowest = sorted(runs, key=lambda title: -runs[title].seconds)[:5]
    fullest = max(memory, key=lambda title: memory[title])
    median = sorted(run.seconds for run in runs.values())[len(runs) // 2]
    return [(f"{MODEL_COUNT} random models", f"median {median:.2f} s"),
            ("failed, or unfinished after a minute", ", ".join(failed) or "none"),
            *((title, f"{runs[title].seconds:.2f} s, {millions(runs[title].rate)}")
              for title in slowest),
            (f"most memory: {fullest}", f"{memory[fullest]:.2f} of its forecast")]
