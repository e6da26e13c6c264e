"""The result of `sward infer`: its posterior, and the data against the prediction."""

import itertools
import textwrap
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..errors import InputError
from ..storage import Place, root_attributes
from .sheet import Key, Panel, compose, make_logarithmic
from .style import COLORS, GREY, plain

MOST_PAIRS = 3
MOST_GROUPS = 6
MOST_ROWS = 14
DATA: dict[str, Any] = {"color": COLORS[5], "marker": "o", "markersize": 3, "linestyle": ""}


def _scaled(draws: xr.DataArray) -> np.ndarray:
    """On the scale on which the prior is flat."""
    values = draws.values.ravel()
    return np.log(values) if draws.attrs["scale"] == "log" else values


def _draw_marginal(draws: xr.DataArray, axes: Axes, key: Key) -> None:
    is_log = draws.attrs["scale"] == "log"
    heights, edges = np.histogram(_scaled(draws), bins=30)
    spread = edges[-1] - edges[0]
    ends = np.log(draws.attrs["range"]) if is_log else draws.attrs["range"]
    shown = np.clip([edges[0] - spread / 3, edges[-1] + spread / 3], *ends)
    edges, shown = (np.exp(edges), np.exp(shown)) if is_log else (edges, shown)
    axes.stairs(heights, edges, fill=True, color=COLORS[0])
    axes.axhline(draws.size * spread / 30 / (ends[1] - ends[0]), color=GREY, linestyle="--")
    low, median, high = np.quantile(draws, [0.025, 0.5, 0.975])
    axes.set(xlabel=plain(draws.name), ylabel="draws", xlim=shown,
             title=f"{median:.3g} ({low:.3g} to {high:.3g})")
    if is_log and shown[1] > 5 * shown[0]:
        make_logarithmic(axes, "x")
    key.color("posterior", COLORS[0])
    key.line("prior", color=GREY, linestyle="--")


def _correlation(pair: tuple[xr.DataArray, xr.DataArray]) -> float:
    return float(np.corrcoef(_scaled(pair[0]), _scaled(pair[1]))[0, 1])


def _draw_pair(pair: tuple[xr.DataArray, xr.DataArray], axes: Axes, key: Key) -> None:
    axes.plot(*(draws.values.ravel() for draws in pair), ".", color=COLORS[0], markersize=1.5,
              alpha=0.3, rasterized=True)
    axes.set(xlabel=plain(pair[0].name), ylabel=plain(pair[1].name),
             title=f"correlation {_correlation(pair):.2f}")
    for name, draws in zip("xy", pair):
        if draws.attrs["scale"] == "log" and draws.max() > 5 * draws.min():
            make_logarithmic(axes, name)


def _deviations(observed: xr.DataArray, predicted: xr.DataArray) -> xr.DataArray:
    """In standard deviations of the prediction; 0 for a statistic that cannot vary."""
    spread = predicted.std(("chain", "draw"))
    varies = spread > 1e-9 * abs(observed)
    return ((observed - predicted.mean(("chain", "draw"))) / spread.where(varies)).fillna(0)


def _name_rows(axes: Axes, names: list[str]) -> None:
    labels = [plain(textwrap.fill(name.removeprefix("mean "), 34)) for name in names]
    axes.set_yticks(range(len(names)), labels, fontsize=6.5)
    axes.set_ylim(len(names) - 0.5, -0.5)


def _draw_counts(observed: xr.DataArray, predicted: xr.DataArray, axes: Axes, key: Key) -> None:
    rows = np.sort(np.argsort(-abs(_deviations(observed, predicted).values))[:MOST_ROWS])
    low, high = np.nanquantile(predicted.values, [0.025, 0.975], axis=(0, 1))[:, rows]
    axes.barh(range(len(rows)), high - low, 0.6, low, color=GREY, alpha=0.25)
    axes.plot(observed.values[rows], range(len(rows)), **DATA)
    axes.use_sticky_edges = False
    _name_rows(axes, list(observed[observed.dims[0]].values[rows]))
    axes.set(xlabel="number", title="counts")
    key.line("data", **DATA)
    key.band("95% of the predictions")


def _draw_group(observed: xr.DataArray, predicted: xr.DataArray, axes: Axes, key: Key) -> None:
    """A row for each statistic, with its radii running downward."""
    deviations = _deviations(observed, predicted).values
    low, high = np.nanquantile(_deviations(predicted, predicted), [0.025, 0.975], axis=(0, 1))
    members: dict[str, list[int]] = {}
    for k, name in enumerate(observed[observed.dims[0]].values):
        members.setdefault(name.split(" within ")[0], []).append(k)
    worst = sorted(members, key=lambda name: -abs(deviations[members[name]]).max())[:MOST_ROWS]
    names = [name for name in members if name in worst]
    for row, own in enumerate(members[name] for name in names):
        step = 0.8 / len(own)
        heights = row - 0.4 + step * (np.arange(len(own)) + 0.5)
        axes.barh(heights, (high - low)[own], step, low[own], color=GREY, alpha=0.25, linewidth=0)
        axes.plot(deviations[own], heights, **{**DATA, "markersize": 2})
    axes.use_sticky_edges = False
    _name_rows(axes, names)
    axes.set(xlabel=f"{plain(observed.attrs['long_name'])}: standard deviations")
    key.line("data", **DATA)
    key.band("95% of the predictions")


def figure(path: Path) -> Figure:
    attrs = root_attributes(path)
    if attrs["status"] != "complete":
        raise InputError(f"{path}: the fit has no posterior yet; `sward infer --resume` goes on")
    posterior, observed, predicted = (
        Place(path, group).open().load()
        for group in ("posterior", "observed_data", "posterior_predictive"))
    parameters = list(posterior.data_vars.values())
    panels: list[Panel] = [partial(_draw_marginal, draws) for draws in parameters]
    pairs = sorted(itertools.combinations(parameters, 2), key=lambda two: -abs(_correlation(two)))
    panels += [partial(_draw_pair, pair) for pair in pairs[:MOST_PAIRS]
               if abs(_correlation(pair)) > 0.5]
    groups = sorted(observed.data_vars, key=lambda name: (
        name != "counts", -abs(_deviations(observed[name], predicted[name])).max()))
    panels += [partial(_draw_counts if name == "counts" else _draw_group, observed[name],
                       predicted[name]) for name in groups[:MOST_GROUPS]]
    title = plain(attrs.get("title", path.name))
    return compose(panels, f"{title}: goodness of fit p = {attrs['goodness_of_fit']:.2g}")
