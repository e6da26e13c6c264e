"""The JSON of `sward closures`: relabelling, and the comparison with a simulation."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..errors import InputError
from ..view import Choice, chosen_names
from .sheet import Key, Panel, add_color_bar, compose, draw_estimates
from .style import COLOR_MAP, COLORS, DASHES, GREY, plain

Report = dict[str, Any]
Styles = dict[str, dict[str, Any]]

RELABELLING_DURATION = 30
MOST_CROWDING_PANELS = 4
TRIANGLE_CORNERS = np.array([[0, 0], [1, 0], [0.5, np.sqrt(0.75)]])


def _numbers(values: Any) -> np.ndarray:
    return np.array(values, dtype=float)  # null becomes NaN


def _draw_relabelling(audits: list[Report], styles: Styles, labelling: str, quantity: str,
                      axes: Axes, key: Key) -> None:
    for audit in audits:
        course = audit["relabelling"][labelling]
        shown = _numbers(course["time"]) <= RELABELLING_DURATION
        axes.plot(_numbers(course["time"])[shown], _numbers(course[quantity])[shown],
                  **styles[audit["closure"]])
        key.line(audit["closure"], **styles[audit["closure"]])
    # Without a least range, rounding errors would fill the panel.
    low, high = axes.get_ylim()
    margin = max(0, (1e-3 if quantity == "gap" else 1) - (high - low)) / 2
    axes.set(xlabel="time", title=f"after {labelling.replace('_', '-')} labelling",
             ylabel="relative gap in the triplet term" if quantity == "gap" else "labelled density",
             ylim=(low - margin, high + margin))


def _draw_ranking(against: Report, ranking: list[Report], styles: Styles, axes: Axes,
                  key: Key) -> None:
    for row, score in enumerate(ranking):
        bars = axes.barh(row, score["error"], color=styles[score["closure"]]["color"])
        axes.bar_label(bars, fmt="%.3g", padding=2)
    if against["noise"] is not None:
        axes.axvline(against["noise"], color=GREY, linewidth=1)
        key.line("error from noise alone", color=GREY, linewidth=1)
    axes.set_yticks(range(len(ranking)), [plain(score["closure"]) for score in ranking])
    axes.invert_yaxis()
    axes.margins(x=0.25)
    axes.set(xlabel="mean relative error of the density", ylabel="closure")


def _draw_triangle(against: Report, axes: Axes, key: Key) -> None:
    x, y = (_numbers(against["map"]["weights"]) @ TRIANGLE_CORNERS).T
    error = np.clip(np.nan_to_num(_numbers(against["map"]["error"]), nan=1), 1e-6, None)
    spacing = np.min(np.diff(np.unique(x.round(9))), initial=0.5) * 2
    nodes = axes.scatter(x, y, c=error, s=min(600, (150 * spacing) ** 2), marker="h", linewidths=0,
                         cmap=f"{COLOR_MAP}_r", norm=LogNorm())
    bar = add_color_bar(axes, nodes, "mean relative error", ticks=LogLocator(subs=(1, 2, 5)))
    bar.minorticks_off()
    star = {"marker": "*", "linestyle": "", "markersize": 11, "color": "black",
            "markerfacecolor": "white"}
    axes.plot(*(_numbers(against["best_weights"]) @ TRIANGLE_CORNERS), **star)
    key.line("best: " + ", ".join(f"{weight:g}" for weight in against["best_weights"]), **star)
    for corner, label, shift in zip(TRIANGLE_CORNERS, "pqs", (-0.14, -0.14, 0.09)):
        axes.text(corner[0], corner[1] + shift, f"{label} = 1", ha="center")
    axes.set(aspect="equal", xlim=(-0.12, 1.12), ylim=(-0.17, 1.03), xticks=[], yticks=[],
             title="weights (p, q, s) of power 2")
    axes.spines[:].set_visible(False)


def _draw_crowding(against: Report, ranking: list[Report], styles: Styles, case: int,
                   term: tuple[int, int], axes: Axes, key: Key) -> None:
    edges, simulated = _numbers(against["r_edges"]), against["cases"][case]
    r = (edges[1:] + edges[:-1]) / 2
    draw_estimates(axes, key, r, _numbers(simulated["pair_crowding"])[term],
                   _numbers(simulated["pair_crowding_sem"])[term], color="0.2", zorder=3)
    for score in ranking:
        key.line(score["closure"], **styles[score["closure"]])
        if score["pair_crowding"][case] is not None:
            axes.plot(r, _numbers(score["pair_crowding"][case])[term], **styles[score["closure"]])
    axes.set(xlabel=f"distance to a partner ({plain(against['species'][term[1]])})",
             ylabel="kernel sum over the others", xlim=(0, edges[-1]),
             title=f"case {simulated['case']}, interaction {term[0]}")


def _comparison_panels(against: Report, styles: Styles, path: Path, choice: Choice) -> list[Panel]:
    ranking = [score for score in against["ranking"] if score["closure"] in styles]
    found: list[Panel] = [partial(_draw_ranking, against, ranking, styles)]
    if against["map"]:
        found.append(partial(_draw_triangle, against))
    cases = [simulated["case"] for simulated in against["cases"]]
    if choice.case is not None and choice.case not in cases:
        raise InputError(f"{path}: case {choice.case} is not among those compared")
    case = 0 if choice.case is None else cases.index(choice.case)
    if crowding := against["cases"][case]["pair_crowding"]:
        terms = list(np.ndindex(len(crowding), len(crowding[0])))[:MOST_CROWDING_PANELS]
        found += [partial(_draw_crowding, against, ranking, styles, case, term) for term in terms]
    return found


def _known(report: Report) -> list[str]:
    against = report["against"]
    return [entry["closure"] for entry in (against["ranking"] if against else report["audit"])]


def panels(report: Report, path: Path, choice: Choice) -> list[Panel]:
    names = chosen_names(path, "closure", _known(report), choice.closures, len(COLORS))
    styles = {name: {"color": color, "linestyle": dash}
              for name, color, dash in zip(names, COLORS, ("-", *DASHES, "-"))}
    found = _comparison_panels(report["against"], styles, path, choice) if report["against"] else []
    audits = [audit for audit in report["audit"]
              if audit["relabelling"] and audit["closure"] in styles]
    found += [partial(_draw_relabelling, audits, styles, labelling, quantity)
              for labelling in ("random", "non_random") for quantity in ("labelled_density", "gap")
              if audits]
    if not found:
        raise InputError(f"{path}: no closure in it has a relabelling experiment to draw")
    return found


def figure(report: Report, path: Path, choice: Choice) -> Figure:
    heading = plain(path.name)
    if not choice.closures and len(_known(report)) > len(COLORS):
        heading += f"\nthe first {len(COLORS)} of {len(_known(report))} closures"
    return compose(panels(report, path, choice), heading)
