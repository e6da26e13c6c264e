"""The outcome against one swept key as curves, or against two as a heat map."""

import itertools
import math
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from ..summary import is_late
from ..view import View
from . import comparisons
from .density import predictions
from .factors import Factor, factors_of, layout_of, settings_of
from .sheet import (Key, Panel, add_color_bar, draw_estimates, make_logarithmic, say_why_empty,
                    wrapped)
from .style import COLOR_MAP, LIGHT_GREY, MARKERS, plain

MOST_PANELS = 12
FEWEST_ROWS_OF_A_HEAT_MAP = 3
MOST_TICKS = 8


class Outcomes:
    """Each method's density [case, species]: averaged over time if asked, or else at the end."""

    def __init__(self, view: View) -> None:
        summary = view.result.summary
        start = (summary or view.result.moments).get("average_from")
        unit, factor = view.unit
        self._start, self._factor = start, factor
        self.label = (f"{unit}, averaged over time" if start is not None
                      else f"{unit} at time {float(view.section['time'][-1]):g}")
        self.mean: dict[str, xr.DataArray] = {}
        if summary:
            name = "density" if start is None else "average_density"
            self.mean["simulation"], self.error = (
                summary[each].isel(time=-1, missing_dims="ignore").load() * factor
                for each in (name, f"{name}_sem"))
        for method, _, density in predictions(view):
            self.mean[method] = self.of(density)

    def of(self, density: xr.DataArray) -> xr.DataArray:
        if self._start is None:
            return density.isel(time=-1).load() * self._factor
        late = is_late(density["time"], self._start)
        return density.where(late, 0).sum("time", skipna=False) / late.sum("time") * self._factor


def _draw_curves(view: View, outcomes: Outcomes, factor: Factor, title: str, cases: list[int],
                 axes: Axes, key: Key) -> None:
    x = factor.values
    numeric = x.dtype.kind in "fi"
    cases = sorted(cases, key=lambda case: x[case]) if numeric else cases
    at = x[cases] if numeric else np.arange(len(cases))
    for name in view.species:
        key.color(name, view.color(name))
        if view.result.summary:
            draw_estimates(axes, key, at, outcomes.mean["simulation"].sel(species=name)[cases],
                           outcomes.error.sel(species=name)[cases], color=view.color(name))
    for index, (method, dash, _) in enumerate(predictions(view)):
        # A marker keeps a case visible when its neighbours broke down.
        style = {"linestyle": dash, "marker": MARKERS[index + 1], "markerfacecolor": "none"}
        for name in view.species:
            axes.plot(at, outcomes.mean[method].sel(species=name).values[cases],
                      color=view.color(name), **style)
        key.line(method, **style)
    if not numeric:
        _label_levels(axes.xaxis, list(x[cases]))
    elif not factor.keys:
        axes.locator_params(axis="x", integer=True)
    elif at[0] > 0 and at[-1] > 30 * at[0]:
        make_logarithmic(axes, "x")
    axes.set(xlabel=factor.label, ylabel=outcomes.label, title=title)


def _label_levels(axis: Axis, levels: list) -> None:
    """Puts the levels at 0, 1, 2 and so on, and names a few."""
    at = range(0, len(levels), math.ceil(len(levels) / MOST_TICKS))
    texts = [f"{levels[k]:.4g}" if isinstance(levels[k], float) else str(levels[k]) for k in at]
    axis.set_ticks(at, [wrapped(plain(text), 1.6) for text in texts])


def _draw_heat_map(density: np.ndarray, top: float, label: str, factors: list[Factor], title: str,
                   cases: list[int], axes: Axes, key: Key) -> None:
    """Cells are of one size, however the values are spaced."""
    levels = [factor.levels() for factor in factors]
    column, row = ([each.index(value) for value in factor.values[cases]]
                   for each, factor in zip(levels, factors))
    cells = np.full((len(levels[1]), len(levels[0])), np.nan)
    cells[row, column] = density[cases]
    image = axes.imshow(cells, origin="lower", aspect="auto", interpolation="nearest",
                        cmap=COLOR_MAP, vmin=0, vmax=top)
    axes.set_facecolor(LIGHT_GREY)
    if np.isnan(cells).any():
        key.color("no value: unfinished, or broken down", LIGHT_GREY)
    if np.isnan(cells).all():
        say_why_empty(axes, "no values")
    add_color_bar(axes, image, label, extend="max" if (cells > top).any() else "neither")
    _label_levels(axes.xaxis, levels[0])
    _label_levels(axes.yaxis, levels[1])
    axes.set(xlabel=factors[0].label, ylabel=factors[1].label, title=title)


def heat_map_panels(view: View, most: int = MOST_PANELS) -> list[Panel]:
    """A panel for each setting of any further keys, species and method, as far as they fit."""
    factors = factors_of(view) if view.case_count > 1 else []
    if len(factors) < 2:
        raise view.error("a heat map needs a sweep of two keys that vary independently")
    outcomes, settings = Outcomes(view), settings_of(view, factors[2:])
    methods, species = list(outcomes.mean), view.species[:most]
    if len(settings) * len(species) * len(methods) > most:
        methods = methods[:1]
    if len(settings) > 1 and (view.choice.case is not None or len(settings) * len(species) > most):
        view.notes.append(f"a heat map for 1 of {len(settings)} settings; --case picks another")
        settings = {title: cases for title, cases in settings.items() if view.case in cases}
    panels: list[Panel] = []
    for (setting, cases), name in itertools.product(settings.items(), species):
        densities = [outcomes.mean[method].sel(species=name).fillna(0).values for method in methods]
        # One scale for a species, which a closure that runs away must not stretch.
        top = min(np.max(densities), 10 * densities[0].max() or np.inf) or 1
        panels += [partial(_draw_heat_map, outcomes.mean[method].sel(species=name).values, top,
                           outcomes.label, factors[:2],
                           f"{plain(name)}, {method}\n{setting}".strip(), cases)
                   for method in methods]
    return panels


def _case_by_case(view: View) -> list[Panel]:
    outcomes, simulation = Outcomes(view), view.result.simulation
    solved = {method: values for method, values in outcomes.mean.items() if method != "simulation"}
    if simulation:
        values = outcomes.of(simulation["density"]).where(simulation["done"] == 1)
    else:
        values = solved.pop(next(iter(solved))).expand_dims("realization", 1)
    return comparisons.panels(view, [
        comparisons.Quantity(name, outcomes.label, values.sel(species=name).values,
                             view.color(name), {method: each.sel(species=name).values
                                                for method, each in solved.items()})
        for name in view.species])


def panels(view: View) -> list[Panel]:
    if view.case_count == 1:
        raise view.error("it has one case; the model needs a sweep")
    if layout_of(view) != "grid":
        return _case_by_case(view)
    factor, *others = factors_of(view)
    settings = settings_of(view, others)
    if len(settings) > MOST_PANELS:
        return heat_map_panels(view)
    if max(map(len, settings.values())) == 1:
        factor, settings = Factor([], "case", np.arange(view.case_count)), settings_of(view, [])
    outcomes = Outcomes(view)
    return [partial(_draw_curves, view, outcomes, factor, *each) for each in settings.items()]


def overview_panels(view: View) -> list[Panel]:
    counts = [len(factor.levels()) for factor in factors_of(view)]
    if layout_of(view) != "grid":
        return [] if "outcomes" in view.result.simulation else _case_by_case(view)[:8]
    if len(counts) >= 2 and min(counts[:2]) >= FEWEST_ROWS_OF_A_HEAT_MAP:
        return heat_map_panels(view, most=6)
    return panels(view)
