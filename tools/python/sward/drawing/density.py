"""Densities and totals over time, and densities against each other."""

from functools import partial
from typing import Any, Iterator

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..view import View
from .sheet import Key, Panel, frame_times, say_why_empty
from .style import COLORS, DASHES, FIELD_DASH, plain

BAND = (0.1, 0.9)
MOST_UNFINISHED_RUNS = 10
MOST_STOPPED_RUNS = 30
MOST_TOTALS = 12


def predictions(view: View) -> Iterator[tuple[str, Any, xr.DataArray]]:
    """The name, line style and density [case, time, species] of each deterministic method."""
    for name, dash in zip(view.closures, DASHES):
        yield name, dash, view.result.moments["density"].sel(closure=name)
    if view.result.field:
        yield "density field", FIELD_DASH, view.result.field["density"]


def draw_stopped_runs(time: np.ndarray, runs: np.ndarray, color: str, axes: Axes, key: Key) -> None:
    """A mean ends with the first realization that stops, so the others are drawn one by one."""
    axes.plot(time, runs[:MOST_STOPPED_RUNS].T, color=color, linewidth=0.4, alpha=0.6)
    key.line("single realizations, until they stop", linewidth=0.4)


def _draw_ensemble(view: View, values: xr.DataArray, axes: Axes, key: Key) -> float:
    """Of values [case, realization, time, species]. Returns the highest drawn."""
    runs = view.finished_runs(values, view.species)
    count, time = runs.sizes["realization"], runs["time"]
    if count == 0:
        return _draw_unfinished(view, values[view.case], axes, key)
    key.line(f"simulation, mean of {count}" if count > 1 else "simulation")
    low, high = np.quantile(runs.values, BAND, axis=0)
    for k, name in enumerate(view.species):
        axes.plot(time, runs.values[:, :, k].mean(axis=0), color=view.color(name))
        if count > 1:
            axes.fill_between(time, low[:, k], high[:, k], color=view.color(name), alpha=0.25,
                              linewidth=0)
            key.band("middle 80% of realizations")
        if np.isnan(runs.values[:, -1, k]).any():
            draw_stopped_runs(time.values, runs.values[:, :, k], view.color(name), axes, key)
    return float(np.nan_to_num([high, runs.values.mean(axis=0)]).max())


def _draw_unfinished(view: View, values: xr.DataArray, axes: Axes, key: Key) -> float:
    # Drawn one by one: a mean would jump wherever one of them ends.
    (begun,) = np.nonzero(np.isfinite(values[:, 0, 0].values))
    highest = 0.0
    for realization in begun[:MOST_UNFINISHED_RUNS]:
        run = values[realization].sel(species=view.species).load()
        for name in view.species:
            axes.plot(run["time"], run.sel(species=name), ".-", color=view.color(name))
        key.line("unfinished realization", marker=".")
        highest = max(highest, float(run.max()))
    return highest


def _draw_density(view: View, axes: Axes, key: Key) -> None:
    for name in view.species:
        key.color(name, view.color(name))
    simulation = view.result.simulation
    label, factor = view.unit
    simulated = _draw_ensemble(view, simulation["density"] if label == "density"
                               else simulation["density"] * factor, axes, key) if simulation else 0
    for method, dash, density in predictions(view):
        course = (density if label == "density" else density * factor)[view.case].load()
        for name in view.species:
            axes.plot(course["time"], course.sel(species=name), color=view.color(name),
                      linestyle=dash)
        key.line(method if course.notnull().any() else f"{method} (no values)", linestyle=dash)
        if method in view.closures:
            _mark_breakdown(view, method, course, axes, key)
    if not any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        say_why_empty(axes, "no values")
    # A closure that runs away must not flatten the simulation.
    top = min(axes.get_ylim()[1], 10 * simulated or np.inf)
    axes.set(ylabel=label, ylim=(0, top), title=f"case {view.case}" if view.case_count > 1 else "")
    frame_times(axes, view.section["time"].values)


def _mark_breakdown(view: View, closure: str, course: xr.DataArray, axes: Axes, key: Key) -> None:
    time = float(view.result.moments["breakdown_time"].sel(closure=closure)[view.case])
    last = course.sel(species=view.species).dropna("time")[-1:]
    if np.isfinite(time) and last.size:
        axes.plot([float(last["time"])] * last.size, last.values[0], "kx", markersize=7)
        key.line("last sample before a breakdown", linestyle="", marker="x", markersize=7)


def panels(view: View) -> list[Panel]:
    return [partial(_draw_density, view)]


def _draw_total(view: View, total: str, axes: Axes, key: Key) -> None:
    for name in view.species:
        key.color(name, view.color(name))
    _draw_ensemble(view, view.result.simulation["totals"].sel(total=total), axes, key)
    if not axes.lines:
        say_why_empty(axes, "no values")
    axes.update_datalim([(0, 0)], updatex=False)
    axes.set(ylabel=f"total {plain(total)} per unit volume",
             title=f"case {view.case}" if view.case_count > 1 else "")
    frame_times(axes, view.section["time"].values)


def total_panels(view: View) -> list[Panel]:
    if "totals" not in view.result.simulation:
        raise view.error("it has no totals; the model needs a simulation and output.totals")
    names = view.result.simulation["total"].values
    if names.size > MOST_TOTALS:
        view.notes.append(f"the first {MOST_TOTALS} of {names.size} totals")
    return [partial(_draw_total, view, name) for name in names[:MOST_TOTALS]]


def _draw_phase(method: str, paths: xr.DataArray, tops: np.ndarray, axes: Axes, key: Key) -> None:
    for path in paths.values:
        path = path[np.isfinite(path).all(axis=1)]
        axes.plot(*path.T, color=COLORS[0], linewidth=1)
        axes.plot(*path[:1].T, "o", color=COLORS[0], markerfacecolor="white")
        axes.plot(*path[-1:].T, "s", color=COLORS[5], zorder=3)
    key.line("start", linestyle="", marker="o", color=COLORS[0], markerfacecolor="white")
    key.line("last sample", linestyle="", marker="s", color=COLORS[5])
    first, second = paths["species"].values
    axes.set(xlabel=f"density of {plain(first)}", ylabel=f"density of {plain(second)}",
             xlim=(-0.03 * tops[0], 1.05 * tops[0]), ylim=(-0.03 * tops[1], 1.05 * tops[1]),
             title=plain(method))


def phase_panels(view: View, cases: slice | None = None) -> list[Panel]:
    """A panel for each method, with a path for each case."""
    if len(view.species) < 2 or len(view.choice.species) > 2:
        raise view.error("a phase portrait needs two species")
    cases = cases or (slice(None) if view.choice.case is None else slice(view.case, view.case + 1))
    methods = {"simulation, mean": view.result.summary["density"]} if view.result.simulation else {}
    methods.update((name, density) for name, _, density in predictions(view))
    paths = {name: density[cases].sel(species=view.species[:2]).load()
             for name, density in methods.items()}
    tops = np.max([each.fillna(0).max(["case", "time"]) for each in paths.values()], axis=0)
    tops[tops <= 0] = 1
    return [partial(_draw_phase, name, each, tops) for name, each in paths.items()]
