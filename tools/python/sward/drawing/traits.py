"""The distribution of a trait over time: from its histograms, or else from snapshots."""

from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..view import View
from .marks import value_range
from .sheet import Key, Panel, add_color_bar, say_why_empty
from .snapshot import Snapshot
from .style import COLORS, plain

BINS_FOR_SNAPSHOTS = 40
MOST_TRAITS = 12


class Distribution(NamedTuple):
    trait: str
    times: np.ndarray
    edges: np.ndarray
    density: np.ndarray  # [time, bin], of the species together
    source: str


def _species(view: View) -> list[str]:
    return view.species if view.choice.species else view.all_species


def _edges_around(centres: np.ndarray) -> np.ndarray:
    if centres.size == 1:
        return centres[0] + np.array([-0.5, 0.5])
    between = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - between[0]], between, [2 * centres[-1] - between[-1]]])


def _from_histogram(view: View, trait: str) -> Distribution:
    runs = view.finished_runs(view.result.histogram(trait), _species(view))
    count = runs.sizes["realization"]
    return Distribution(trait, runs["pair_time"].values, _edges_around(runs[f"{trait}_bin"].values),
                        runs.values.sum(axis=(0, 2)) / max(count, 1),
                        f"{count} realization{'' if count == 1 else 's'}")


def _from_snapshots(view: View, snapshots: list[Snapshot], trait: str) -> Distribution:
    edges = np.linspace(*value_range(view, snapshots, trait), BINS_FOR_SNAPSHOTS + 1)
    density = [sum(np.histogram(values, edges)[0] for _, values
                   in each.pieces(view, trait, everyone=not view.choice.species)) / each.size.prod()
               for each in snapshots]
    return Distribution(trait, np.array([each.time for each in snapshots]), edges,
                        np.array(density), f"realization {view.choice.realization}")


def _draw(view: View, found: Distribution, axes: Axes, key: Key) -> None:
    name = plain(found.trait)
    if found.times.size == 1 or view.choice.time is not None:
        index = view.time_index(list(found.times))
        axes.stairs(found.density[index], found.edges, fill=True, color=COLORS[0])
        axes.set(xlabel=name, ylabel="density in a bin",
                 title=f"{found.source}, time {found.times[index]:g}")
    else:
        # As shares, so that the shape stays visible when the population shrinks.
        shares = np.ma.array(found.density) / found.density.sum(axis=1, keepdims=True)
        top = np.quantile(shares.max(axis=1).filled(0), 0.75) or 1
        mesh = axes.pcolormesh(_edges_around(found.times), found.edges, shares.T, cmap="Blues",
                               vmin=0, vmax=top, rasterized=True)
        add_color_bar(axes, mesh, "share of individuals", extend="max")
        axes.set(xlabel="time", ylabel=name, title=found.source, xlim=found.times[[0, -1]])
    if not found.density.any():
        say_why_empty(axes, "no values")


def histogram_panels(view: View) -> list[Panel]:
    return [partial(_draw, view, _from_histogram(view, trait)) for trait in view.result.histograms]


def panels(view: View) -> list[Panel]:
    view.some_species_only = False
    snapshots = [Snapshot(part) for part in view.snapshots()]
    others = [trait for each in snapshots[:1] for trait in each.traits
              if trait not in view.result.histograms]
    found = histogram_panels(view) + [partial(_draw, view, _from_snapshots(view, snapshots, trait))
                                      for trait in others[:MOST_TRAITS]]
    if not found:
        raise view.error("it has no traits to draw; the model needs traits, and output.histograms "
                         "or output.snapshots")
    if len(found) > MOST_TRAITS:
        view.notes.append(f"the first {MOST_TRAITS} traits")
    return found[:MOST_TRAITS]
