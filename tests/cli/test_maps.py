"""Maps reach every rank, the result and its checksum, however a run is spread."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from results import ENDLESS, ONE_STEP, assert_same, contents, wait_until

MODEL = """
domain: {size: [3, 2], edges: [reflecting, periodic]}
maps:
  soil: {file: soil.asc, missing: 0}
  patchy: {random: {kernel: {shape: gaussian, sigma: 0.2}, points: [330, 220]}}
species:
  plant:
    birth: soil * exp(0.3 * patchy)
    death: 0.4
    dispersal: {shape: gaussian, sigma: 0.2}
    initial: {density: 20 * (patchy > -1)}
interactions:
  - {target: plant, source: plant, strength: 0.02, kernel: {shape: gaussian, sigma: 0.2}}
time: {end: 4, every: 1}
simulation: {realizations: 3}
field: {points: [24, 16]}
output: {snapshots: {every: 2, realizations: 2}, totals: {under: patchy}}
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


def test_the_simulation_reads_the_map_that_the_result_holds(whole):
    with h5py.File(whole) as result:
        cells = (result["snapshots/1/1/2/position"][:] * 110).astype(int)
        under = result["maps/1/1/patchy/value"][:][cells[:, 0], cells[:, 1]]
        assert len(under) > 20
        assert result["simulation/totals"][1, 1, -1, 0, 0] == pytest.approx(under.sum() / 6)


def test_without_interactions_the_field_is_the_mean_of_the_simulation(sward):
    sward.write("soil.csv", "1.6,1,0.4\n0.2,1.3,0\n")
    sward("run", sward.write("m.yaml", """
        domain: {size: [1.5, 1], edges: [absorbing, reflecting]}
        maps: {soil: {file: soil.csv}}
        species:
          adult:
            birth: soil * (1 + sin(5 * t))
            offspring: seed
            death: 0.5 * y
            dispersal: {shape: exponential, lambda: 12, shift: [0.15, -0.2], stretch: 1 + soil}
            initial: {density: 300 * x}
          seed: {establishment: 0.2 + soil / 2, diffusion: 0.02, initial: {share: 0.2, of: adult}}
        transitions:
          settle:
            {from: seed, to: adult, rate: 2, accept: soil > 0.5,
             kernel: {shape: tophat, radius: 0.3, shift: [-0.1, 0]}}
        time: {end: 1.5, every: 0.5}
        simulation: {realizations: 400}
        field: {points: [48, 32]}"""))
    values = contents(sward.folder / "m.h5")
    field, error = values["field/density"], values["field/error_estimate"]
    assert error < 0.005
    # Eight comparisons at 4.5 standard errors fail by chance with probability 1e-4.
    margin = 4.5 * values["summary/density_sem"] + error * field
    assert (abs(field - values["summary/density"]) < margin).all()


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


def test_ranks_share_one_copy_of_a_large_map(sward):
    cells = 512
    row = " ".join("12"[k % 2] for k in range(cells))
    sward.write("wide.txt", f"{row}\n" * cells)
    sward.write("m.yaml", ENDLESS.replace("birth: 0.4", "birth: 0.3 * wide + 0.01 * noise") + f"""
maps:
  wide: {{file: wide.txt}}
  noise: {{random: {{kernel: {{shape: tophat, radius: 0.01}}, points: [{cells}, {cells}]}}}}""")
    run = sward.start("run", "m.yaml", "--ranks-per-realization", 3, ranks=3)

    def shared_files():
        """The files in memory that each rank has mapped, by their inodes."""
        lists = [Path(f"/proc/{pid}/maps").read_text() for pid in sward.processes(run)]
        found = [{line.split()[4] for line in text.splitlines() if "memfd:sward" in line}
                 for text in lists]
        return [inodes for inodes in found if len(inodes) == 3]

    wait_until(lambda: len(shared_files()) == 3, run)
    assert len(set.union(*shared_files())) == 3


ISLANDS = """
domain: {size: [3, 2]}
maps:
  patchy: {random: {kernel: {shape: gaussian, sigma: 0.2}, points: [330, 220]}}
species: {plant: {initial: {file: WHOLE}}}
time: {end: 1}
simulation: {realizations: 2}
output: {snapshots: {realizations: 2}}
"""


def test_a_run_goes_on_from_a_snapshot_on_the_maps_of_its_result(sward, whole):
    sward.write("next.yaml", ISLANDS.replace("WHOLE", str(whole)))
    assert f"`patchy: {{file: {whole}}}`" in sward("check", "next.yaml").stderr
    kept = [word for name in ["patchy", "soil"]
            for word in ["--set", f"maps.{name}={{file: {whole}}}"]]
    assert "anew" not in sward("run", "next.yaml", *kept, ranks=2).stderr
    with h5py.File(whole) as old, h5py.File(sward.folder / "next.h5") as new:
        for name in ["patchy", "soil"]:
            assert np.array_equal(new[f"maps/0/0/{name}/value"], old[f"maps/0/0/{name}/value"])
        assert new["maps/0/1/patchy"].attrs["stored_in_case"] == 0
    for change, message in [
        (f"maps.rock={{file: {whole}}}", "has no map 'rock', only patchy and soil"),
        ("maps.soil.missing=0", "is taken as it is"),
        ("domain.size=[3, 3]", "its map covers 3 by 2, but the domain is 3 by 3"),
    ]:
        assert message in sward("check", "next.yaml", *kept, "--set", change, expect=2).stderr


def test_a_part_of_a_map_reaches_every_rank_and_its_change_stops_a_resume(sward):
    prepare(sward)
    part = ["--set", "domain.origin=[7.5, 9.5]", "--set", "domain.size=[2, 1]"]
    sward("run", "m.yaml", *part, *ONE_STEP, ranks=2, expect=75)
    prepare(sward, SOIL[::-1])
    assert "soil.asc has changed" in sward("run", "m.yaml", *part, "--resume", expect=2).stderr
    prepare(sward)
    sward("run", "m.yaml", *part, "--resume")
    with xr.open_dataset(sward.folder / "m.h5", group="maps/0/0/soil") as soil:
        assert np.array_equal(soil.value.T[::-1], np.where(SOIL == 2, 0, SOIL)[60:180, 60:300])
