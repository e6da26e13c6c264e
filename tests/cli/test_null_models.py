"""sward analyze with a window for each replicate, and with a result as the null model."""

import csv
import json

import h5py
import numpy as np
import pytest
import xarray

# Trees stand only on the eastern half of a plot in UTM coordinates.
HABITAT = """
domain: {size: [120, 60], origin: [500000, 4000000], edges: absorbing}
maps: {wet: {file: wet.asc}}
species:
  tree: {initial: {density: 0.1 * wet}}
  shrub: {initial: {density: 0.01}}
time: {end: 1}
simulation: {realizations: 40}
output: {snapshots: {realizations: 40}}
"""
PLOT = ["--window", "500010,500110,4000005,4000055", "--r-max", 10, "--bins", 5]
HEIGHTS = {"a": 100, "b": 40, "c": 55}


def analyze(sward, *arguments, **options):
    return json.loads(sward("analyze", *arguments, "--json", **options).stdout)


def write_table(sward, name, header, rows):
    sward.write(name, header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def k_of(points, size, r):
    gaps = np.abs(points[:, None] - points)[~np.eye(len(points), dtype=bool)]
    return np.prod(size) * ((np.hypot(*gaps.T) < r) / (1 - gaps / size).prod(axis=1)).mean()


@pytest.fixture(scope="module")
def forest(module_sward):
    module_sward.write("wet.asc", "ncols 2\nnrows 1\nxllcorner 500000\nyllcorner 4000000\n"
                                  "cellsize 60\n0 1\n")
    module_sward("run", module_sward.write("null.yaml", HABITAT))
    points = np.random.default_rng(1).uniform([500060, 4000005], [500110, 4000055], (250, 2))
    write_table(module_sward, "trees.csv", "x,y,species,side",
                [(*point, "tree", "ab"[int(point[1] > 4000030)]) for point in points])
    return module_sward


def test_envelopes_are_those_of_the_snapshots_cut_to_the_window(forest):
    found = analyze(forest, "trees.csv", *PLOT, "--null", "null.h5", "-o", "found.h5")
    expected = []
    with h5py.File(forest.folder / "null.h5") as null:
        for realization in null["snapshots/0"].values():
            snapshot = realization[max(realization)]
            trees = snapshot["position"][:][snapshot["species"][:] == 0] - [10, 5]
            inside = ((trees >= 0) & (trees <= [100, 50])).all(axis=1)
            expected.append(k_of(trees[inside], np.array([100, 50]), 10))
    assert found["envelopes"] == len(expected) == 40
    assert found["K_low"][0][0][-1] == pytest.approx(min(expected))
    assert found["K_high"][0][0][-1] == pytest.approx(max(expected))
    # The habitat explains what complete randomness does not.
    assert analyze(forest, "trees.csv", *PLOT, "--envelopes", 39)["p_value"] == [[1 / 40]]
    assert found["p_value"][0][0] > 1 / 41
    with xarray.open_dataset(forest.folder / "found.h5") as saved:
        assert saved.p_value.dims == ("species", "neighbor")
        assert saved.p_value.values.tolist() == found["p_value"]


def test_a_snapshot_is_tested_against_the_other_realizations_on_any_ranks(forest):
    options = ["null.h5", "--realization", 3, "--null", "null.h5", "--bins", 4]
    found = analyze(forest, *options, "-o", "p.csv")
    assert found["envelopes"] == 39 and found["p_value"][0][1] == found["p_value"][1][0]
    assert analyze(forest, *options, ranks=2) == found
    rows = list(csv.DictReader((forest.folder / "p.csv").read_text().splitlines()))
    assert [float(row["p_value"]) for row in rows[::4]] == np.ravel(found["p_value"]).tolist()


def test_a_snapshot_takes_a_window_in_the_coordinates_of_its_files(forest):
    local = analyze(forest, "null.h5", "--window", "10,110,5,55", *PLOT[2:])
    assert analyze(forest, "null.h5", *PLOT) == local


def test_each_replicate_takes_a_realization_of_its_own(forest):
    write_table(forest, "sides.csv", "side,x0,x1,y0,y1",
                [("a", 500060, 500110, 4000005, 4000030), ("b", 500060, 500120, 4000030, 4000055)])
    found = analyze(forest, "trees.csv", "--by", "side", "--windows", "sides.csv",
                    "--null", "null.h5", "--r-max", 10, "--bins", 1)
    # All wet, so Poisson: about 3,000 pairs give g a standard error under 4%.
    assert found["envelopes"] == 20 and 0.8 < found["g_low"][0][0][0] < 1
    assert 1 < found["g_high"][0][0][0] < 1.2


@pytest.mark.parametrize("more, message", [
    (["--window", "500010,500130,4000005,4000055"],
     "x from 500010 to 500130 and y from 4000005 to 4000055, but the domain of null.h5 has x from "
     "500000 to 500120"),
    ([*PLOT, "--envelopes", 99], "99 null patterns need the snapshots of 99 realizations"),
    ([*PLOT, "--species", "side"], "null.h5 has no species 'a', only tree and shrub"),
    ([*PLOT, "--periodic"], "the pattern is periodic along x"),
    ([*PLOT, "--null-case", 1], "has no such snapshot"),
    ([*PLOT, "-o", "null.h5", "--overwrite"], "is the input"),
])
def test_a_null_model_that_cannot_serve_is_refused(forest, more, message):
    assert message in forest("analyze", "trees.csv", "--null", "null.h5", *more, expect=2).stderr


def write_images(sward, boxes):
    random = np.random.default_rng(1)
    images = {name: random.random((3 * height, 2)) * [100, height]
              for name, height in HEIGHTS.items()}
    write_table(sward, "images.csv", "image,x,y",
                [(name, x, y + 7 * (name == "c")) for name in images for x, y in images[name]])
    sward.write("boxes.csv", "image,x0,x1,y0,y1\n" + boxes)
    return images


BOXES = "b,0,100,0,40\na,0,100,0,100\nc,0,100,7,62\n"
IMAGES = ["images.csv", "--by", "image", "--r-max", 5, "--bins", 1]


def test_replicates_in_windows_of_their_own(sward):
    images = write_images(sward, BOXES)
    said = sward("analyze", *IMAGES, "--window", "0,100,0,100").stderr
    assert "'b' (" in said and "'c' (" in said and "'a'" not in said and "--windows" in said
    options = [*IMAGES, "--windows", "boxes.csv", "--quadrat", 20, "--envelopes", 5]
    done = sward("analyze", *options, "--json", ranks=2)
    found = json.loads(done.stdout)
    assert not done.stderr and found == analyze(sward, *options)
    assert found["density"] == pytest.approx([0.03])
    assert found["window_sizes"] == [[100, height] for height in HEIGHTS.values()]
    each = [k_of(images[name], np.array([100, height]), 5) for name, height in HEIGHTS.items()]
    pairs = [3 * height * (3 * height - 1) / height for height in HEIGHTS.values()]
    assert found["K"][0][0] == pytest.approx([np.average(each, weights=pairs)])
    # About 700 pairs give g a standard error of 4%.
    assert 0.8 < found["g_low"][0][0][0] < found["g_high"][0][0][0] < 1.2
    counts = [np.histogram2d(*images[name].T, [range(0, 101, 20), range(0, height + 1, 20)])[0]
              for name, height in HEIGHTS.items()]
    assert found["variance_to_mean"][0] == pytest.approx(
        [sum(c.var(ddof=1) for c in counts) / sum(c.mean() for c in counts)])


def test_a_window_without_points_is_an_empty_replicate(sward):
    write_images(sward, BOXES + "d,0,100,0,195\n")
    done = sward("analyze", *IMAGES, "--windows", "boxes.csv", "--json")
    assert json.loads(done.stdout)["density"] == pytest.approx([0.015])
    assert "no point is in 'd'" in done.stderr


@pytest.mark.parametrize("boxes, message", [
    (BOXES.replace("b,", "B,"), "--windows has no row for 'b'"),
    (BOXES + "a,0,1,0,1\n", "boxes.csv:5: 'a' has a window already"),
    (BOXES.replace("0,40", "40,0"), "boxes.csv:2: y1 must be above y0"),
    (BOXES.replace("0,40", "0,30"), "is outside the window, which runs from 0 to 30"),
])
def test_wrong_windows_are_refused(sward, boxes, message):
    write_images(sward, boxes)
    assert message in sward("analyze", *IMAGES, "--windows", "boxes.csv", expect=2).stderr
