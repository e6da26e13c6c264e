"""Writes inputs/census.csv, an invented forest census. Usage: make_census.py BIN_FOLDER > FILE"""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

# docs/data.md quotes the oak's values.
MODEL = """
domain: {size: [300, 200]}
species:
  Quercus rubra:
    {birth: 2, death: 1, dispersal: {shape: bessel, lambda: 0.2}, initial: {density: 0.01}}
  Alnus rubra:
    {birth: 1, death: 1, dispersal: {shape: bessel, lambda: 0.5},
     initial: {density: 0.002, clusters: {size: 20, sigma: 6}}}
interactions:
  - {target: Quercus rubra, source: Quercus rubra, strength: 70,
     kernel: {shape: bessel, lambda: 0.05}}
  - {target: Alnus rubra, source: Alnus rubra, strength: 1, kernel: {shape: global}}
time: {end: 10, every: 0.1}
simulation:
output: {snapshots: {every: 0.1}}
"""
SPECIES = ["Quercus,rubra", "Alnus,rubra"]
CENSUSES = {2015: 99, 2020: 100}  # the snapshot of each


def census_rows(result: h5py.File) -> Iterator[str]:
    random = np.random.default_rng(1)
    trees: dict[int, tuple[int, str, list[float]]] = {}
    for year, index in CENSUSES.items():
        snapshot = result[f"snapshots/0/0/{index}"]
        alive = snapshot["id"][()].tolist()
        for key, species, (x, y) in sorted(zip(alive, snapshot["species"][()],
                                               snapshot["position"][()].tolist())):
            if key not in trees:
                place = "NA,NA" if random.random() < 0.005 else f"{x:.1f},{y:.1f}"
                stems = 1 + random.gamma(2, 6, random.geometric(0.8))
                trees[key] = (len(trees) + 1, f"{SPECIES[species]},{place}", stems.tolist())
        for key, (tag, tree, diameters) in trees.items():
            for stem, diameter in enumerate(diameters, 1):
                state = f"{diameter + 0.2 * (year - 2015):.1f},alive" if key in alive else "NA,dead"
                yield f"{year},{tag},{stem},{tree},{state}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "forest.yaml").write_text(MODEL)
        subprocess.run([Path(sys.argv[1], "sward").resolve(), "run", "forest.yaml", "--quiet"],
                       cwd=folder, check=True, stdout=subprocess.DEVNULL)
        with h5py.File(Path(folder, "forest.h5")) as forest:
            print("census,tag,stem,genus,species,gx,gy,dbh,status", *census_rows(forest), sep="\n")
