"""Polygons, discs and replicates in sward analyze and sward fit."""

import json
import shutil
import subprocess

import numpy as np
import pytest
import xarray

# A plot of 30 x 20 with a pond, and the rectangles that make it up, as X0, X1, Y0, Y1.
RINGS = [[(0, 0), (30, 0), (30, 20), (0, 20)], [(10, 5), (20, 5), (20, 10), (10, 10)]]
PARTS = np.array([[0, 30, 0, 5], [0, 10, 5, 10], [20, 30, 5, 10], [0, 30, 10, 20]])
BINS = ["--r-max", 4, "--bins", 4]


def analyze(sward, *arguments, **options):
    return json.loads(sward("analyze", *arguments, "--json", **options).stdout)


def write_table(sward, name, header, rows):
    sward.write(name, header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def write_pond(sward, place=lambda point: point):
    points = np.random.default_rng(1).random((400, 2)) * [30, 20]
    points = points[(np.abs(points - [15, 7.5]) > [5, 2.5]).any(axis=1)]
    write_table(sward, "points.csv", "x,y,species",
                [(*place(point), "ab"[i % 2]) for i, point in enumerate(points)])
    write_table(sward, "pond.csv", "x,y,id",
                [(*place(corner), i) for i, ring in enumerate(RINGS) for corner in ring])
    return points


def shared_area(shifts):
    def along(axis):
        low, high = PARTS[:, 2 * axis], PARTS[:, 2 * axis + 1]
        shift = shifts[:, axis, None, None]
        return (np.minimum(high[:, None], high + shift)
                - np.maximum(low[:, None], low + shift)).clip(0)
    return (along(0) * along(1)).sum(axis=(1, 2))


@pytest.mark.parametrize("angle", [0, 0.4])
def test_k_in_a_polygon_with_a_hole_however_it_lies(sward, angle):
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    points = write_pond(sward, lambda point: turn @ point + [512345, 6123456])
    result = analyze(sward, "points.csv", "--window-file", "pond.csv", *BINS)
    assert result["window_volume"] == pytest.approx(550)
    for i, j in [(0, 0), (0, 1), (1, 0)]:
        shifts = (points[i::2, None] - points[j::2]).reshape(-1, 2)
        shifts = shifts[shifts.any(axis=1)]
        weights, distances = 550**2 / shared_area(shifts).clip(1), np.hypot(*shifts.T)
        expected = [weights[distances < r].sum() / len(shifts) for r in range(1, 5)]
        assert result["K"][i][j] == pytest.approx(expected, rel=1e-7)


def test_a_rectangle_as_a_polygon_gives_every_statistic_of_the_rectangle(sward):
    write_pond(sward)
    write_table(sward, "box.csv", "x,y", RINGS[0])
    options = ["points.csv", *BINS, "--envelopes", 3]
    box = analyze(sward, *options, "--window", "0,30,0,20")
    polygon = analyze(sward, *options, "--window-file", "box.csv")
    for name in ["density", "g", "K_low", "neighbor_pairs", "variance_to_mean"]:
        np.testing.assert_allclose(polygon[name], box[name], rtol=1e-7)


def test_quadrats_and_random_patterns_keep_out_of_the_hole(sward):
    points = write_pond(sward)
    options = ["points.csv", "--window-file", "pond.csv", *BINS, "--quadrat", 5, "--envelopes", 5]
    result = analyze(sward, *options)
    counts = np.histogram2d(*points[::2].T, [6, 4], [[0, 30], [0, 20]])[0]
    counts = np.delete(counts, [2 * 4 + 1, 3 * 4 + 1])
    assert result["variance_to_mean"][0] == pytest.approx([counts.var(ddof=1) / counts.mean()])
    assert analyze(sward, *options, ranks=2) == result
    # Two plots far apart: uniform points in their bounding box would give a tenth of this K.
    write_table(sward, "two.csv", "x,y,id",
                [(x + 500 * i, y, i) for i in (0, 1) for x, y in RINGS[0]])
    apart = analyze(sward, "points.csv", "--window-file", "two.csv", *BINS, "--envelopes", 5)
    # About 700 pairs make the standard error 4%, so 25% is over 6 of them.
    for bound in ["K_low", "K_high"]:
        assert apart[bound][0][0][-1] == pytest.approx(16 * np.pi, rel=0.25)


@pytest.mark.parametrize("words, message", [
    ("analyze points.csv --window-file twisted.csv", "(30, 0) crosses another"),
    ("analyze points.csv --window-disc 15,10,9", "is outside the window"),
    ("analyze points.csv --window-disc 15,10", "--window-disc: expected X,Y,R"),
    ("analyze points.csv --window-file pond.csv --periodic", "cannot be --periodic"),
    ("analyze points.csv --window-file pond.csv --window 0,30,0,20", "choose one"),
    ("analyze points.csv --window-file pond.csv -o pond.csv --overwrite", "is the input"),
    ("fit points.csv --window-file pond.csv", "--window-file: the fit needs a rectangle"),
    ("fit points.csv --window-disc 0,0,40", "--window-disc: the fit needs a rectangle"),
])
def test_refuses_with_the_cause(sward, words, message):
    write_pond(sward)
    write_table(sward, "twisted.csv", "x,y", [(0, 0), (30, 0), (0, 20), (30, 20)])
    assert message in sward(*words.split(), expect=2).stderr


def test_replicates_are_pooled_by_their_pairs(sward):
    random = np.random.default_rng(1)
    counts = np.array([40, 90, 60, 0])
    rows = [(*10 * random.random(2), "a", f"image {k}")
            for k, n in enumerate(counts) for _ in range(n)]
    write_table(sward, "images.csv", "x,y,species,image", [*rows, (1, 1, "b", "image 3")])
    options = ["images.csv", "--window", "0,10,0,10", *BINS, "--only", "a"]
    assert "--by" in sward("analyze", *options).stderr
    each = np.array([analyze(sward, *options, "--where", f"image=image {k}")["K"][0][0]
                     for k in range(3)])
    options += ["--by", "image", "--envelopes", 3]
    pooled = analyze(sward, *options, "-o", "pooled.h5")
    pairs = (counts * (counts - 1))[:3, None]
    k = (pairs * each).sum(axis=0) / pairs.sum()
    error = np.sqrt(3 / 2 * ((pairs * (each - k))**2).sum(axis=0)) / pairs.sum()
    assert pooled["K"][0][0] == pytest.approx(k) and pooled["K_sem"][0][0] == pytest.approx(error)
    assert pooled["count"] == [190] and pooled["density"] == pytest.approx([190 / 400])
    assert pooled["density_sem"] == pytest.approx([counts.std(ddof=1) / 2 / 100])
    assert analyze(sward, *options, ranks=2) == pooled
    with xarray.open_dataset(sward.folder / "pooled.h5") as saved:
        assert saved.g_sem.values.tolist() == pooled["g_sem"] and saved.replicates == 4


def test_copies_of_a_plot_give_its_fit_with_narrower_intervals(sward):
    random = np.random.default_rng(1)
    # In pairs, as larger clusters are at the closure's limit, where there are no intervals.
    points = (100 * random.random((150, 1)) + random.laplace(0, 0.2, (150, 2))).ravel() % 100
    write_table(sward, "copies.csv", "x,plot", [(x, plot) for plot in range(4) for x in points])
    options = ["fit", "copies.csv", "--window", "0,100", "--periodic", "--json", "--overwrite"]
    one, four = (json.loads(sward(*options, *more, "--simulations", 0).stdout)
                 for more in (["--where", "plot=0"], ["--by", "plot"]))
    assert four["density"] == one["density"] == 3
    simulated = json.loads(sward(*options, "--by", "plot", "--simulations", 19).stdout)
    assert simulated["simulated_density"] == pytest.approx(3, rel=0.5)  # not the sum of the plots
    one, four = one["dispersal_scale"], four["dispersal_scale"]
    assert one["low"] < four["low"] < one["estimate"] < four["high"] < one["high"]


def test_a_disc_and_a_species_are_cut_from_a_snapshot(sward):
    write_table(sward, "b.csv", "x,y", [(5, 5), (6, 6), (7, 7), (1, 5)])
    sward("run", sward.write("grid.yaml", """
domain: {size: [10, 10]}
species: {a: {initial: {count: 5}}, b: {initial: {file: b.csv}}}
time: {end: 1}
simulation:
output: {snapshots: {}}
"""))
    result = analyze(sward, "grid.h5", "--window-disc", "5,5,2.5", "--only", "b")
    assert result["species"] == ["b"] and result["count"] == [2]


# spatstat's own overlap of two polygons, for every pair within reach.
SPATSTAT = """
suppressMessages(library(spatstat))
set.seed(1)
window <- eval(parse(text = commandArgs(trailingOnly = TRUE)[1]))
points <- runifpoint(60, window)
write.csv(as.data.frame(points), "points.csv")
write.csv(as.data.frame(window), "window.csv", row.names = FALSE)
r <- shortside(Frame(window)) / 4 * (1:10) / 10
pairs <- closepairs(points, max(r), twice = FALSE)
weights <- edge.Trans(dx = pairs$dx, dy = pairs$dy, W = window, paired = TRUE, exact = TRUE)
k <- sapply(r, function(s) 2 * sum(weights[pairs$d < s])) * area(window) / (60 * 59)
cat(format(c(max(r), k), digits = 17))
"""


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs r-cran-spatstat")
@pytest.mark.parametrize("window", ["letterR", "Window(demopat)"])
def test_k_agrees_with_spatstat(sward, window):
    r_max, *theirs = map(float, subprocess.check_output(
        ["Rscript", sward.write("k.R", SPATSTAT), window], cwd=sward.folder, text=True).split())
    ours = analyze(sward, "points.csv", "--window-file", "window.csv", "--r-max", r_max,
                   "--bins", 10)["K"][0][0]
    print(f"{window}: {np.max(np.abs(np.divide(ours, theirs) - 1)):.1e}")
    np.testing.assert_allclose(ours, theirs, rtol=1e-6)
