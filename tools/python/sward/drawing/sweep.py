"""The outcome against one swept key as curves, or against two as a heat map."""

import itertools
import math
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from ..summary import is_late
from ..view import View, value_text
from .density import predictions
from .sheet import (Key, Panel, add_color_bar, draw_estimates, make_logarithmic, say_why_empty,
                    wrapped)
from .style import COLOR_MAP, LIGHT_GREY, MARKERS, plain

MOST_PANELS = 12
FEWEST_ROWS_OF_A_HEAT_MAP = 3
MOST_TICKS = 8


class Factor(NamedTuple):
    """Swept keys that change together."""

    keys: list[str]
    label: str
    values: np.ndarray  # of the first key, in each case

    def levels(self) -> list:
        distinct = list(dict.fromkeys(self.values))
        return sorted(distinct) if self.values.dtype.kind == "f" else distinct


def _factors(view: View) -> list[Factor]:
    """Numbers before text, then those with the most values, then the fastest."""
    swept = {key: values if values.dtype.kind != "f" or np.isfinite(values).all()
             else values.astype(str) for key, values in view.swept().items()}
    left = sorted(swept, reverse=True, key=lambda key: (
        len(set(swept[key])) > 1, swept[key].dtype.kind == "f", len(set(swept[key])),
        np.count_nonzero(swept[key][1:] != swept[key][:-1])))
    factors = []
    while left:
        x = swept[left[0]]
        tied = [key for key in left if len(set(zip(x, swept[key]))) == len(set(x))]
        label = " = ".join(key for key in tied if np.array_equal(swept[key], x))
        factors.append(Factor(tied, plain(label), x))
        left = [key for key in left if key not in tied]
    return factors


def _settings(view: View, factors: list[Factor]) -> dict[str, list[int]]:
    """The cases that share each setting of these factors, under its description."""
    swept = view.swept()
    groups: dict[str, list[int]] = {}
    for case in range(view.case_count):
        title = "\n".join(plain(f"{key} = {value_text(swept[key][case])}")
                          for factor in factors for key in factor.keys)
        groups.setdefault(title, []).append(case)
    return groups


class Outcomes:
    """Each method's density [case, species]: averaged over time if asked, or else at the end."""

    def __init__(self, view: View) -> None:
        summary = view.result.summary
        start = (summary or view.result.moments).get("average_from")
        self.label = ("density, averaged over time" if start is not None
                      else f"density at time {float(view.section['time'][-1]):g}")
        self.mean: dict[str, xr.DataArray] = {}
        if summary:
            name = "density" if start is None else "average_density"
            self.mean["simulation"], self.error = (
                summary[each].isel(time=-1, missing_dims="ignore").load()
                for each in (name, f"{name}_sem"))
        for method, _, density in predictions(view):
            if start is None:
                self.mean[method] = density.isel(time=-1).load()
            else:
                late = is_late(density["time"], start)
                self.mean[method] = (density.where(late, 0).sum("time", skipna=False)
                                     / late.sum("time"))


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
    factors = _factors(view) if view.case_count > 1 else []
    if len(factors) < 2:
        raise view.error("a heat map needs a sweep of two keys that vary independently")
    outcomes, settings = Outcomes(view), _settings(view, factors[2:])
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


def panels(view: View) -> list[Panel]:
    if view.case_count == 1:
        raise view.error("it has one case; the model needs a sweep")
    factor, *others = _factors(view)
    settings = _settings(view, others)
    if len(settings) > MOST_PANELS:
        return heat_map_panels(view)
    if max(map(len, settings.values())) == 1:
        factor, settings = Factor([], "case", np.arange(view.case_count)), _settings(view, [])
    outcomes = Outcomes(view)
    return [partial(_draw_curves, view, outcomes, factor, *each) for each in settings.items()]


def overview_panels(view: View) -> list[Panel]:
    counts = [len(factor.levels()) for factor in _factors(view)]
    if len(counts) >= 2 and min(counts[:2]) >= FEWEST_ROWS_OF_A_HEAT_MAP:
        return heat_map_panels(view, most=6)
    return panels(view)
