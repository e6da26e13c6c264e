"""How well `sward check --time` and a run's "time left" foretell the time that it takes."""

import os
import re
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

PLANT = """
domain: {size: [30, 30]}
species:
  a: {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.04}, initial: {density: 170}}
interactions:
  - {target: a, source: a, strength: 0.001, kernel: {shape: gaussian, sigma: 0.04}}
time: {end: 200}
"""
SIMULATE = "simulation={}"
CASES = {
    "a large domain": [SIMULATE, "domain.size=[120,120]", "time.end=30"],
    "growth from few": [SIMULATE, "domain.size=[100,100]", "species.a.initial={density: 2}",
                        "time.end=130"],
    "a front": [SIMULATE, "species.a.dispersal.sigma=0.08", "time.end=600", "domain.size=[60,60]",
                "species.a.initial={count: 50, within: {center: [30, 30], radius: 0.3}}"],
    "a sweep of growing cost": ["simulation.realizations=4", "domain.size=[3,3]",
                                "sweep={species.a.birth: [0.3, 0.4, 0.6, 0.8, 1.0]}"],
    "sums among those who diffuse": [
        SIMULATE, "domain.size=[30,30]", "time.end=10", "species.a.dispersal=null",
        "species.a.diffusion=0.01", "species.a.birth=0.4 / (1 + crowd / 170)",
        "interactions.0={name: crowd, target: a, source: a,"
        " kernel: {shape: gaussian, sigma: 0.04}}"],
    "seasons, on the queue": ["simulation.engine=queue", "time.end=20",
                              "domain.size=[20,20]", "species.a.birth=0.1 * exp(3 * cos(t))"],
    "a late sowing": [SIMULATE, "interactions.0.strength=1e-5", "species.a.birth=0.2",
                      "schedule={seed: {every: 1, first: 196, species: a, young: 1}}"],
    "lifespans and a log": [SIMULATE, "time.end=100", "output={events: {}}",
                            "transitions={old: {from: a, after: 8, remove: true}}"],
    "a design of small cases": [
        SIMULATE, "domain.size=[0.5,0.5]", "time={end: 10, every: 10}",
        "sweep={design: latin, count: 20000, ranges: {species.a.birth: [0.3, 0.5]}}"],
    "classes": ["traits={size: {range: [0, 1], initial: uniform()}}", "species.a.death=0.2 * size",
                "moments={closures: [kirkwood], classes: {size: 4}, points: [64, 64]}",
                "time.end=20"],
    "moments on a given grid": ["moments={closures: [mean_field, kirkwood], points: [768, 768]}"],
    "moments, refined as needed": ["moments={closures: [kirkwood], tolerance: 1.0e-7}",
                                   "moments.solver=grid",
                                   "interactions.0.kernel={shape: tophat, radius: 0.08}"],
    "moments, to the default tolerance": [
        "moments={closures: [kirkwood], solver: grid}",
        "interactions.0.kernel={shape: tophat, radius: 0.2}", "time.end=100"],
    "moments with short steps": ["moments={closures: [kirkwood], solver: grid}", "time.end=100",
                                 "interactions.0.kernel.sigma=0.006"],
    "a field": ["field={points: [768, 768]}", "domain.size=[10,10]", "time.end=40",
                "species.a.initial={density: 170, within: {center: [5, 5], radius: 1}}"],
}


def seconds_in(text: str) -> float:
    parts = [float(part) for part in text.removesuffix(" s").split(":")]
    return sum(part * 60**place for place, part in enumerate(reversed(parts)))


def watch(command: list[str]) -> tuple[float, list[tuple[float, float]]]:
    """Its duration, and each time left that its bar showed, with the moment."""
    terminal, its_end = os.openpty()
    start = time.monotonic()
    shown = []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=its_end) as process:
        os.close(its_end)
        try:
            while text := os.read(terminal, 4096).decode():
                shown += [(time.monotonic() - start, seconds_in(left))
                          for left in re.findall(r"%  ([\d.:]+(?: s)?) left", text)]
        except OSError:  # how a terminal ends
            os.close(terminal)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return time.monotonic() - start, shown


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    (scratch / "plant.yaml").write_text(PLANT)
    sward = str(bin_dir / "sward")
    for name, settings in CASES.items():
        model = [str(scratch / "plant.yaml"), *(f"--set={setting}" for setting in settings)]
        report = subprocess.run([sward, "check", *model, "--trial-seconds=0.5"], check=True,
                                text=True, capture_output=True).stdout
        if unknown := re.search(r"time: (unknown.*)", report):
            yield f"forecast: {name}", unknown[1]
            continue
        forecast = seconds_in(re.findall(r"run time .* about (.*);", report)[0])
        took, shown = watch([sward, "run", *model, "-o", str(scratch / "r.h5"), "--overwrite"])
        ratios = [left / (took - when) for when, left in shown if 0.1 < when / took < 0.9]
        yield (f"forecast: {name}", f"took {took:.1f} s; check said {forecast / took:.2f} times "
               f"that, and the time left was {min(ratios):.2f} to {max(ratios):.2f} times the true")
