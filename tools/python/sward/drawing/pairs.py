"""Pair correlations."""

import itertools
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..view import View
from .sheet import Key, Panel, draw_estimates, say_nothing_yet
from .style import DASHES, GREY, plain

MOST_SPECIES_WITH_CROSS_PAIRS = 4
# Beyond this g, a linear axis would hide what happens near 1.
LOGARITHMIC_FROM = 20


def _section(view: View) -> xr.Dataset:
    return view.result.summary or view.result.moments


def has_pairs(view: View) -> bool:
    return "pair_density" in _section(view)


def _closure_correlation(view: View, closure: str, time: float) -> xr.DataArray:
    """NaN unless `time` is also a sample time: densities are not interpolated."""
    moments = view.result.moments.isel(case=view.case).sel(closure=closure)
    density = moments["density"].load().reindex(time=[time], method="nearest",
                                                tolerance=1e-9 * time).squeeze("time", drop=True)
    density = density.where(density > 0)
    pairs = moments["pair_density"].sel(pair_time=time)
    return pairs / density / density.rename(species="neighbor")


def fit_correlation_axis(axes: Axes) -> None:
    axes.axhline(1, color=GREY, linewidth=0.6, zorder=0)
    if axes.get_ylim()[1] > LOGARITHMIC_FROM:
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        axes.autoscale(axis="y")
        axes.set_ylim(bottom=0)
        top = axes.get_ylim()[1]
        steps = (1, 2, 5) if top < 200 else (1,)
        ticks = [step * 10**power for power in range(int(np.log10(top)) + 1) for step in steps]
        ticks = [0, *(tick for tick in ticks if tick <= top)]
        axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(xlabel="distance r", ylabel="pair correlation g(r)")
    axes.set_xlim(left=0)


def _draw_pairs(view: View, pairs: list[tuple[str, str]], axes: Axes, key: Key) -> None:
    times = _section(view)["pair_time"].values
    time = times[view.time_index(list(times))]
    curves = [_closure_correlation(view, name, time) for name in view.closures]
    for species, neighbor in pairs:
        color = view.color(species) if species == neighbor else GREY
        if species == neighbor or len(view.species) == 2:
            key.color(species if species == neighbor else "between species", color)
        if view.result.summary:
            measured = view.result.summary.isel(case=view.case).sel(
                pair_time=time, species=species, neighbor=neighbor)
            draw_estimates(axes, key, measured["r"], measured["pair_correlation"],
                           measured["pair_correlation_sem"], color=color, markersize=2.5)
        for name, dash, curve in zip(view.closures, DASHES, curves):
            axes.plot(curve["r"], curve.sel(species=species, neighbor=neighbor), color=color,
                      linestyle=dash)
            if curve.notnull().any():
                key.line(name, linestyle=dash)
    if not any(np.isfinite(np.asarray(line.get_ydata(), float)).any() for line in axes.lines):
        say_nothing_yet(axes)
    fit_correlation_axis(axes)
    names = " and ".join(map(plain, dict.fromkeys(pairs[0]))) + ", " if len(pairs) == 1 else ""
    axes.set(title=f"{names}time {time:g}", xlim=(0, float(_section(view)["r_edges"][-1])))


def overview_panels(view: View) -> list[Panel]:
    pairs = [(name, name) for name in view.species]
    if len(pairs) == 2:
        pairs.append((view.species[0], view.species[1]))
    return [partial(_draw_pairs, view, pairs)]


def species_pairs(species: list[str]) -> list[tuple[str, str]]:
    """Each pair once, or only like pairs where that would be too many."""
    pairs = [(name, name) for name in species]
    if len(species) <= MOST_SPECIES_WITH_CROSS_PAIRS:
        pairs += itertools.combinations(species, 2)
    return pairs


def panels(view: View) -> list[Panel]:
    if not has_pairs(view):
        raise view.error("it has no pair densities; the model needs output.pairs")
    return [partial(_draw_pairs, view, [pair]) for pair in species_pairs(view.species)]
