"""The outcome against a swept key, with a panel for each setting of the other keys."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..view import View, value_text
from .density import predictions
from .sheet import Key, Panel, draw_estimates
from .style import MARKERS, plain

MOST_PANELS = 12


def _arrange(view: View) -> tuple[str, np.ndarray, dict[str, list[int]]]:
    """The name and values of the abscissa, and the cases of each panel under its title."""
    swept = view.swept()
    # Numbers before text, then the key with the most values, then the fastest.
    name = max(swept, key=lambda key: (swept[key].dtype.kind == "f", len(set(swept[key])),
                                       np.count_nonzero(swept[key][1:] != swept[key][:-1])))
    x = swept[name]
    tied = [key for key, values in swept.items() if len(set(zip(x, values))) == len(set(x))]
    groups: dict[str, list[int]] = {}
    for case in range(view.case_count):
        title = "\n".join(plain(f"{key} = {value_text(values[case])}")
                          for key, values in swept.items() if key not in tied)
        groups.setdefault(title, []).append(case)
    if len(groups) > MOST_PANELS or max(map(len, groups.values())) == 1:
        return "case", np.arange(view.case_count), {"": list(range(view.case_count))}
    label = " = ".join(key for key in tied if np.array_equal(swept[key], x))
    return label, x, groups


def _outcome(view: View, density: xr.DataArray) -> xr.DataArray:
    """Over the same samples as the simulation's."""
    if "average_from" not in view.result.summary:
        return density.isel(time=-1)
    late = density["time"] >= view.result.summary["average_from"] * (1 - 1e-12)
    return density.where(late, 0).sum("time", skipna=False) / late.sum("time")


def _draw_sweep(view: View, label: str, x: np.ndarray, title: str, cases: list[int],
                axes: Axes, key: Key) -> None:
    numeric = x.dtype.kind in "fi"
    cases = sorted(cases, key=lambda case: x[case]) if numeric else cases
    at = x[cases] if numeric else np.arange(len(cases))
    summary = view.result.summary
    measure = "average_density" if "average_density" in summary else "density"
    for name in view.species:
        key.color(name, view.color(name))
        if summary:
            found = summary[[measure, f"{measure}_sem"]].sel(species=name)
            found = found.isel(time=-1, missing_dims="ignore").load().isel(case=cases)
            draw_estimates(axes, key, at, found[measure], found[f"{measure}_sem"],
                           color=view.color(name))
    for index, (method, dash, density) in enumerate(predictions(view)):
        outcome = _outcome(view, density)
        # A marker keeps a case visible when its neighbours broke down.
        style = {"linestyle": dash, "marker": MARKERS[index + 1], "markerfacecolor": "none"}
        for name in view.species:
            axes.plot(at, outcome.sel(species=name).values[cases], color=view.color(name), **style)
        key.line(method, **style)
    if not numeric:
        axes.set_xticks(at, [plain(value) for value in x[cases]], rotation=20, ha="right")
    elif label == "case":
        axes.locator_params(axis="x", integer=True)
    elif at[0] > 0 and at[-1] > 30 * at[0]:
        axes.set_xscale("log")
    ylabel = ("density, averaged over time" if measure == "average_density"
              else f"density at time {float(view.section['time'][-1]):g}")
    axes.set(xlabel=plain(label), ylabel=ylabel, title=title)


def panels(view: View) -> list[Panel]:
    if view.case_count == 1:
        raise view.error("it has one case; the model needs a sweep")
    label, x, groups = _arrange(view)
    return [partial(_draw_sweep, view, label, x, title, cases) for title, cases in groups.items()]
