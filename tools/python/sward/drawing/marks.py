"""What the colour and the size of a dot stand for, if not for its species."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, hsv_to_rgb

from ..view import View
from .sheet import Key, add_color_bar
from .snapshot import Snapshot
from .style import COLOR_MAP, plain

LABELS = ("species", "founder")
GOLDEN_RATIO = (1 + 5**0.5) / 2
SMALLEST_DOT = 1.5  # areas are in square points
LARGEST_DOT = 150


def check_column(view: View, snapshot: Snapshot, option: str, name: str,
                 labels: tuple[str, ...] = LABELS) -> None:
    known = [*labels, *snapshot.traits]
    if name not in known:
        raise view.error(f"--{option} {name}: the individuals have no such trait; "
                         f"the choices are: {', '.join(known) or 'none'}")


def value_range(view: View, snapshots: list[Snapshot], trait: str) -> tuple[float, float]:
    """Never empty."""
    ends = [(values.min(), values.max()) for snapshot in snapshots
            for _, values in snapshot.pieces(view, trait, everyone=not view.choice.species)
            if values.size] or [(0, 1)]
    low, high = float(np.min(ends)), float(np.max(ends))
    margin = 0 if high > low else abs(high) / 2 or 0.5
    return low - margin, high + margin


def _scrambled(values: np.ndarray) -> np.ndarray:
    """A number from 0 to 1 for each value, unrelated to that of the next."""
    bits = np.ascontiguousarray(values).view(np.uint64)
    for _ in range(2):
        bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return (bits >> np.uint64(11)) / 2.0**53


@dataclass
class Coloring:
    """A scale for a trait's values, or else a hue of its own for each value of a label."""

    column: str
    scale: ScalarMappable | None

    @staticmethod
    def chosen(view: View, snapshots: list[Snapshot]) -> "Coloring | None":
        color, by = view.choice.color, view.choice.by
        if not (column := color or by):
            return None
        check_column(view, snapshots[0], "color" if color else "by", column)
        if not color or color in LABELS:
            return Coloring(column, None)
        return Coloring(column, ScalarMappable(Normalize(*value_range(view, snapshots, column)),
                                               COLOR_MAP))

    def colors(self, values: np.ndarray) -> np.ndarray:
        """A value has the same colour in every frame."""
        if self.scale:
            return self.scale.to_rgba(values)[..., :3]
        hue = values * GOLDEN_RATIO % 1 if self.column == "species" else _scrambled(values)
        shade = hue * 97 % 1  # tells near hues apart
        return hsv_to_rgb(np.stack([hue, 1 - 0.45 * shade, 0.5 + 0.45 * shade], axis=-1))

    def explain(self, axes: Axes, key: Key) -> None:
        if self.scale:
            add_color_bar(axes, self.scale, plain(self.column))
        else:
            key.note(f"a colour for each {self.column}")


@dataclass
class Sizing:
    """A dot's diameter grows with a trait: in proportion, unless the trait can be negative."""

    column: str
    low: float
    high: float
    largest: float

    @staticmethod
    def chosen(view: View, snapshots: list[Snapshot], usual_area: float) -> "Sizing | None":
        if not (column := view.choice.size):
            return None
        check_column(view, snapshots[0], "size", column, labels=())
        low, high = value_range(view, snapshots, column)
        # A dot in the middle of the range gets twice the usual diameter.
        middle = (1 + max(low, 0) / high) / 2 if high > 0 else 0.5
        return Sizing(column, low, high, min(LARGEST_DOT, 4 * usual_area / middle**2))

    def areas(self, values: np.ndarray) -> np.ndarray:
        origin = min(self.low, 0)
        return np.maximum(self.largest * ((values - origin) / (self.high - origin)) ** 2,
                          SMALLEST_DOT)

    def explain(self, key: Key) -> None:
        values = np.linspace(self.low, self.high, 3)
        for value, area in zip(values, self.areas(values)):
            key.line(f"{self.column} {value:.3g}", linestyle="", marker="o",
                     markersize=np.sqrt(area), markeredgewidth=0)
