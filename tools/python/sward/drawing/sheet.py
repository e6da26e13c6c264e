"""Lays panels out under a heading, above one legend for them all."""

import math
import re
import textwrap
from typing import Any, Callable

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import (AutoLocator, FixedLocator, FormatStrFormatter, LogLocator,
                               NullFormatter, ScalarFormatter)
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from .fonts import cover_all_scripts
from .style import GREY, plain

PANEL_INCHES = (3.7, 3.1)
LONE_PANEL_INCHES = (6.4, 4.6)
LINE_INCHES = 0.19
LETTERS_PER_INCH = 13
# A domain more oblong than this is stretched to fill its panel.
MOST_OBLONG = 8


class Key:
    """Collects the entries of the legend; the same entry from another panel is kept once."""

    def __init__(self) -> None:
        self.entries: dict[tuple[bool, str], Artist] = {}

    def color(self, name: object, color: str, edgecolor: str | None = None) -> None:
        self.entries.setdefault((False, plain(name)), Patch(fc=color, ec=edgecolor or color))

    def line(self, name: object, **style: Any) -> None:
        self.entries.setdefault((True, plain(name)), Line2D([], [], **{"color": "0.2", **style}))

    def note(self, text: str) -> None:
        self.line(text, linestyle="")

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
    return math.ceil(len(labels) / columns) + sum(label.count("\n") for label in labels)


def _share_axes(panels: list[Axes]) -> None:
    """Panels of the same two quantities get the same scales, so that the eye can compare them."""
    alike: dict[tuple[str, str], list[Axes]] = {}
    for axes in panels:
        if not axes.child_axes:  # a colour bar: the picture fills its own frame
            alike.setdefault((axes.get_xlabel(), axes.get_ylabel()), []).append(axes)
    for group in (group for group in alike.values() if len(group) > 1):
        for name in "xy":
            limits = np.array([getattr(axes, f"get_{name}lim")() for axes in group])
            leader = max(group, key=lambda axes: getattr(axes, f"get_{name}scale")() != "linear")
            for axes in group:
                if axes is not leader:
                    getattr(axes, f"share{name}")(leader)
            leader.set(**{f"{name}lim": (limits.min(), limits.max())})


def _longest_line(labels: list[Text]) -> float:
    """In inches, judged by the letters: nothing is laid out until the figure is saved."""
    lines = [re.sub(r"\\mathdefault|[$^{}]", "", line) for label in labels
             for line in label.get_text().split("\n")]
    return (max(map(len, lines), default=0) + 1) / LETTERS_PER_INCH


def _fit_labels(axes: Axes, width: float, height: float) -> tuple[float, float]:
    """Wraps long labels and turns crowded ones. Returns the further width and height needed."""
    text_inches = width - (1.4 if axes.child_axes else 0.9)
    axes.set_title(wrapped(axes.get_title(), text_inches))
    axes.set_xlabel(wrapped(axes.get_xlabel(), text_inches))
    axes.set_ylabel(wrapped(axes.get_ylabel(), height - 0.7))
    wider = LINE_INCHES * axes.get_ylabel().count("\n")
    wider += 0.75 * max(0, len(axes.child_axes) - 1)
    wider += max(0, _longest_line(axes.get_yticklabels()) - 0.5)
    taller = LINE_INCHES * (axes.get_title() + axes.get_xlabel()).count("\n")
    if isinstance(axes.xaxis.get_major_formatter(), ScalarFormatter):
        # Or else a common power of ten runs into the label of a narrow panel.
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    low, high = sorted(axes.get_xlim())
    if isinstance(axes.xaxis.get_major_locator(), AutoLocator) and axes.get_aspect() == "auto":
        # Or else a panel that grows for its labels gets more of them.
        axes.xaxis.set_major_locator(FixedLocator(axes.get_xticks()))
    labels = [label for label in axes.get_xticklabels() if low <= label.get_position()[0] <= high]
    axis_inches = text_inches
    if axes.get_aspect() == 1:
        axis_inches = min(axis_inches, (height - 0.8) / axes.get_data_ratio())
    if len(labels) * _longest_line(labels) > axis_inches:
        axes.tick_params(axis="x", labelrotation=90)
        taller += _longest_line(labels) - LINE_INCHES
    return wider, taller


def compose(panels: list[Panel], heading: str, reusing: Figure | None = None) -> Figure:
    """A figure that is reused, for the next frame of an animation, keeps its size."""
    count = len(panels)
    columns = 2 if count == 4 else min(count, 3) if count <= 6 or count == 9 else 4
    rows = math.ceil(count / columns)
    width, height = LONE_PANEL_INCHES if count == 1 else PANEL_INCHES
    figure = reusing or Figure(layout="constrained")
    figure.clear()
    if reusing is None:  # how many ticks there are depends on the room
        figure.set_size_inches(width * columns, height * rows)
    grid = figure.add_gridspec(rows, columns)
    key = Key()
    for index, panel in enumerate(panels):
        panel(figure.add_subplot(grid[divmod(index, columns)]), key)
    _share_axes(figure.axes)
    wider, taller = np.max([_fit_labels(axes, width, height) for axes in figure.axes], axis=0)
    width, height = (width + wider) * columns, (height + taller) * rows
    legend = figure.add_axes([0, 0, 1, 1], in_layout=False)
    legend_inches = LINE_INCHES * (_draw_legend(legend, key, width) + 0.5)
    heading = wrapped(heading, 0.88 * width)
    figure.suptitle(heading)
    if reusing is None:
        heading_inches = LINE_INCHES * (heading.count("\n") + 1.5)
        figure.set_size_inches(width, height + legend_inches + heading_inches)
    legend_share = legend_inches / figure.get_figheight()
    legend.set_position([0, 0, 1, legend_share])
    figure.set_layout_engine("constrained", rect=(0, legend_share, 1, 1 - legend_share))
    cover_all_scripts(figure)
    return figure


def draw_estimates(axes: Axes, key: Key, x: Any, mean: Any, error: Any, **style: Any) -> None:
    """A mean of one realization has no error, and one of none is left out."""
    x, mean, error = (np.array(values, dtype=float) for values in (x, mean, error))
    known = np.isfinite(mean)
    axes.errorbar(x[known], mean[known], np.nan_to_num(error[known]), fmt="o", elinewidth=0.8,
                  **style)
    key.line("simulation ± standard error", linestyle="", marker="o", markersize=3)


def frame_times(axes: Axes, times: np.ndarray) -> None:
    """Times that were spaced by their logarithm are drawn so."""
    axes.set_xlabel("time")
    if times.size > 1:
        axes.set_xlim(times[0], times[-1])
    if times.size > 4 and 0 < 30 * times[0] < times[-1] > 4 * np.median(times):
        make_logarithmic(axes, "x")


def say_why_empty(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, wrapped(reason, 2), color="0.2", ha="center", va="center",
              transform=axes.transAxes, bbox={"color": "white", "alpha": 0.8})


def frame_domain(axes: Axes, size: np.ndarray) -> None:
    axes.set(xlabel="x", ylabel="y", xlim=(0, size[0]), ylim=(0, size[1]))
    axes.spines[:].set_visible(True)
    if 1 / MOST_OBLONG <= size[0] / size[1] <= MOST_OBLONG:
        axes.set_aspect("equal")


def add_color_bar(axes: Axes, shades: ScalarMappable, label: str, **options: Any) -> Colorbar:
    inches_to_the_right = axes.figure.dpi_scale_trans + ScaledTranslation(1, 0, axes.transAxes)
    place = axes.inset_axes([0.08 + 0.75 * len(axes.child_axes), 0, 0.11, 1],
                            transform=blended_transform_factory(inches_to_the_right,
                                                                axes.transAxes))
    # A common power of ten would be written above the bar, where it runs into the title.
    return axes.figure.colorbar(shades, cax=place, label=wrapped(label, 2.2),
                                **{"format": FormatStrFormatter("%g"), **options})


def make_logarithmic(axes: Axes, name: str) -> None:
    """With plain numbers over a few decades, where matplotlib's own labels would collide."""
    axes.set(**{f"{name}scale": "log"})
    axis = getattr(axes, f"{name}axis")
    low, high = axis.get_view_interval()
    axis.set_minor_formatter(NullFormatter())
    if high < 300 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 30 * low else (1, 3)))
        axis.set_major_formatter(FormatStrFormatter("%g"))
