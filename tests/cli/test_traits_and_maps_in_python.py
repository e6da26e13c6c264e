"""The Python package reads and draws maps, totals, traits and diversity."""

import numpy as np
import pytest
import xarray as xr
from labels import label_faults
from matplotlib import colormaps
from python_package import individuals, package

SOIL = np.array([[0.0, 0.2, 0.4], [0.6, 0.8, 1.0]])  # as in a file: the first row is the north

STAND = """
domain: {size: [3, 2]}
maps: {soil: {file: soil.txt, format: matrix}}
traits:
  size: {range: [1, 2], initial: 1 + uniform()}
  kind: {initial: floor(5 * uniform()) / 5}
species:
  oak: {birth: 0.5, death: 0.5, dispersal: {shape: gaussian, sigma: 0.1}, initial: {count: 150}}
  ash: {initial: {count: 20}}
time: {end: 2, every: 1}
simulation: {realizations: 2}
output:
  snapshots: {every: 1, realizations: 2}
  pairs: {r_max: 0.5, bins: 4, every: 1}
  totals: {biomass: size}
  histograms: {size: {bins: 4}}
"""


@pytest.fixture(scope="module")
def stand(module_sward):
    np.savetxt(module_sward.folder / "soil.txt", SOIL)
    module_sward("run", module_sward.write("stand.yaml", STAND))
    with package.open_result(module_sward.folder / "stand.h5") as result:
        yield result


def test_a_map_is_read_and_drawn_with_north_up(stand):
    for realization in (0, 1):
        soil = stand.map("soil", realization=realization)
        assert soil.sel(x=2.5, y=1.5) == SOIL[0, 2] and soil.sel(x=0.5, y=0.5) == SOIL[1, 0]
    for kind in ("map", "landscape"):
        (image,) = package.plot(stand, kind, realization=1).axes[0].images
        assert image.origin == "lower" and list(image.get_extent()) == [0, 3, 0, 2]
        assert np.array_equal(image.get_array(), SOIL[::-1])
        assert image.colorbar.ax.get_ylabel() == "soil"
    assert not package.plot(stand, "map", map="none").axes[0].images


def test_totals_and_histograms_are_means_over_realizations(stand):
    line = package.plot(stand, "totals").axes[0].lines[0]
    assert line.get_ydata() == pytest.approx(stand.simulation.totals[0, :, :, 0, 0].values.mean(0))
    counts = stand.histogram("size").sel(case=0, species="oak").mean("realization")
    assert counts.dims == ("pair_time", "size_bin") and counts.size_bin[0] == 1.125
    sizes, kinds, _ = package.plot(stand, "traits", species="oak").axes
    shares = sizes.collections[0].get_array().reshape(4, 3).T
    np.testing.assert_allclose(shares, counts / counts.sum("size_bin"))
    assert sizes.get_ylim() == (1, 2) and kinds.get_ylabel() == "kind"


def test_a_trait_without_a_histogram_is_counted_in_the_snapshots(stand):
    oak, steps = package.plot(stand, "traits", time=1).axes[1].patches
    assert oak.get_facecolor() != steps.get_facecolor()
    assert oak.get_data().values.sum() * 6 == pytest.approx((stand.snapshot(1).species == 0).sum())
    _, counts = np.unique(stand.snapshot(1).kind, return_counts=True)
    assert [value * 6 for value in steps.get_data().values if value] == pytest.approx(counts)


def test_dots_are_coloured_and_sized_by_a_trait(stand):
    (dots,) = package.plot(stand, "map", color="size", size="size").axes[0].collections
    trees = stand.snapshot().load()
    trees = trees.isel(individual=np.argsort(-trees["size"].values, kind="stable"))
    size = trees["size"].values
    assert np.array_equal(dots.get_offsets(), trees.position)
    assert np.sqrt(dots.get_sizes() / dots.get_sizes()[0]) == pytest.approx(size / size[0])
    expected = colormaps["viridis"]((size - size.min()) / np.ptp(size))
    assert dots.get_facecolors() == pytest.approx(expected)


@pytest.mark.parametrize("option, column", [("color", "founder"), ("by", "kind")])
def test_each_family_or_kind_has_one_colour_at_all_times(stand, option, column):
    pairs = set()
    for time in (1, 2):
        (dots,) = package.plot(stand, "map", time=time, **{option: column}).axes[0].collections
        pairs |= set(zip(stand.snapshot(time)[column].values, map(tuple, dots.get_facecolors())))
    assert len(pairs) == len(dict(pairs)) == len({color for _, color in pairs}) > 4


def test_too_many_dots_become_an_image_of_the_mean_trait_beside_the_map(stand, monkeypatch):
    monkeypatch.setattr(individuals, "MOST_DOTS", 10)
    image, soil, _ = package.plot(stand, "map", color="size").axes
    pixels, trees = image.images[0].get_array(), stand.snapshot()
    size = trees["size"].values
    sums, counts = (np.histogramdd(trees.position.values, pixels.shape[1::-1], [(0, 3), (0, 2)],
                                   weights=weights)[0].T for weights in (size, None))
    assert np.array_equal(pixels[..., 3], counts > 0) and soil.get_title() == "map soil"
    means = (sums[counts > 0] / counts[counts > 0] - size.min()) / np.ptp(size)
    np.testing.assert_allclose(pixels[counts > 0], colormaps["viridis"](means))


def test_diversity_of_a_pattern_that_can_be_counted_by_eye():
    plot = xr.Dataset({"position": (("individual", "axis"), [[0.5, 0.5], [1.5, 0.5], [1.6, 1.5],
                                                             [3.5, 1.5], [4.0, 2.0]]),
                       "species": ("individual", [1, 1, 0, 1, 1]),
                       "kind": ("individual", [0.1, 0.2, 0.3, 0.3, 0.4])},
                      attrs={"domain_size": [4.0, 2.0], "species_names": ["ash", "oak"]})
    assert (package.richness(plot), package.richness(plot, "kind")) == (2, 4)
    ranks = package.rank_abundance(plot)
    assert list(ranks) == [4, 1] and ranks.sel(rank=1).kind == "oak"
    curve = package.species_area(plot, "kind")
    assert list(curve.area) == [2, 4, 8] and list(curve) == [5 / 4, 5 / 2, 4]
    assert list(package.species_area(plot)) == [4 / 4, 3 / 2, 2]
    nobody = plot.isel(individual=[])
    assert package.richness(nobody) == package.rank_abundance(nobody).size == 0
    assert list(package.species_area(nobody)) == [0]


def test_the_diversity_figure_shows_those_curves(stand):
    richness, ranks, areas, _ = package.plot(stand, "diversity", by="founder").axes
    assert richness.lines[0].get_ydata()[0] == 170
    assert list(ranks.lines[0].get_ydata()) == list(package.rank_abundance(stand, "founder"))
    assert list(areas.lines[0].get_ydata()) == list(package.species_area(stand, "founder"))
    assert list(package.rank_abundance(stand).kind) == ["oak", "ash"]


def test_the_overview_has_room_for_it_all(stand, monkeypatch):
    figure = package.plot(stand, color="kind", size="size")
    assert len(figure.axes) == 7 and label_faults(figure, monkeypatch) == []


@pytest.mark.parametrize("ask, cause", [
    (lambda result: package.plot(result, color="sise"), "choices are: species, founder, .*size"),
    (lambda result: package.plot(result, size="founder"), "--size founder"),
    (lambda result: package.plot(result, map="sol"), "no map 'sol'; it has 'soil'"),
    (lambda result: result.map("sol"), "it has soil"),
    (lambda result: result.histogram("kind"), "it has size"),
    (lambda result: package.richness(result, "sise"), "no 'sise'; they have .*size")])
def test_an_unknown_name_gets_the_known_ones(stand, ask, cause):
    with pytest.raises(package.InputError, match=cause):
        ask(stand)
