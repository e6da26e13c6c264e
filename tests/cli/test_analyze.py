"""sward analyze, on tables and on snapshots."""

import csv
import json
import shutil
import subprocess

import h5py
import numpy as np
import pytest
import xarray

PLOT = ["--window", "0,30,0,20", "--r-max", 5, "--bins", 10]

MODEL = """
domain: {size: [2, 1]}
species:
  a: {birth: 0.4, death: 0.3, dispersal: {shape: gaussian, sigma: 0.03}, initial: {count: 200}}
  b: {death: 0.1, initial: {count: 100}}
time: {end: 2}
simulation: {realizations: 2}
output: {pairs: {r_max: 0.6, bins: 6, every: 1}, snapshots: {every: 1, realizations: 2}}
"""


def write_plot(sward, name="plot.csv", east=0, north=0):
    """Positions to the decimetre, so that many distances lie on a bin's edge."""
    tenths = np.random.default_rng(1).integers(0, [301, 201], (300, 2))
    rows = [f"{east + x / 10:.1f},{north + y / 10:.1f},{'=ash' if i % 3 else 'oak'}\n"
            for i, (x, y) in enumerate(tenths)]
    sward.write(name, "x,y,species\n" + "".join(rows))
    return tenths


def analyze(sward, *arguments, **options):
    return json.loads(sward("analyze", *arguments, "--json", **options).stdout)


def test_k_counts_distances_strictly_below_each_edge(sward):
    oaks = write_plot(sward)[::3]
    gaps = np.abs(oaks[:, None] - oaks)[~np.eye(100, dtype=bool)]
    squares = (gaps**2).sum(axis=1)
    edges = 5 * np.arange(1, 11)
    assert np.isin(squares, edges**2).any()
    expected = [(600 / (1 - gaps[squares < edge**2] / [300, 200]).prod(axis=1)).sum() / (100 * 99)
                for edge in edges]
    result = analyze(sward, "plot.csv", *PLOT)
    assert result["species"] == ["=ash", "oak"]
    assert result["density"] == pytest.approx([200 / 600, 100 / 600])
    assert result["K"][1][1] == pytest.approx(expected, rel=1e-12)


def test_map_coordinates_lose_nothing(sward):
    write_plot(sward)
    write_plot(sward, "utm.csv", 512345.6, 6123456.7)
    window = ["--window", "512345.6,512375.6,6123456.7,6123476.7"]
    assert analyze(sward, "utm.csv", *window, *PLOT[2:]) == analyze(sward, "plot.csv", *PLOT)


def test_a_snapshot_gives_the_simulations_own_pair_density(sward):
    sward("run", sward.write("model.yaml", MODEL))
    with h5py.File(sward.folder / "model.h5") as result:
        recorded = result["simulation/pair_density"][0]
    bins = ["--r-max", 0.6, "--bins", 6]
    last = analyze(sward, "model.h5", *bins)
    np.testing.assert_allclose(last["pair_density"], recorded[0, -1], rtol=1e-12)
    chosen = analyze(sward, "model.h5", *bins, "--realization", 1, "--snapshot", 1)
    np.testing.assert_allclose(chosen["pair_density"], recorded[1, 1], rtol=1e-12)
    assert "leaves out" in sward("analyze", "model.h5", "--window", "0,1,0,1").stderr
    assert "no such snapshot" in sward("analyze", "model.h5", "--case", 1, expect=2).stderr


SHORES = """
domain: {size: [40, 20]}
species:
  corner: {initial: {density: 8 * (x < 3) * (y < 3)}}
  east: {initial: {density: 8 * (x > 37) * (y < 3)}}
  north: {initial: {density: 8 * (x < 3) * (y > 17)}}
time: {end: 1}
simulation:
output: {snapshots: {}, pairs: {r_max: 6, bins: 2}}
sweep:
  domain.edges: [periodic, absorbing, [reflecting, periodic], [periodic, absorbing]]
"""


def test_pairs_of_a_snapshot_wrap_along_its_periodic_axes_alone(sward):
    sward("run", sward.write("shores.yaml", SHORES))
    with h5py.File(sward.folder / "shores.h5") as result:
        recorded = result["simulation/pair_density"][:, 0, -1]
    for case, wraps in enumerate([[True, True], [False, False], [False, True], [True, False]]):
        found = analyze(sward, "shores.h5", "--case", case, "--r-max", 6, "--bins", 2, ranks=2)
        assert [sum(g) > 0 for g in found["g"][0][1:]] == wraps
        assert found["periodic"] == all(wraps)
        np.testing.assert_allclose(found["pair_density"], recorded[case], rtol=1e-12)
    assert "periodic along y" in sward("analyze", "shores.h5", "--case", 2, "--r-max", 30).stdout
    refused = sward("analyze", "shores.h5", "--case", 3, "--r-max", 30, expect=2)
    assert "at most 20" in refused.stderr
    forced = sward("analyze", "shores.h5", "--case", 1, "--periodic", "--json")
    assert json.loads(forced.stdout)["periodic"] and "has walls" in forced.stderr


def test_envelopes_follow_the_seed_and_not_the_ranks(sward):
    write_plot(sward)
    options = ["plot.csv", *PLOT, "--envelopes", 7]
    first = analyze(sward, *options)
    assert np.all(np.array(first["K_low"]) < first["K_high"])
    assert analyze(sward, *options, ranks=3) == first
    assert analyze(sward, *options, "--seed", 2)["K_low"] != first["K_low"]


def test_output_files_hold_the_same_and_are_not_overwritten(sward):
    write_plot(sward)
    printed = analyze(sward, "plot.csv", *PLOT, "-o", "out.h5")
    with xarray.open_dataset(sward.folder / "out.h5") as saved:
        assert saved.g.sel(species="oak", neighbor="=ash").values.tolist() == printed["g"][1][0]
    assert "oak around =ash" in sward("analyze", "plot.csv", *PLOT, "-o", "out.csv").stdout
    rows = list(csv.DictReader((sward.folder / "out.csv").read_text().splitlines()))
    assert rows[0]["species"] == "'=ash"
    assert [float(row["L"]) for row in rows] == np.ravel(printed["L"]).tolist()
    assert "--overwrite" in sward("analyze", "plot.csv", *PLOT, "-o", "out.csv", expect=2).stderr
    refused = sward("analyze", "plot.csv", *PLOT, "-o", "plot.csv", "--overwrite", expect=2)
    assert "is the input" in refused.stderr


@pytest.mark.parametrize("arguments, message", [
    ([], "--window"),
    (["--window", "0,30,0"], "two numbers for each axis"),
    (["--window", "0,0,30,20"], "X0 below X1"),
    (["--window", "-1,15,0,20"], "is outside the window"),
    (["--window", "0,30,0,20", "--r-max", 21], "shortest side"),
    (["--window", "0,30,0,20", "--x", "east"], "plot.csv:1: no column is called 'east'"),
])
def test_refuses_with_the_cause(sward, arguments, message):
    write_plot(sward)
    assert message in sward("analyze", "plot.csv", *arguments, expect=2).stderr


# spatstat counts a distance on an edge as rounding falls, so it is asked just below each edge.
SPATSTAT = """
suppressMessages(library(spatstat))
given <- commandArgs(trailingOnly = TRUE)
points <- get(given[1])
r <- seq(0, as.numeric(given[2]), length.out = 26) * (1 - 1e-8)
table <- as.data.frame(points)
if (is.marked(points)) names(table)[3] <- "species"
write.csv(table, "points.csv")
k <- function(i, j) {
  if (is.na(i)) Kest(points, r = r, correction = "translate")
  else if (i == j) Kest(split(points)[[i]], r = r, correction = "translate")
  else Kcross(points, i, j, r = r, correction = "translate")
}
kinds <- if (is.marked(points)) sort(levels(marks(points))) else NA
cat(points$window$xrange, points$window$yrange, sep = ",", fill = TRUE)
for (i in kinds) for (j in kinds) cat(format(k(i, j)$trans[-1], digits = 15), "")
"""


@pytest.mark.long
@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs r-cran-spatstat")
@pytest.mark.parametrize("data, r_max", [("lansing", 0.25), ("bei", 125), ("redwood", 0.25)])
def test_k_agrees_with_spatstat(sward, data, r_max):
    script = sward.write("k.R", SPATSTAT)
    window, theirs = subprocess.check_output(
        ["Rscript", script, data, str(r_max)], cwd=sward.folder, text=True).splitlines()
    ours = analyze(sward, "points.csv", "--window", window, "--r-max", r_max, "--bins", 25)["K"]
    ours, theirs = np.ravel(ours), np.array(theirs.split(), dtype=float)
    print(f"{data}: {np.max(np.abs(ours - theirs) / np.maximum(theirs, 1e-300)):.1e}")
    np.testing.assert_allclose(ours, theirs, rtol=1e-6)
