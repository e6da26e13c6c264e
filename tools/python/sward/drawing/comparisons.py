"""Numbers that each realization gives, from case to case: by policy, in a design, or pooled."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..view import View
from .factors import Factor, factors_of, layout_of, settings_of
from .sheet import Key, Panel, draw_estimates, make_logarithmic, say_why_empty, wrapped
from .style import COLORS, GREY, MARKERS, plain

MOST_PANELS = 12
MOST_KEYS_IN_BARS = 12
MOST_LINES_OF_NAMES = 14
MOST_VECTOR_POINTS = 2000
QUANTILES = (0.025, 0.25, 0.5, 0.75, 0.975)


class Quantity(NamedTuple):
    name: str  # such as a species
    label: str  # of its axis
    values: np.ndarray  # [case, realization]; NaN for none
    color: str = COLORS[0]
    solved: dict[str, np.ndarray] = {}  # [case], by deterministic method

    def table(self) -> pd.DataFrame:
        """Its statistics leave out NaN, without a warning."""
        return pd.DataFrame(self.values).replace([np.inf, -np.inf], np.nan)

    def is_yes_or_no(self) -> bool:
        known = self.values[~np.isnan(self.values)]
        return self.values.shape[1] > 1 and bool(np.isin(known, (0, 1)).all())

    def title(self, *more: str) -> str:
        return "\n".join(filter(None, [plain(self.name) * (self.name != self.label), *more]))


def _wilson_interval(share: float, count: int) -> tuple[float, float]:
    """Holds the chance 95 times in 100, also where none or all succeeded."""
    pull = 1.96**2 / count
    half = np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (share + pull / 2 - half) / (1 + pull), (share + pull / 2 + half) / (1 + pull)


def _draw_boxes(names: list[str], quantity: Quantity, axes: Axes, key: Key) -> None:
    labels, is_share = [], quantity.is_yes_or_no()
    if len(names) * max(len(name) // 18 + 1 for name in names) > MOST_LINES_OF_NAMES:
        for case, name in enumerate(names):
            key.note(f"{case}: {name}")
        names = [str(case) for case in range(len(names))]
    most = quantity.table().count(axis=1).max()
    for at, (name, row) in enumerate(zip(names, quantity.values)):
        known = row[np.isfinite(row)]
        lacks_some = known.size < max(most, 1)
        labels.append(wrapped(plain(name) + f" ({known.size} values)" * int(lacks_some), 1.8))
        if known.size and is_share:
            axes.barh(at, known.mean(), 0.6, color=quantity.color, alpha=0.45)
            axes.plot(_wilson_interval(known.mean(), known.size), [at, at], color="0.1")
            key.line("95% interval of the share", color="0.1")
        elif known.size > 1:
            low, lower, median, upper, high = np.quantile(known, QUANTILES)
            axes.plot([low, high], [at, at], color=quantity.color, linewidth=1)
            axes.barh(at, upper - lower, 0.6, lower, color=quantity.color, alpha=0.45)
            axes.plot([median] * 2, [at - 0.3, at + 0.3], color="0.1")
            key.band("middle 50% and 95% of realizations, and median")
        elif known.size:
            axes.plot(known, [at], "o", color=quantity.color)
    for marker, (method, values) in zip(MARKERS[1:], quantity.solved.items()):
        style = {"linestyle": "", "marker": marker, "markerfacecolor": "none", "color": "0.1"}
        axes.plot(values, range(len(names)), **style)
        key.line(method, **style)
    axes.use_sticky_edges = False
    axes.set_yticks(range(len(names)), labels)
    axes.set(xlabel=plain(quantity.label) + ", share of realizations" * is_share, ylabel="case",
             ylim=(len(names) - 0.5, -0.5), title=quantity.title())
    if is_share:
        axes.set_xlim(0, 1)


def _draw_spread(quantity: Quantity, axes: Axes, key: Key) -> None:
    known = quantity.values[np.isfinite(quantity.values)]
    if quantity.is_yes_or_no() and known.size:
        axes.bar(["0", "1"], [np.sum(known == 0), np.sum(known == 1)], color=quantity.color)
    elif known.size:
        axes.hist(known, min(40, 1 + int(np.sqrt(known.size))), color=quantity.color)
        low, _, median, _, high = np.quantile(known, QUANTILES)
        axes.axvline(median, color="0.1")
        axes.axvspan(low, high, color=GREY, alpha=0.25, linewidth=0, zorder=0)
        key.line("median", color="0.1")
        key.band("middle 95%")
    else:
        say_why_empty(axes, "no values")
    lacking = f"{known.size} of {quantity.values.size} have a value"
    axes.set(xlabel=plain(quantity.label), ylabel="realizations",
             title=quantity.title(lacking * (known.size < quantity.values.size)))


def _frame_key(axes: Axes, name: str, values: np.ndarray) -> None:
    axes.set_xlabel(plain(name))
    if values.dtype.kind == "f" and 0 < 10 * values.min() < values.max() > 3 * np.median(values):
        make_logarithmic(axes, "x")


def _draw_curves(view: View, factor: Factor, settings: dict[str, list[int]], quantity: Quantity,
                 axes: Axes, key: Key) -> None:
    table = quantity.table()
    mean, error = table.mean(axis=1).to_numpy(), table.sem(axis=1).to_numpy()
    colors = COLORS if len(settings) > 1 else [quantity.color]
    for color, (setting, cases) in zip(colors, settings.items()):
        cases = sorted(cases, key=lambda case: factor.values[case])
        axes.plot(factor.values[cases], mean[cases], color=color, linewidth=0.8)
        if quantity.values.shape[1] > 1:
            draw_estimates(axes, key, factor.values[cases], mean[cases], error[cases], color=color)
        else:
            axes.plot(factor.values[cases], mean[cases], "o", color=color)
        if len(settings) > 1:
            key.color(setting.replace(r"\$", "$").replace("\n", ", "), color)
    _frame_key(axes, factor.keys[0], factor.values)
    axes.set(xlabel=factor.label, ylabel=plain(quantity.label), title=quantity.title())


def rank_correlation(x: np.ndarray, y: np.ndarray) -> float:
    return float(pd.DataFrame({"x": x, "y": y}).corr("spearman").iloc[0, 1])


def _draw_sensitivities(swept: dict[str, np.ndarray], quantity: Quantity, axes: Axes,
                        key: Key) -> None:
    mean = quantity.table().mean(axis=1).to_numpy()
    found = {name: np.nan_to_num(rank_correlation(values, mean)) for name, values in swept.items()}
    names = sorted(found, key=lambda name: -abs(found[name]))[:MOST_KEYS_IN_BARS]
    by_chance = 2 / np.sqrt(max(np.isfinite(mean).sum() - 1, 4))
    axes.axvspan(-by_chance, by_chance, color=GREY, alpha=0.25, linewidth=0)
    key.band("what chance alone gives")
    axes.barh(range(len(names)), [found[name] for name in names], 0.6, color=quantity.color)
    axes.set_yticks(range(len(names)), [plain(name if len(name) < 32 else "..." + name[-28:])
                                        for name in names])
    axes.set(xlabel=f"rank correlation with {plain(quantity.name)}", ylabel="key", xlim=(-1, 1),
             ylim=(len(names) - 0.5, -0.5))


def _draw_scatter(name: str, values: np.ndarray, quantity: Quantity, axes: Axes, key: Key) -> None:
    mean = quantity.table().mean(axis=1).to_numpy()
    numeric = values.dtype.kind == "f"
    axes.scatter(values if numeric else [wrapped(plain(value), 1.6) for value in values], mean,
                 np.clip(3000 / mean.size, 2, 16), color=quantity.color, linewidths=0,
                 rasterized=mean.size > MOST_VECTOR_POINTS)
    key.line("mean of a case", linestyle="", marker="o", markersize=3)
    _frame_key(axes, name, values)
    axes.set(ylabel=plain(quantity.label), title=quantity.title())


def _design_panels(view: View, quantities: list[Quantity]) -> list[Panel]:
    """The sensitivities of all come first, so that they stay if not all panels fit."""
    swept = {name: values for name, values in view.swept().items() if len(set(values)) > 1}
    numeric = {name: values for name, values in swept.items() if values.dtype.kind == "f"}
    bars: list[Panel] = [partial(_draw_sensitivities, numeric, quantity)
                         for quantity in quantities if numeric]
    return bars + [partial(_draw_scatter, name, values, quantity)
                   for quantity in quantities for name, values in swept.items()]


def _all_panels(view: View, quantities: list[Quantity]) -> list[Panel]:
    if view.choice.pool or view.choice.case is not None or view.case_count == 1:
        cases = slice(None) if view.choice.pool else slice(view.case, view.case + 1)
        return [partial(_draw_spread, each._replace(values=each.values[cases]))
                for each in quantities]
    layout = layout_of(view)
    factor, *others = factors_of(view)
    settings = settings_of(view, others)
    if layout == "grid" and factor.values.dtype.kind == "f" and len(settings) <= len(COLORS):
        return [partial(_draw_curves, view, factor, settings, each) for each in quantities]
    if layout == "policies":
        return [partial(_draw_boxes, view.case_names(), each) for each in quantities]
    return _design_panels(view, quantities)


def panels(view: View, quantities: list[Quantity]) -> list[Panel]:
    found = _all_panels(view, quantities)
    if len(found) > MOST_PANELS:
        view.notes.append(f"the first {MOST_PANELS} of {len(found)} panels")
    return found[:MOST_PANELS]
