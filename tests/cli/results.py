"""Models and comparisons that the tests of runs share."""

import subprocess
import time

import h5py
import numpy as np
import pytest

# Small, and with something of everything that a result holds.
PLANTS = """
title: Two plants
domain: {size: [1, 0.8]}
species:
  grass: {birth: 0.5, death: 0.2, dispersal: {shape: gaussian, sigma: 0.08}, initial: {count: 60}}
  herb:
    birth: 0.3
    death: 0.3
    immigration: 0.25
    jump: {rate: 0.2, kernel: {shape: gaussian, sigma: 0.1}}
    dispersal: {shape: gaussian, sigma: 0.1}
    initial: {density: 4}
transitions:
  ageing: {from: herb, to: grass, rate: 0.05}
interactions:
  - {target: grass, source: grass, strength: 0.003, kernel: {shape: gaussian, sigma: 0.08}}
time: {end: 12, every: 2, average_from: 6}
simulation: {realizations: 7, seed: 3}
moments: {closures: [mean_field, {power: 2, weights: [4, 1, 1]}], points: [20, 16]}
field: {points: [16, 12]}
output:
  pairs: {r_max: 0.2, bins: 4, every: 5}
  snapshots: {every: 6, realizations: 2}
  lag_fields: true
sweep:
  species.grass.birth: [0.5, 0.6]
"""

# Runs for hours, so that a test can act on it at leisure.
ENDLESS = """
domain: {size: [2, 2]}
species:
  plant:
    {birth: 0.4, death: 0.2, dispersal: {shape: gaussian, sigma: 0.04}, initial: {density: 170}}
interactions:
  - {target: plant, source: plant, strength: 0.001, kernel: {shape: gaussian, sigma: 0.04}}
time: {end: 1.0e+8, every: 1.0e+7}
simulation: {realizations: 4}
"""

# A run takes one step whatever its time limit, so this stops it after exactly one.
ONE_STEP = ["--wall-time", "00:00:00.001"]


def datasets(group, prefix=""):
    """Every dataset below a group by its path, through links too."""
    found = {}
    for name, item in group.items():
        if isinstance(item, h5py.Group):
            found.update(datasets(item, f"{prefix}{name}/"))
        else:
            found[prefix + name] = item
    return found


def contents(path):
    """Every value of a result, with the individuals of snapshots in the order of their ids."""
    with h5py.File(path) as result:
        values = {name: dataset[()] for name, dataset in datasets(result).items()}
    for folder in [name[:-2] for name in values if name.endswith("/id")]:
        order = np.argsort(values[folder + "id"])
        for name in values:
            if name.startswith(folder) and name[len(folder):] not in ("axis", "individual"):
                values[name] = values[name][order]
    return values


def assert_same(found, expected):
    """Bit for bit, except for the rounding of Fourier transforms split in other ways."""
    assert sorted(found) == sorted(expected)
    for name, values in expected.items():
        if name.startswith(("moments/", "field/")) and values.dtype == float:
            np.testing.assert_allclose(found[name], values, rtol=1e-10, atol=1e-10, err_msg=name)
        else:
            np.testing.assert_array_equal(found[name], values, err_msg=name)


def status(path):
    with h5py.File(path) as result:
        return result.attrs["status"]


def files_in(folder):
    return sorted(path.name for path in folder.iterdir())


def messages(run):
    """sward's own errors and warnings, without those of mpirun."""
    # Open MPI 5 ends its own text with a null byte, which may come just before a rank's line.
    lines = (line.lstrip("\0") for line in run.stderr.splitlines())
    return [line for line in lines if line.startswith("sward: ")]


def require_namespaces():
    if subprocess.run(["unshare", "-rm", "true"], stderr=subprocess.DEVNULL).returncode != 0:
        pytest.skip("needs user and mount namespaces")


def wait_until(condition, process=None, seconds=120):
    limit = time.monotonic() + seconds
    while not condition():
        assert process is None or process.poll() is None or condition(), process.communicate()[1]
        assert time.monotonic() < limit, "waited in vain"
        time.sleep(0.002)
