"""Lays panels out under a heading, above one legend for them all."""

import math
import textwrap
from typing import Any, Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .fonts import cover_all_scripts
from .style import GREY, plain

PANEL_INCHES = (3.7, 3.1)
LONE_PANEL_INCHES = (6.4, 4.6)
LINE_INCHES = 0.19
LETTERS_PER_INCH = 13


class Key:
    """Collects the entries of the legend; the same entry from another panel is kept once."""

    def __init__(self) -> None:
        self.entries: dict[tuple[bool, str], Artist] = {}

    def color(self, name: object, color: str) -> None:
        self.entries.setdefault((False, plain(name)), Patch(color=color))

    def line(self, name: object, **style: Any) -> None:
        self.entries.setdefault((True, plain(name)), Line2D([], [], **{"color": "0.2", **style}))

    def band(self, name: str, color: str = GREY) -> None:
        self.entries.setdefault((True, name), Patch(color=color, alpha=0.25, linewidth=0))


Panel = Callable[[Axes, Key], None]


def wrapped(text: str, inches: float) -> str:
    """Breaks lines, but never between a dollar sign and its backslash."""
    width = int(inches * LETTERS_PER_INCH)
    lines = text.replace(r"\$", "\0").split("\n")
    return "\n".join(textwrap.fill(line, width, max_lines=4, placeholder=" ...")
                     for line in lines).replace("\0", r"\$")


def _draw_legend(axes: Axes, key: Key, inches: float) -> int:
    """Returns the number of lines that it takes."""
    axes.set_axis_off()
    if not key.entries:
        return 0
    entries = sorted(key.entries.items(), key=lambda entry: entry[0][0])
    labels = [wrapped(label, 3.4) for (_, label), _ in entries]
    widest = max(len(line) for label in labels for line in label.split("\n")) + 9
    columns = max(1, min(len(labels), int((inches - 0.5) * LETTERS_PER_INCH / widest)))
    # Labels are set afterwards, as legend() drops those that begin with an underscore.
    legend = axes.legend([handle for _, handle in entries], ["."] * len(labels), ncol=columns,
                         loc="center", borderaxespad=0, borderpad=0)
    for text, label in zip(legend.get_texts(), labels):
        text.set_text(label)
    legend.set_in_layout(False)
    return math.ceil(len(labels) / columns) + sum(label.count("\n") for label in labels)


def compose(panels: list[Panel], heading: str, reusing: Figure | None = None) -> Figure:
    """A figure that is reused, for the next frame of an animation, keeps its size."""
    count = len(panels)
    columns = 2 if count == 4 else min(count, 3) if count <= 6 or count == 9 else 4
    rows = math.ceil(count / columns)
    width, height = LONE_PANEL_INCHES if count == 1 else PANEL_INCHES
    figure = reusing or Figure(layout="constrained")
    figure.clear()
    grid = figure.add_gridspec(rows + 1, columns)
    key = Key()
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(grid[divmod(index, columns)])
        panel(axes, key)
        axes.set_title(wrapped(axes.get_title(), width - 0.3))
        axes.set_xlabel(wrapped(axes.get_xlabel(), width - 0.3))
        axes.set_ylabel(wrapped(axes.get_ylabel(), height - 0.2))
    legend_inches = LINE_INCHES * _draw_legend(figure.add_subplot(grid[rows, :]), key,
                                               width * columns) + 0.02
    grid.set_height_ratios([height - 0.7] * rows + [legend_inches])
    heading = wrapped(heading, 0.88 * width * columns)
    figure.suptitle(heading)
    if reusing is None:
        heading_inches = LINE_INCHES * (heading.count("\n") + 1.5)
        figure.set_size_inches(width * columns, height * rows + legend_inches + heading_inches)
    cover_all_scripts(figure)
    return figure


def draw_estimates(axes: Axes, key: Key, x: Any, mean: Any, error: Any, **style: Any) -> None:
    """A mean of one realization has no error, and one of none is left out."""
    x, mean, error = (np.array(values, dtype=float) for values in (x, mean, error))
    known = np.isfinite(mean)
    axes.errorbar(x[known], mean[known], np.nan_to_num(error[known]), fmt="o", elinewidth=0.8,
                  **style)
    key.line("simulation ± standard error", linestyle="", marker="o", markersize=3)


def say_nothing_yet(axes: Axes) -> None:
    axes.text(0.5, 0.5, "no values", color=GREY, ha="center", transform=axes.transAxes)
