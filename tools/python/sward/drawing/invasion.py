"""Who can invade, over two swept keys: pairwise invasibility, and the region of coexistence."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import QuadMesh
from matplotlib.colors import ListedColormap

from ..view import View
from .factors import Factor, factors_of, settings_of
from .sheet import Key, Panel, add_color_bar, make_logarithmic
from .style import COLORS, LIGHT_GREY, plain

MOST_PANELS = 12
# Rates below this share of the largest are rounding, as where a mutant equals the resident.
NEUTRAL = 1e-4


def _rates(view: View) -> xr.DataArray:
    rates = view.result.moments.get("invasion_rate")
    if rates is None or rates.isnull().all():
        raise view.error("it has no invasion rates; the model needs moments.steady and a species "
                         "that is absent")
    return rates.load()


def _plane(view: View) -> tuple[list[Factor], list[Factor]]:
    """The two keys with the most values, the one that was listed first along x; and the rest."""
    factors = factors_of(view) if view.case_count > 1 else []
    if len(factors) < 2 or any(each.values.dtype.kind != "f" or len(each.levels()) < 2
                               for each in factors[:2]):
        raise view.error("this figure needs a sweep of two numbers that vary independently")
    return sorted(factors[:2], key=lambda each: np.count_nonzero(np.diff(each.values))), factors[2:]


def _cells(plane: list[Factor], values: np.ndarray) -> np.ndarray:
    """[y, x], from whichever cases have a value there."""
    x, y = (np.searchsorted(each.levels(), each.values) for each in plane)
    cells = np.full((y.max() + 1, x.max() + 1), np.nan)
    known = np.isfinite(values)
    cells[y[known], x[known]] = values[known]
    return cells


def _paint(plane: list[Factor], cells: np.ndarray, title: str, axes: Axes, key: Key,
           **style: Any) -> QuadMesh:
    edges = []
    for name, factor in zip("xy", plane):
        levels = np.array(factor.levels())
        logarithmic = levels[0] > 0 and levels[-1] > 30 * levels[0]
        spaced = np.pad(np.log(levels) if logarithmic else levels, 1, "reflect", reflect_type="odd")
        middles = (spaced[1:] + spaced[:-1]) / 2
        edges.append(np.exp(middles) if logarithmic else middles)
        if logarithmic:
            make_logarithmic(axes, name)
    axes.set(xlabel=plane[0].label, ylabel=plane[1].label, title=title, facecolor=LIGHT_GREY)
    if np.isnan(cells).any():
        key.color("no invasion rate", LIGHT_GREY)
    return axes.pcolormesh(*edges, np.ma.masked_invalid(cells), **style)


def _draw_rates(plane: list[Factor], cells: np.ndarray, title: str, axes: Axes, key: Key) -> None:
    top = float(np.nanmax(abs(cells))) or 1.0
    mesh = _paint(plane, cells, title, axes, key, cmap="RdBu", vmin=-top, vmax=top)
    add_color_bar(axes, mesh, "invasion rate")
    if np.nanmin(cells) < NEUTRAL * top < np.nanmax(cells):
        axes.contour(*(each.levels() for each in plane), np.ma.masked_invalid(cells),
                     [NEUTRAL * top], colors="0.2", linewidths=1)
        key.line("between invading (blue) and dying out (red)", linewidth=1)


def rate_panels(view: View) -> list[Panel]:
    """A panel for each setting of any further keys, absent species and closure."""
    rates, (plane, others) = _rates(view), _plane(view)
    panels: list[Panel] = []
    for setting, cases in settings_of(view, others).items():
        chosen = rates.where(rates["case"].isin(cases))
        for name in view.species:
            for closure in view.closures:
                cells = _cells(plane, chosen.sel(species=name, closure=closure).values)
                if np.isfinite(cells).any():
                    title = f"{plain(name)} when rare, {closure}\n{setting}".strip()
                    panels.append(partial(_draw_rates, plane, cells, title))
    if not panels:
        raise view.error("the chosen species have no invasion rate under the chosen closures")
    if len(panels) > MOST_PANELS:
        view.notes.append(f"the first {MOST_PANELS} of {len(panels)} panels")
    return panels[:MOST_PANELS]


def _draw_outcomes(plane: list[Factor], first: np.ndarray, second: np.ndarray,
                   outcomes: list[tuple[str, str]], title: str, axes: Axes, key: Key) -> None:
    least = NEUTRAL * np.nan_to_num(abs(np.array([first, second]))).max()
    cells = np.where(np.isnan(first + second), np.nan, (first > least) + 2 * (second > least))
    _paint(plane, cells, title, axes, key, vmin=-0.5, vmax=3.5,
           cmap=ListedColormap([color for _, color in outcomes]))
    for index, (text, color) in enumerate(outcomes):
        if (cells == index).any():
            key.color(text, color, "0.2")


def coexistence_panels(view: View) -> list[Panel]:
    """Two types coexist where each invades the other. With one mutant, their places are swapped."""
    rates, (plane, _) = _rates(view), _plane(view)
    names = [name for name in view.species if rates.sel(species=name).notnull().any()]
    swapped = len(names) == 1 and plane[0].levels() == plane[1].levels()
    if not swapped and len(names) != 2:
        raise view.error("a region of coexistence needs two species that are each absent in some "
                         "cases, or one mutant and the same values along both keys")
    for name in names:
        known = rates.sel(species=name).notnull().any("closure").values
        places = list(zip(plane[0].values[known], plane[1].values[known]))
        if len(set(places)) < len(places):
            raise view.error(f"{name!r} is absent in several cases with the same two values; "
                             "sweep no other key than the one that says who is absent")
    labels = [plane[1].label, plane[0].label] if swapped else names
    outcomes = [("neither invades the other", "white"), (f"{labels[0]} wins", COLORS[0]),
                (f"{labels[1]} wins", COLORS[1]), ("they coexist", COLORS[2])]
    panels: list[Panel] = []
    for closure in view.closures:
        first, second = (_cells(plane, rates.sel(species=name, closure=closure).values)
                         for name in (names[0], names[-1]))
        panels.append(partial(_draw_outcomes, plane, first, second.T if swapped else second,
                              outcomes, closure))
    return panels
