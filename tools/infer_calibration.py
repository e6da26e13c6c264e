"""Fits simulated data with `sward infer`, and counts how often its intervals and tests hold.

Usage: infer_calibration.py BIN_DIR [KIND...] [--sets N] [--wrong-sets N] [--simulations N].
Prints the table in docs/inference.md. Each data set has its own true values, drawn from the prior,
its own first map and its own fit, so right 95% intervals hold the truth in 95% of them.
"""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import h5py
import numpy as np

SIDE = 20


@dataclass(frozen=True)
class Kind:
    model: str
    ranges: dict[str, tuple[float, float]]  # each on a log scale
    time: tuple[float, float]  # the end, and the gap between maps
    wrong: list[str]  # overrides that make data of another model
    seen_as: dict[str, str] = field(default_factory=dict)


KINDS = {
    # In the other model, neighbours also keep seedlings from establishing.
    "plants": Kind("""
species:
  plant: {birth: b, death: d, dispersal: {shape: gaussian, sigma: far},
          initial: {density: 1, clusters: {size: 4, sigma: 0.8}}}
interactions:
  - {target: plant, source: plant, strength: a, kernel: {shape: gaussian, sigma: near}}
""", {"b": (0.3, 0.8), "d": (0.02, 0.3), "a": (0.05, 0.4), "far": (0.3, 2), "near": (0.2, 1)},
        (1, 1), ["interactions.1={target: plant, source: plant, affects: establishment, "
                 "strength: -0.4, kernel: {shape: tophat, radius: 0.35}}"]),
    # In the other model, infection also blows in, more of it in the east.
    "epidemic": Kind("""
species:
  well: {initial: {density: 1}}
  latent: {}
  sick: {initial: {count: 20}}
transitions:
  infection: {from: well, to: latent}
  onset: {from: latent, to: sick, rate: onset}
interactions:
  - {target: well, source: sick, affects: infection, strength: beta,
     kernel: {shape: gaussian, sigma: reach}}
""", {"beta": (0.5, 3), "reach": (0.4, 1.5), "onset": (0.25, 4)},
        (3, 1), ["transitions.infection.rate=0.02 * x"], {"latent": "well"}),
    # In the other model, small trees die sooner.
    "stand": Kind("""
maps: {soil: {file: soil.asc}}
traits:
  size: {range: [1, 20], initial: 1 + 4 * uniform()}
species:
  tree: {death: m, initial: {density: 0.8}}
transitions:
  growth: {from: tree, rate: g * exp(k * soil - shade), set: {size: size + 0.2}}
interactions:
  - {name: shade, target: tree, source: tree, strength: c * source.size,
     kernel: {shape: tophat, radius: 1.2}}
""", {"g": (1, 4), "k": (0.1, 0.8), "c": (0.05, 0.5), "m": (0.1, 0.4)},
        (1, 1), ["species.tree.death=8 * m / size^2"]),
}


@dataclass
class Score:
    held: dict[str, list[bool]] = field(default_factory=dict)  # [parameter][data set]
    widths: list[float] = field(default_factory=list)  # of the intervals, as shares of the ranges
    flagged: list[bool] = field(default_factory=list)

    @property
    def coverage(self) -> float:
        return float(np.mean(list(self.held.values())))


def model_file(kind: Kind) -> str:
    estimate = {name: {"range": ends, "scale": "log"} for name, ends in kind.ranges.items()}
    data = {"file": "data.csv", "seen_as": kind.seen_as}
    return (f"parameters: {json.dumps({name: ends[0] for name, ends in kind.ranges.items()})}\n"
            f"domain: {{size: [{SIDE}, {SIDE}]}}{kind.model}"
            f"infer: {json.dumps({'estimate': estimate, 'data': data})}\n")


def soil_map() -> str:
    x, y = np.meshgrid(*[np.linspace(0, 2 * np.pi, SIDE, endpoint=False)] * 2)
    rows = (" ".join(f"{value:.2f}" for value in row) for row in np.sin(x) + np.cos(2 * y))
    return f"ncols {SIDE}\nnrows {SIDE}\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + "\n".join(rows)


def census_rows(result: h5py.File, seen_as: dict[str, str]) -> Iterator[str]:
    names = [seen_as.get(name, name) for name in result["simulation/species"].asstr()]
    traits = [name for name in ("size",) if name in result["snapshots/0/0/0"]]
    yield ",".join(["time", "id", "species", "x", "y", *traits])
    for snapshot in result["snapshots/0/0"].values():
        columns = [snapshot["id"][()], [names[k] for k in snapshot["species"][()]],
                   *snapshot["position"][()].T, *(snapshot[name][()] for name in traits)]
        time = snapshot.attrs["time"]
        yield from (",".join(map(str, [time, *row])) for row in zip(*columns))


def score(sward: Path, kind: Kind, sets: int, simulations: int, wrong: bool = False) -> Score:
    found = Score({name: [] for name in kind.ranges})
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "model.yaml").write_text(model_file(kind))
        (folder / "soil.asc").write_text(soil_map())

        def call(command: str, *overrides: str) -> Any:
            options = [word for override in overrides for word in ("--set", override)]
            subprocess.run([str(sward), command, "model.yaml", "--overwrite", "--quiet", *options],
                           cwd=folder, check=True, stdout=subprocess.DEVNULL)
            return h5py.File(folder / "model.h5")

        for k in range(sets):
            random = np.random.default_rng(k)
            truth = {name: np.exp(random.uniform(*np.log(ends)))
                     for name, ends in kind.ranges.items()}
            end, gap = kind.time
            with call("run", *(f"parameters.{name}={value}" for name, value in truth.items()),
                      f"time.end={end}", f"output.snapshots.every={gap}",
                      f"simulation.seed={2 * k}", *(kind.wrong if wrong else [])) as result:
                (folder / "data.csv").write_text("\n".join(census_rows(result, kind.seen_as)))
            with call("infer", f"simulation.seed={2 * k + 1}",
                      f"infer.simulations={simulations}") as fit:
                found.flagged.append(bool(fit.attrs["goodness_of_fit"] <= 0.05))
                for name, (least, most) in kind.ranges.items():
                    low, high = np.quantile(fit["posterior"][name], [0.025, 0.975])
                    found.held[name].append(bool(low <= truth[name] <= high))
                    found.widths.append(np.log(high / low) / np.log(most / least))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bin", type=Path)
    parser.add_argument("kinds", nargs="*", default=list(KINDS))
    parser.add_argument("--sets", type=int, default=100)
    parser.add_argument("--wrong-sets", type=int, default=20)
    parser.add_argument("--simulations", type=int, default=700)
    options = parser.parse_args()
    sward = options.bin.resolve() / "sward"
    print("| Model | Truth held | By parameter | Median width | Right model flagged "
          "| Wrong model flagged |\n" + "| --- " * 6 + "|")
    for name in options.kinds:
        right = score(sward, KINDS[name], options.sets, options.simulations)
        wrong = score(sward, KINDS[name], options.wrong_sets, options.simulations, wrong=True)
        each = ", ".join(f"{key} {sum(held)}" for key, held in right.held.items())
        print(f"| {name} | {right.coverage:.1%} | {each} | {np.median(right.widths):.0%} "
              f"| {sum(right.flagged)} of {options.sets} "
              f"| {sum(wrong.flagged)} of {options.wrong_sets} |", flush=True)


if __name__ == "__main__":
    main()
