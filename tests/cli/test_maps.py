"""Maps reach every rank, the result and its checksum, however a run is spread."""

import h5py
import numpy as np
import pytest
import xarray as xr
from results import ONE_STEP, assert_same, contents

MODEL = """
domain: {size: [3, 2]}
maps:
  soil: {file: soil.asc, missing: 0}
  patchy: {random: {kernel: {shape: gaussian, sigma: 0.2}, points: [330, 220]}}
species:
  plant:
    birth: 1
    death: 0.4
    dispersal: {shape: gaussian, sigma: 0.2}
    initial: {density: 20}
interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: gaussian, sigma: 0.2}}
time: {end: 4, every: 1}
simulation: {realizations: 3}
field: {points: [24, 16]}
output: {snapshots: {every: 2, realizations: 2}}
sweep: {species.plant.death: [0.4, 0.5]}
"""

# Both maps are large enough for the ranks to share them.
SOIL = np.random.default_rng(1).integers(0, 9, (240, 360)) / 4


def prepare(sward, soil=SOIL):
    header = "ncols 360\nnrows 240\nxllcorner 7\nyllcorner 9\ncellsize 0.008333333\nNODATA_value 2"
    np.savetxt(sward.folder / "soil.asc", soil, "%g", header=header, comments="")
    sward.write("m.yaml", MODEL)
    return sward.folder / "m.h5"


@pytest.fixture(scope="module")
def whole(module_sward):
    result = prepare(module_sward)
    module_sward("run", "m.yaml")
    return result


def test_the_result_holds_each_map_once_with_north_up(whole):
    with xr.open_dataset(whole, group="maps/0/0/soil") as soil:
        assert np.array_equal(soil.value.T[::-1], np.where(SOIL == 2, 0, SOIL))
        assert soil.value.dims == ("x", "y") and soil.y[0] == pytest.approx(1 / 240)
    with h5py.File(whole) as result:
        assert result["maps/1/1/soil"].attrs["stored_in_case"] == 0
        corners = {result[f"maps/{c}/{r}/patchy/value"][0, 0] for c in "01" for r in "01"}
        assert len(corners) == 4 and "2" not in result["maps/0"]


def test_ranks_stops_and_shards_change_nothing(sward, whole):
    result = prepare(sward)
    sward("run", "m.yaml", *ONE_STEP, "--ranks-per-realization", 2, ranks=2, expect=75)
    sward("run", "m.yaml", "--resume", "--ranks-per-realization", 2, ranks=5)
    assert_same(contents(result), contents(whole))
    for index in "01":
        sward("run", "m.yaml", "--shard", f"{index}/2", "-o", f"{index}.h5")
    sward("merge", "-o", "merged.h5", "0.h5", "1.h5")
    assert_same(contents(sward.folder / "merged.h5"), contents(whole))


def test_a_changed_or_broken_map_stops_every_rank_with_one_message(sward):
    prepare(sward)
    sward("run", "m.yaml", *ONE_STEP, expect=75)
    prepare(sward, SOIL[::-1])
    assert "soil.asc has changed" in sward("run", "m.yaml", "--resume", ranks=2, expect=2).stderr
    prepare(sward, SOIL[1:])
    assert sward("check", "m.yaml", ranks=3, expect=2).stderr.count("promises 240 rows") == 1
