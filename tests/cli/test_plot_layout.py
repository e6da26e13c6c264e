"""Pictures stay readable for wide sweeps, many species, long names and dying populations."""

import h5py
import numpy as np
import pytest
from labels import label_faults
from matplotlib.figure import Figure
from python_package import package, summary_module

GROWTH = """
domain: {size: [1]}
species: {plant: {initial: {density: 20}}}
time: {end: 1, every: 0.5}
moments: {closures: [mean_field]}
sweep: {species.plant.birth: [3, 1, 2, 0.5], species.plant.death: [0, 2, 1]}
"""

DYING = """
domain: {size: [2]}
species:
  thriving: {birth: 1, death: 1, dispersal: &k {shape: gaussian, sigma: 0.1}, initial: {count: 200}}
  dying: {birth: 1, death: 7, dispersal: *k, initial: {count: 100}}
time: {end: 4, every: 0.1}
simulation: {}
moments: {closures: [{power: 2}], points: [64]}
output: {pairs: {r_max: 0.5, bins: 20}, snapshots: {}}
"""

LONG = "Quercus robur subsp. pedunculiflora of the lower valley"
WORDY = f"""
title: {"A title that goes on. " * 10}
domain: {{size: [1.0e-4, 7.0e-4]}}
species:
  {LONG}: {{birth: 1, initial: {{count: 5}}}}
time: {{end: 1}}
simulation: {{realizations: 2}}
field: {{points: [4, 4]}}
output: {{snapshots: {{}}, pairs: {{r_max: 2.5e-5}}}}
sweep:
  species.{LONG}.initial: [{{count: 10}}, {{density: 2.0e+8}}, {{lattice: {{spacing: 5.0e-5}}}}]
  species.{LONG}.dispersal: [{{shape: gaussian, sigma: 1.0e-5}}, {{shape: tophat, radius: 1.0e-5}},
    {{shape: polynomial, radius: 1.0e-5, m: 2}}, {{shape: exponential, lambda: 1.0e+5}}]
"""

COMMUNITY = "domain: {size: [1, 1]}\ntime: {end: 1}\nsimulation: {}\noutput: {snapshots: {}}\n" + (
    "species:\n" + "".join(f"  s{k}: {{initial: {{count: {k + 1}}}}}\n" for k in range(100)))


@pytest.fixture(scope="module")
def folder(module_sward):
    for name, text in {"growth": GROWTH, "dying": DYING, "wordy": WORDY,
                       "community": COMMUNITY}.items():
        module_sward("run", module_sward.write(f"{name}.yaml", text))
    return module_sward.folder


def legend(figure):
    return [text.get_text() for text in figure.axes[-1].get_legend().texts]


@pytest.mark.parametrize("kind", ["heatmap", "overview"])
def test_a_sweep_of_two_keys_is_a_heat_map(folder, kind):
    axes = package.plot(folder / "growth.h5", kind).axes[0]
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("species.plant.birth", "species.plant.death")
    birth, death = ([float(label.get_text()) for label in labels]
                    for labels in (axes.get_xticklabels(), axes.get_yticklabels()))
    assert birth == [0.5, 1, 2, 3] and death == [0, 1, 2]
    expected = 20 * np.exp(np.subtract.outer(birth, death)).T
    assert axes.images[0].get_array().data == pytest.approx(expected, rel=1e-3)


def test_panels_of_one_quantity_share_their_axes(folder):
    *panels, _ = package.plot(folder / "growth.h5", "sweep").axes
    assert len(panels) == 3 and len({axes.get_ylim() for axes in panels}) == 1
    low, high = panels[0].get_ylim()
    assert low < 20 * np.exp(-1.5) and 20 * np.exp(3) < high


def test_an_unfinished_sweep_is_summarized_in_blocks_of_cases(sward, monkeypatch):
    sward("run", sward.write("m.yaml", GROWTH), "--set", "simulation.realizations=2",
          "--only", "simulation")
    with h5py.File(sward.folder / "m.h5", "r+") as file:
        expected = file["summary/density"][:]
        expected[9], expected[10:] = file["simulation/density"][9, 1], np.nan
        file["simulation/done"][9:] = [[0, 1], [0, 0], [0, 0]]
        file["summary/density"][2:] = np.nan
        file["summary/realizations"][2:] = 0
    for at_once in (1, 30, 10**6):
        monkeypatch.setattr(summary_module, "VALUES_AT_ONCE", at_once)
        with package.open_result(sward.folder / "m.h5") as result:
            np.testing.assert_allclose(result.summary.density, expected)
    figure = package.plot(sward.folder / "m.h5", "heatmap")
    assert figure.axes[0].images[0].get_array().count() == 10 and "unfinished" in legend(figure)[0]


def test_a_nearly_extinct_species_does_not_stretch_g(folder):
    figure = package.plot(folder / "dying.h5", "pairs")
    thriving, dying, *_ = figure.axes
    assert dying.dataLim.ymax > 1e7
    assert thriving.dataLim.ymax < thriving.get_ylim()[1] == dying.get_ylim()[1] < 3
    assert "dying: nearly extinct, g off the scale" in legend(figure)
    assert package.plot(folder / "dying.h5", "pairs", species="dying").axes[0].get_ylim()[1] < 1e4


def test_the_axis_of_r_can_be_logarithmic(folder):
    axes = package.plot(folder / "dying.h5", "pairs", log_r=True).axes[0]
    assert axes.get_xscale() == "log" and 0 < axes.get_xlim()[0] < 0.5 / 40


def test_an_empty_map_says_why(folder):
    with package.open_result(folder / "dying.h5") as result:
        density = result.simulation.density[0, 0, :, 1]
        last = float(density.time[density.values > 0][-1])
    (said,) = package.plot(folder / "dying.h5", "map", species="dying").axes[0].texts
    assert " ".join(said.get_text().split()).endswith(f"had its last at time {last:g}")
    assert not package.plot(folder / "dying.h5", "map").axes[0].texts


def test_a_map_of_100_species_shows_everyone(folder):
    figure = package.plot(folder / "community.h5", "map")
    others, *named = figure.axes[0].collections
    assert legend(figure) == [*(f"s{k}" for k in range(92, 100)), "other species"]
    assert sum(len(dots.get_offsets()) for dots in [others, *named]) == 5050
    assert min(dots.get_sizes().min() for dots in named) > 2 * others.get_sizes().max()
    (dots,) = package.plot(folder / "community.h5", "map", color="species").axes[0].collections
    _, counts = np.unique(dots.get_facecolors(), axis=0, return_counts=True)
    assert sorted(counts) == list(range(1, 101))


@pytest.mark.parametrize("name, kind", [
    ("wordy", "overview"), ("wordy", "sweep"), ("wordy", "field"), ("wordy", "pairs"),
    ("dying", "overview"), ("dying", "phase"), ("community", "overview"), ("growth", "overview")])
def test_no_label_is_cut_off_or_overlaps(folder, monkeypatch, name, kind):
    assert label_faults(package.plot(folder / f"{name}.h5", kind), monkeypatch) == []


def test_the_check_of_labels_sees_both_faults(monkeypatch):
    figure = Figure()
    for x, words in ((0.5, "first"), (0.52, "second"), (0.97, "beyond")):
        figure.text(x, 0.5, words)
    assert label_faults(figure, monkeypatch) == ["cut off: 'beyond'", "'first' runs into 'second'"]
