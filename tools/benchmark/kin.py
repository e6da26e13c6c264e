"""Models of the suite with other kernels, dimensions and responses."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml  # type: ignore
from suite import compare
from timed_run import MODELS

Yaml = dict[str, Any]

# The model, and the dimension, shape of interaction and response that it gets.
KIN = [
    ("allee", 3, "exponential", None),
    ("bugs-fast", 2, "gaussian", None),
    ("bugs-lowered-birth", 1, "gaussian", "exponential"),
    ("bugs-lowered-birth", 2, "polynomial", "hyperbolic"),
    ("establishment", 1, "exponential", "hyperbolic"),
    ("establishment", 3, "tophat", "exponential"),
    ("establishment-crowded", 2, "student", "linear"),
    ("logistic", 1, "polynomial", None),
    ("lowered-birth", 2, "bessel", "linear"),
    ("lowered-birth", 3, "gaussian", "linear"),
    ("lowered-birth-crowded", 1, "tophat", "linear"),
    ("lowered-birth-crowded", 2, "exponential", "hyperbolic"),
    ("predators", 3, "polynomial", None),
    ("ricker-death", 1, "tophat", None),
    ("ricker-death", 3, "exponential", None),
    ("sir", 2, "student", None),
    ("sir", 3, "gaussian", None),
    ("sir-front", 2, "tophat", None),
    ("sis", 1, "exponential", None),
    ("sis", 3, "polynomial", None),
    ("two-paces", 1, "exponential", None),
]


def scale_of(kernel: Yaml) -> float:
    if "lambda" in kernel:
        return 1 / float(kernel["lambda"])
    return float(kernel["sigma"] if "sigma" in kernel else kernel["radius"] / 2)


def kernel_of(shape: str, scale: float) -> Yaml:
    parameters: dict[str, Yaml] = {
        "gaussian": {"sigma": scale}, "exponential": {"lambda": 1.5 / scale},
        "bessel": {"lambda": 1 / scale}, "tophat": {"radius": 2 * scale},
        "polynomial": {"radius": 2 * scale, "m": 2}, "student": {"scale": 2 * scale, "p": 2}}
    return {"shape": shape, **parameters[shape]}


def make_kin(model: Yaml, dimension: int, shape: str, response: str | None) -> Yaml:
    """From two dimensions. It keeps the individuals, and about the neighbours that each has."""
    thickness = (2.5 * scale_of(model["interactions"][0]["kernel"])) ** (dimension - 2)
    volume = math.prod(model["domain"]["size"]) * thickness
    model["domain"]["size"] = [volume ** (1 / dimension)] * dimension
    if "transitions" not in model:  # near its equilibrium, so a part of the run is like the whole
        model["time"]["end"] /= 3
    for species in model["species"].values():
        if "density" in species.get("initial", {}):
            species["initial"]["density"] /= thickness
    for interaction in model["interactions"]:
        interaction["strength"] = float(interaction["strength"]) * thickness
        interaction["kernel"] = kernel_of(shape, scale_of(interaction["kernel"]))
        if response:
            model["species"][interaction["target"]]["response"] = {interaction["affects"]: response}
    return model


def run(bin_dir: Path, scratch: Path) -> Iterator[tuple[str, str]]:
    models = {}
    for number, (name, dimension, shape, response) in enumerate(KIN):
        original = yaml.safe_load((MODELS / "suite" / f"{name}.yaml").read_text())
        model = make_kin(original, dimension, shape, response)
        file = scratch / f"kin-{number}.yaml"
        file.write_text(yaml.safe_dump(model, sort_keys=False))
        models[" ".join([name, f"{dimension}D", shape, response or ""])] = str(file.with_suffix(""))
    yield from compare(bin_dir, scratch, models)
