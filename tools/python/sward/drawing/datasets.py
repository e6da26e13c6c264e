"""Any dataset, in the form that suits its axes: over time, from case to case, or as a map."""

import itertools
from functools import partial
from typing import Any, Iterator, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from ..errors import InputError
from ..summary import is_after_stop, time_axis
from ..view import View
from . import comparisons, occupancy
from .density import BAND, draw_stopped_runs
from .sheet import Key, Panel, frame_times, say_why_empty
from .style import COLORS, plain

# Where a bare name is looked for.
SECTIONS = ("simulation", "simulation/grids", "summary", "moments", "field")
NAMED_ALONG = {"outcomes": "outcome", "totals": "total", "environment": "variable",
               "scheduled": "entry", "transitions": "transition"}


class Course(NamedTuple):
    name: str
    color: str
    values: np.ndarray  # [member, point]
    stop: float  # the first; NaN for none


def _find(view: View, asked: str) -> tuple[str, dict[str, Any]]:
    """The dataset's path, and what to select of it."""
    result, name = view.result, asked.lstrip("/")
    known = result.dataset_names()
    known += [f"simulation/grids/{grid}{measure}" for grid in result.grids
              for measure in occupancy.MEASURES]
    # The realizations behind a mean say more than it does.
    behind = "simulation/" + name.removeprefix("summary/")
    for path in (behind, name, *(f"{section}/{name}" for section in SECTIONS)):
        if path in known:
            return path, {}
    for dataset, axis in NAMED_ALONG.items():
        if dataset in result.simulation and name in result.simulation[axis].values:
            return f"simulation/{dataset}", {axis: [name]}
    shown = [path for path in dict.fromkeys(known) if not path.endswith("_sem")]
    raise view.error(f"no dataset {asked!r}; it has {', '.join(shown)}")


def _members(view: View, path: str, selection: dict[str, Any]) -> xr.DataArray:
    """[case, realization, ...], and NaN for what is not finished. A solution is one realization."""
    values = view.result.dataset(path).sel(selection)
    if "case" not in values.dims or values.dtype.kind not in "fi":
        raise view.error(f"{path} has no numbers for each case")
    chosen = {"species": view.species, "neighbor": view.species, "closure": view.closures}
    values = values.sel({dim: names for dim, names in chosen.items() if dim in values.dims})
    if "realization" not in values.dims:
        return values.expand_dims("realization", 1).load()
    return values.load().where(view.result.simulation["done"] == 1).assign_attrs(values.attrs)


def _parts(values: xr.DataArray, *kept: Any) -> Iterator[tuple[str, xr.DataArray]]:
    """One for each combination along the other axes, with its name."""
    dims = [dim for dim in values.dims if dim not in ("case", "realization", *kept)]
    for labels in itertools.product(*(values[dim].values for dim in dims)):
        yield (", ".join(label if isinstance(label, str) else f"{dim} {label:g}"
                         for dim, label in zip(dims, labels)), values.sel(dict(zip(dims, labels))))


def _draw_course(x: xr.DataArray, course: Course, pooled: bool, axes: Axes, key: Key) -> None:
    runs = course.values[~np.isnan(course.values).all(axis=1)]
    cut = is_after_stop(x.values, course.stop)
    table = pd.DataFrame(np.where(cut, np.nan, runs))
    if len(runs) > 1:
        for band in ([0.025, 0.975], [0.25, 0.75]) if pooled else (list(BAND),):
            axes.fill_between(x, *table.quantile(band).to_numpy(), color=course.color, alpha=0.25,
                              linewidth=0)
        key.band("middle 50% and 95%" if pooled else "middle 80% of realizations")
        key.line("median" if pooled else "mean")
    axes.plot(x, table.median() if pooled else table.mean(), color=course.color)
    if cut.any():
        draw_stopped_runs(x.values, runs, course.color, axes, key)
    if course.name:
        key.color(course.name, course.color)


def _draw_courses(x: xr.DataArray, courses: list[Course], label: str, title: str, pooled: bool,
                  axes: Axes, key: Key) -> None:
    for course in courses:
        _draw_course(x, course, pooled, axes, key)
    if all(np.isnan(course.values).all() for course in courses):
        say_why_empty(axes, "no values")
    axes.set(xlabel=plain(x.name), ylabel=plain(label), title=plain(title))
    if time_axis(x):
        frame_times(axes, x.values)


def _course_panels(view: View, values: xr.DataArray, along: str, label: str) -> list[Panel]:
    """Colour stands for the case if there are a few, and otherwise for the species."""
    simulation, pooled = view.result.simulation, view.choice.pool
    stops = np.full(view.case_count, np.nan)
    if "stop_time" in simulation and "realization" in values.coords and along == time_axis(values):
        stops = np.fmin.reduce(simulation["stop_time"].where(simulation["done"] == 1).values, 1)

    def course(name: str, color: str, part: xr.DataArray, cases: slice) -> Course:
        return Course(name, color, part.values[cases].reshape(-1, part.sizes[along]),
                      np.fmin.reduce(stops[cases]))

    found = []
    if not pooled and view.choice.case is None and view.case_count > 1:
        for title, part in _parts(values, along):
            found.append((title, [course(name, color, part, slice(case, case + 1)) for case, (
                name, color) in enumerate(zip(view.case_names(), COLORS))]))
    else:
        cases = slice(None) if pooled else slice(view.case, view.case + 1)
        for title, part in _parts(values, along, "species"):
            found.append((title, [course(name, view.color(name), part.sel(species=name), cases)
                                  for name in view.species]
                          if "species" in part.dims else [course("", COLORS[0], part, cases)]))
    if len(found) > comparisons.MOST_PANELS:
        view.notes.append(f"the first {comparisons.MOST_PANELS} of {len(found)} panels")
    return [partial(_draw_courses, values[along], courses, label, title, pooled)
            for title, courses in found[:comparisons.MOST_PANELS]]


def _panels_of(view: View, asked: str) -> list[Panel]:
    path, selection = _find(view, asked)
    for grid, measure in itertools.product(view.result.grids, occupancy.MEASURES):
        if path == f"simulation/grids/{grid}{measure}":
            return occupancy.panels(view, grid, (measure,) if measure else occupancy.MEASURES)
    values = _members(view, path, selection)
    label = name = path.split("/", 1)[1]
    if name == "density" and view.unit[0] != name:
        label, values = view.unit[0], values * view.unit[1]
    elif name != "density":
        label = values.attrs.get("long_name", name) if name not in NAMED_ALONG else name
    time = time_axis(values)
    other = next((str(dim) for dim in values.dims if dim == "r" or str(dim).endswith("_bin")), None)
    many = view.case_count > len(COLORS) and view.choice.case is None and not view.choice.pool
    if time and (other or many or view.choice.time is not None or values.sizes[time] == 1):
        values = values.isel({time: view.time_index(list(values[time].values))})
        label, time = f"{label} at time {float(values[time]):g}", None
    if other and many:
        view.notes.append(f"the first {len(COLORS)} cases; see --case and --pool")
    if along := other or time:
        return _course_panels(view, values, along, label)
    return comparisons.panels(view, [
        comparisons.Quantity(title or label, title if name == "outcomes" else label, part.values,
                             view.color(part["species"].item()) if "species" in part.coords
                             else COLORS[0]) for title, part in _parts(values)])


def outcome_panels(view: View) -> list[Panel]:
    if "outcomes" not in view.result.simulation:
        raise view.error("it has no outcomes; the model needs a simulation and output.outcomes")
    return _panels_of(view, "simulation/outcomes")


def chosen_panels(view: View) -> list[Panel]:
    """For --of, or for --pool with a kind that stands for a dataset."""
    kind = view.choice.kind
    if view.choice.of and kind:
        raise InputError("--of chooses the kind of figure itself, and takes no --kind")
    if view.choice.of or kind in ("density", "totals", "outcomes"):
        return _panels_of(view, view.choice.of or str(kind))
    if kind not in (None, "overview"):
        raise InputError(f"--pool goes with --of, or with --kind density, totals or outcomes, "
                         f"not with {kind}")
    outcomes = outcome_panels(view) if "outcomes" in view.result.simulation else []
    return (_panels_of(view, "density") + outcomes)[:comparisons.MOST_PANELS]
