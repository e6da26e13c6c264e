"""The distribution of a trait over time: from its histograms, or else from snapshots."""

from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from ..view import View
from .marks import value_range
from .sheet import Key, Panel, add_color_bar, say_why_empty
from .snapshot import Snapshot
from .style import GREY, plain

BINS_FOR_SNAPSHOTS = 40
MOST_TRAITS = 12
MOST_SPECIES_APART = 3


class Distribution(NamedTuple):
    trait: str
    times: np.ndarray
    edges: np.ndarray
    density: np.ndarray  # [time, species, bin], with all the further species as one more
    source: str


def _groups(view: View) -> list[tuple[str, str]]:
    return [*((name, view.color(name)) for name in view.species), ("other species", GREY)]


def _edges_around(centres: np.ndarray) -> np.ndarray:
    if centres.size == 1:
        return centres[0] + np.array([-0.5, 0.5])
    between = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - between[0]], between, [2 * centres[-1] - between[-1]]])


def _from_histogram(view: View, trait: str) -> Distribution:
    everyone = view.species if view.choice.species else view.all_species
    runs = view.finished_runs(view.result.histogram(trait), everyone)
    count = runs.sizes["realization"]
    others = runs.drop_sel(species=view.species).values.sum(axis=2, keepdims=True)
    density = np.concatenate([runs.sel(species=view.species).values, others], axis=2)
    return Distribution(trait, runs["pair_time"].values, _edges_around(runs[f"{trait}_bin"].values),
                        np.nan_to_num(density.sum(axis=0)) / max(count, 1),
                        f"{count} realization{'' if count == 1 else 's'}")


def _from_snapshots(view: View, snapshots: list[Snapshot], trait: str) -> Distribution:
    edges = np.linspace(*value_range(view, snapshots, trait), BINS_FOR_SNAPSHOTS + 1)
    groups, everyone = len(view.species) + 1, not view.choice.species
    density = np.zeros((len(snapshots), groups, BINS_FOR_SNAPSHOTS))
    for at_one_time, each in zip(density, snapshots):
        for species, values in each.pieces(view, trait, everyone=everyone):
            for group in np.unique(species):
                counts, _ = np.histogram(values[species == group], edges)
                at_one_time[group] += counts / each.size.prod()
    return Distribution(trait, np.array([each.time for each in snapshots]), edges,
                        density, f"realization {view.choice.realization}")


def _draw_at_one_time(view: View, found: Distribution, axes: Axes, key: Key) -> None:
    index = view.time_index(list(found.times))
    below = np.zeros(found.edges.size - 1)
    for (name, color), density in zip(_groups(view), found.density[index]):
        if density.any():
            axes.stairs(below + density, found.edges, baseline=below, fill=True, color=color)
            key.color(name, color)
            below = below + density
    axes.set(xlabel=plain(found.trait), ylabel="density in a bin",
             title=f"{found.source}, time {found.times[index]:g}")
    if not below.any():
        say_why_empty(axes, "no values")


def _draw_over_time(found: Distribution, density: np.ndarray, name: str, color: str, axes: Axes,
                    key: Key) -> None:
    # As shares, so that the shape stays visible when the population shrinks.
    shares = np.ma.array(density) / density.sum(axis=1, keepdims=True)
    top = np.quantile(shares.max(axis=1).filled(0), 0.75) or 1
    mesh = axes.pcolormesh(_edges_around(found.times), found.edges, shares.T, vmin=0, vmax=top,
                           cmap=LinearSegmentedColormap.from_list(name, ["white", color]),
                           rasterized=True)
    add_color_bar(axes, mesh, "share of individuals", extend="max")
    axes.set(xlabel="time", ylabel=plain(found.trait), title=f"{plain(name)}, {found.source}",
             xlim=found.times[[0, -1]])
    if not density.any():
        say_why_empty(axes, "no values")


def _panels_of(view: View, found: Distribution) -> list[Panel]:
    if found.times.size == 1 or view.choice.time is not None:
        return [partial(_draw_at_one_time, view, found)]
    present = [(density, *group) for group, density
               in zip(_groups(view), found.density.swapaxes(0, 1)) if density.any()]
    if not 0 < len(present) <= MOST_SPECIES_APART:
        present = [(found.density.sum(axis=1), "all species", "0.1")]
    return [partial(_draw_over_time, found, *each) for each in present]


def histogram_panels(view: View) -> list[Panel]:
    return [panel for trait in view.result.histograms
            for panel in _panels_of(view, _from_histogram(view, trait))]


def panels(view: View) -> list[Panel]:
    view.some_species_only = False
    snapshots = [Snapshot(part) for part in view.snapshots()]
    others = [trait for each in snapshots[:1] for trait in each.traits
              if trait not in view.result.histograms]
    found = histogram_panels(view)
    for trait in others[:MOST_TRAITS]:
        found += _panels_of(view, _from_snapshots(view, snapshots, trait))
    if not found:
        raise view.error("it has no traits to draw; the model needs traits, and output.histograms "
                         "or output.snapshots")
    if len(found) > MOST_TRAITS:
        view.notes.append(f"the first {MOST_TRAITS} panels")
    return found[:MOST_TRAITS]
