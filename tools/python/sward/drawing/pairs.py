"""Pair correlations."""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FormatStrFormatter

from ..summary import is_late
from ..view import View
from .sheet import Key, Panel, draw_estimates, make_logarithmic, say_why_empty
from .style import DASHES, GREY, plain

MOST_SPECIES_WITH_CROSS_PAIRS = 4
# Beyond this g, a linear axis would hide what happens near 1.
LOGARITHMIC_FROM = 20
# As a species dies out its g grows like 1 / density. It no longer sets the axis once it is below
# these shares of its own highest density, or of any species' highest.
NEARLY_EXTINCT = (1e-2, 1e-5)
HIGHEST_IF_ALL_ARE_NEARLY_EXTINCT = 1000

Pair = tuple[str, str]


@dataclass
class Correlations:
    """What one method gives for the chosen species."""

    closure: str | None  # none for the simulation
    dash: Any
    g: xr.DataArray  # [species, neighbor, r]
    error: xr.DataArray | None
    nearly_extinct: set[str]

    def highest(self, pair: Pair) -> float:
        return float(self.g.sel(species=pair[0], neighbor=pair[1]).fillna(0).max())


def _section(view: View) -> xr.Dataset:
    return view.result.summary or view.result.moments


def has_pairs(view: View) -> bool:
    return "pair_density" in _section(view)


def _shown_times(view: View) -> np.ndarray:
    """Those of the average over time if there is one and no time is asked for; else one."""
    section = _section(view)
    times = section["pair_time"]
    if view.choice.time is None and "average_pair_correlation" in section:
        return times.values[is_late(times, float(section["average_from"][view.case])).values]
    return times.values[[view.time_index(list(times.values))]]


def _stored_correlation(section: xr.Dataset, times: np.ndarray, ending: str = "") -> xr.DataArray:
    if len(times) > 1:
        return section["average_pair_correlation" + ending]
    if "pair_correlation" in section:
        return section["pair_correlation" + ending].sel(pair_time=times[0])
    # An older result has a closure's density only at the sample times.
    density = section["density"].load().reindex(time=times, method="nearest",
                                                tolerance=1e-9 * times[0])[0]
    density = density.where(density > 0)
    return (section["pair_density"].sel(pair_time=times[0])
            / density / density.rename(species="neighbor"))


def _nearly_extinct(density: xr.DataArray, times: np.ndarray) -> set[str]:
    density = density.load().fillna(0)
    lowest = density.sel(time=times, method="nearest").min("time")
    rare = ((lowest < NEARLY_EXTINCT[0] * density.max("time"))
            | (lowest < NEARLY_EXTINCT[1] * density.max()))
    return set(density["species"].values[rare.values])


def _correlations(view: View, times: np.ndarray) -> list[Correlations]:
    methods: list[tuple[str | None, Any]] = [(None, "-")] if view.result.summary else []
    chosen = {"species": view.species, "neighbor": view.species}
    found = []
    for closure, dash in methods + list(zip(view.closures, DASHES)):
        section = view.result.moments.sel(closure=closure) if closure else view.result.summary
        section = section.isel(case=view.case)
        error = None if closure else _stored_correlation(section, times, "_sem").load().sel(chosen)
        found.append(Correlations(closure, dash,
                                  _stored_correlation(section, times).load().sel(chosen), error,
                                  _nearly_extinct(section["density"], times)))
    return found


def _highest_shown(methods: list[Correlations], pairs: list[Pair]) -> float:
    peaks = [(method, method.highest(pair)) for method in methods for pair in pairs
             if not method.nearly_extinct.intersection(pair)]
    simulated = max((peak for method, peak in peaks if not method.closure), default=0)
    # A closure that runs away must not flatten the simulation either.
    highest = min(max((peak for _, peak in peaks), default=0), 10 * simulated or np.inf)
    if highest > 1 + 1e-6:
        return highest
    return HIGHEST_IF_ALL_ARE_NEARLY_EXTINCT


def fit_correlation_axis(axes: Axes, highest_shown: float = np.inf) -> None:
    axes.axhline(1, color=GREY, linewidth=0.6, zorder=0)
    bottom, top = axes.get_ylim()
    if axes.dataLim.ymax > 1.5 * highest_shown:
        bottom, top = 0, 1.5 * highest_shown
    if top > LOGARITHMIC_FROM:
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
        if top < 200:  # too few powers of ten to read it by
            axes.yaxis.set_major_locator(FixedLocator([0, 1, 2, 5, 10, 20, 50, 100, 200, 1000]))
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
        bottom, top = 0, 1.3 * top
    axes.set(xlabel="distance r", ylabel="pair correlation g(r)", ylim=(bottom, top))


def fit_distance_axis(axes: Axes, edges: np.ndarray, log_r: bool) -> None:
    """Bins of equal ratio, which do not start at 0, always get a logarithmic axis."""
    if log_r or edges[0] > 0:
        axes.set_xlim(edges[0] or 0.4 * edges[1], edges[-1])
        make_logarithmic(axes, "x")
    else:
        axes.set_xlim(0, edges[-1])


def _draw_pairs(view: View, times: np.ndarray, methods: list[Correlations], highest_shown: float,
                pairs: list[Pair], axes: Axes, key: Key) -> None:
    for (species, neighbor), method in itertools.product(pairs, methods):
        color = view.color(species) if species == neighbor else GREY
        if species == neighbor or len(view.species) == 2:
            key.color(species if species == neighbor else "between species", color)
        g = method.g.sel(species=species, neighbor=neighbor)
        if method.error is not None:
            draw_estimates(axes, key, g["r"], g,
                           method.error.sel(species=species, neighbor=neighbor), color=color,
                           markersize=2.5)
        elif g.notnull().any():
            axes.plot(g["r"], g, color=color, linestyle=method.dash)
            key.line(method.closure, linestyle=method.dash)
        if g.max() > 1.5 * highest_shown:
            for name in sorted(method.nearly_extinct.intersection([species, neighbor])):
                key.note(f"{name}: nearly extinct, g off the scale")
    if not any(np.isfinite(np.asarray(line.get_ydata(), float)).any() for line in axes.lines):
        say_why_empty(axes, "no values")
    fit_correlation_axis(axes, highest_shown)
    fit_distance_axis(axes, _section(view)["r_edges"].values, view.choice.log_r)
    names = " and ".join(map(plain, dict.fromkeys(pairs[0]))) + ", " if len(pairs) == 1 else ""
    axes.set_title(names + (f"time {times[0]:g}" if len(times) == 1
                            else f"averaged over times {times[0]:g} to {times[-1]:g}"))


def _panels_of(view: View, groups: list[list[Pair]]) -> list[Panel]:
    times = _shown_times(view)
    methods = _correlations(view, times)
    highest_shown = _highest_shown(methods, sum(groups, []))
    return [partial(_draw_pairs, view, times, methods, highest_shown, pairs) for pairs in groups]


def overview_panels(view: View) -> list[Panel]:
    pairs = [(name, name) for name in view.species]
    if len(pairs) == 2:
        pairs.append((view.species[0], view.species[1]))
    return _panels_of(view, [pairs])


def species_pairs(species: list[str]) -> list[Pair]:
    """Each pair once, or only like pairs where that would be too many."""
    pairs = [(name, name) for name in species]
    if len(species) <= MOST_SPECIES_WITH_CROSS_PAIRS:
        pairs += itertools.combinations(species, 2)
    return pairs


def panels(view: View) -> list[Panel]:
    if not has_pairs(view):
        raise view.error("it has no pair densities; the model needs output.pairs")
    return _panels_of(view, [[pair] for pair in species_pairs(view.species)])
