"""Maps from a grid of the output: its mean, how often a cell is occupied, and from when on."""

from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..summary import time_axis
from ..view import View
from .sheet import Key, Panel, add_color_bar, frame_domain, say_why_empty
from .style import COLOR_MAP, COLORS, LIGHT_GREY, plain

MOST_PANELS = 12
MEASURES = ("", "_present", "_arrival")


class Layer(NamedTuple):
    values: np.ndarray  # [x] or [x, y]
    label: str
    title: str


def _measure(view: View, grid: xr.DataArray, cases: list[int], measure: str) -> tuple[np.ndarray,
                                                                                      str]:
    """Of one species' grid [case, realization, time, x, ...], a realization at a time."""
    times = grid[time_axis(grid)].values
    done = view.result.simulation["done"].values
    runs = [(case, run) for case in cases for run in np.flatnonzero(done[case] == 1)]
    total = np.zeros(grid.shape[2:5])
    for case, run in runs:
        values = grid[case, run].values
        if values.ndim == 4:
            values = values.mean(axis=3) if measure == "" else np.abs(values).max(axis=3)
        if measure == "_arrival":
            values = np.logical_or.accumulate(np.nan_to_num(values) != 0)
        total += np.where(np.isnan(values), np.nan, values != 0) if measure else values
    mean = total / (len(runs) or np.nan)
    if measure == "_arrival":
        reached = mean >= 0.5
        first = np.where(reached.any(axis=0), times[reached.argmax(axis=0)], np.nan)
        return first, "median time of arrival"
    # By default the last time at which none has stopped.
    (known,) = np.nonzero(np.isfinite(mean).reshape(times.size, -1).any(axis=1))
    index = known[-1] if view.choice.time is None and known.size else view.time_index(list(times))
    what = "chance of presence" if measure else f"mean {plain(grid.name)} per unit volume"
    return mean[index], f"{what}, time {times[index]:g}"


def _draw(layer: Layer, size: np.ndarray, ends: tuple[float, float], axes: Axes, key: Key) -> None:
    if size.size == 1:
        axes.stairs(layer.values, np.linspace(0, size[0], layer.values.size + 1), baseline=None,
                    color=COLORS[0])
        axes.set(xlabel="x", ylabel=layer.label, xlim=(0, size[0]))
    else:
        image = axes.imshow(layer.values.T, origin="lower", extent=(0, size[0], 0, size[1]),
                            aspect="auto", interpolation="nearest", cmap=COLOR_MAP, vmin=ends[0],
                            vmax=ends[1])
        axes.set_facecolor(LIGHT_GREY)
        add_color_bar(axes, image, layer.label)
        frame_domain(axes, size)
        if "arrival" in layer.label and np.isnan(layer.values).any():
            key.color("not reached in half of the realizations", LIGHT_GREY)
    if np.isnan(layer.values).all():
        say_why_empty(axes, "no values")
    axes.set_title(layer.title + ", seen along z" * (size.size == 3))


def panels(view: View, name: str, measures: tuple[str, ...]) -> list[Panel]:
    """Each measure of a species has one scale for all cases."""
    grid = view.result.dataset(f"simulation/grids/{name}")
    if grid.shape[2] == 1 and len(measures) > 1:
        measures = measures[:2]
    size = np.array([grid[axis][0] + grid[axis][-1] for axis in grid.dims[4:]])
    if view.choice.pool:
        groups = {"": list(range(view.case_count))}
    elif view.choice.case is not None or view.case_count == 1:
        groups = {"": [view.case]}
    else:
        groups = {title: [case] for case, title in enumerate(view.case_names())}
    species = view.species[:max(1, MOST_PANELS // len(measures) // len(groups))]
    shown = dict(list(groups.items())[:MOST_PANELS // len(measures)])
    if len(shown) < len(groups):
        view.notes.append(f"the first {len(shown)} cases; see --case and --pool")
    if len(species) < len(view.species):
        view.notes.append(f"the first {len(species)} species; see --species")
    found: list[Panel] = []
    for one in species:
        rows = [[Layer(*_measure(view, grid.sel(species=one), cases, measure),
                       plain(", ".join(filter(None, [one, title])))) for measure in measures]
                for title, cases in shown.items()]
        ends = []
        for measure, layers in zip(measures, zip(*rows)):
            known = np.concatenate([layer.values[np.isfinite(layer.values)] for layer in layers])
            ends.append((0, 1) if measure == "_present" or not known.size else
                        (known.min() if measure else min(0, known.min()), known.max()))
        found += [partial(_draw, layer, size, scale) for row in rows
                  for layer, scale in zip(row, ends)]
    return found
