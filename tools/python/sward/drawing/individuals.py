"""Maps of individuals: dots when they are few, and an image when they are many."""

from dataclasses import dataclass
from functools import partial
from typing import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb

from ..storage import Place, open_hdf5
from ..view import View
from .sheet import Key, Panel
from .style import COLOR_MAP, MARKERS

MOST_DOTS = 50_000
ROWS_AT_ONCE = 1 << 19
MOST_PIXELS = 500 * 500
INDIVIDUALS_PER_PIXEL = 4
BINS_ON_A_LINE = 100
# A domain more oblong than this is stretched to fill its panel.
MOST_OBLONG = 8


class Snapshot:
    """Reads a snapshot piece by piece, so that its size does not matter."""

    def __init__(self, place: Place) -> None:
        self.place = place
        with open_hdf5(place.file) as file:
            group = file[place.group]
            self.count, self.dimension = group["position"].shape
            self.time = float(group.attrs["time"])
            self.size = np.atleast_1d(group.attrs["domain_size"])

    def pieces(self, view: View, *names: str) -> Iterator[tuple[np.ndarray, ...]]:
        """For the chosen species: the index into them, and the named datasets."""
        chosen = np.array([view.species.index(name) if name in view.species else -1
                           for name in view.all_species])
        with open_hdf5(self.place.file) as file:
            group = file[self.place.group]
            for start in range(0, max(self.count, 1), ROWS_AT_ONCE):
                rows = slice(start, start + ROWS_AT_ONCE)
                species = chosen[group["species"][rows]]
                keep = slice(None) if np.all(species >= 0) else species >= 0
                yield species[keep], *(group[name][rows][keep] for name in names)

    def whole(self, view: View, *names: str) -> list[np.ndarray]:
        return [np.concatenate(column) for column in zip(*self.pieces(view, *names))]

    def densities(self, view: View, bins: tuple[int, ...]) -> np.ndarray:
        """[species, x(, y)], averaged along any further axes."""
        counts = np.zeros(len(view.species) * np.prod(bins))
        for cell, position in self.pieces(view, "position"):
            for axis, number in enumerate(bins):
                along = (position[:, axis] * (number / self.size[axis])).astype(int)
                cell = cell * number + np.minimum(along, number - 1)
            counts += np.bincount(cell, minlength=counts.size)
        return counts.reshape(-1, *bins) * (np.prod(bins) / np.prod(self.size))


@dataclass
class MapScale:
    """What stays the same from one frame of an animation to the next."""

    count: int  # of individuals at most
    bins: tuple[int, ...]  # empty for dots
    top: float | None  # the density at the end of the scale

    @staticmethod
    def common_to(view: View, parts: list[Place]) -> "MapScale":
        fullest = max(map(Snapshot, parts), key=lambda snapshot: snapshot.count)
        bins: tuple[int, ...] = ()
        if fullest.dimension == 1:
            bins = (BINS_ON_A_LINE,)
        elif fullest.count > MOST_DOTS:
            pixels = min(MOST_PIXELS, fullest.count / INDIVIDUALS_PER_PIXEL)
            shape = np.clip(fullest.size[0] / fullest.size[1], 1 / MOST_OBLONG, MOST_OBLONG)
            bins = (int(np.sqrt(pixels * shape)), int(np.sqrt(pixels / shape)))
        if not bins or len(parts) == 1:
            return MapScale(fullest.count, bins, None)
        return MapScale(fullest.count, bins, _top(fullest.densities(view, bins)))


def _top(densities: np.ndarray) -> float:
    """Lets the few fullest pixels saturate."""
    total = densities.sum(axis=0)
    return float(np.quantile(total[total > 0], 0.995)) if total.any() else 1.0


def draw_image(view: View, densities: np.ndarray, extent: tuple[float, ...], top: float | None,
               axes: Axes, key: Key) -> None:
    """With several species, a pixel's hue is that of its commonest one."""
    scale = Normalize(0, top or _top(densities), clip=True)
    total = densities.sum(axis=0).T
    options = {"origin": "lower", "extent": extent, "aspect": "auto"}
    if len(view.species) == 1:
        shades = axes.imshow(total, norm=scale, cmap=COLOR_MAP, **options)
    else:
        hues = np.array([to_rgb(view.color(name)) for name in view.species])
        axes.imshow(1 - scale(total)[..., None] * (1 - hues[densities.argmax(axis=0).T]), **options)
        shades = ScalarMappable(scale, "Greys")
        for name in view.species:
            key.color(name, view.color(name))
        key.line("hue: a pixel's commonest species", linestyle="")
    axes.figure.colorbar(shades, cax=axes.inset_axes([1.03, 0, 0.04, 1]), label="density",
                         extend="max")


def _draw_dots(view: View, snapshot: Snapshot, scale: MapScale, axes: Axes, key: Key) -> None:
    species, position = snapshot.whole(view, "position")
    area = float(np.clip(8000 / max(scale.count, 1), 0.5, 12))
    # The rarest go on top.
    for index in np.argsort(-np.bincount(species, minlength=len(view.species)), kind="stable"):
        name = view.species[index]
        axes.scatter(*position[species == index, :2].T, s=area, color=view.color(name),
                     marker=MARKERS[index], linewidths=0, rasterized=scale.count > 5000)
    for name in view.species:
        key.color(name, view.color(name))


def frame_domain(axes: Axes, size: np.ndarray) -> None:
    axes.set(xlabel="x", ylabel="y", xlim=(0, size[0]), ylim=(0, size[1]))
    axes.spines[:].set_visible(True)
    if 1 / MOST_OBLONG <= size[0] / size[1] <= MOST_OBLONG:
        axes.set_aspect("equal")


def _draw_map(view: View, part: Place, scale: MapScale, axes: Axes, key: Key) -> None:
    snapshot = Snapshot(part)
    size = snapshot.size
    if snapshot.dimension == 1:
        edges = np.linspace(0, size[0], scale.bins[0] + 1)
        for name, density in zip(view.species, snapshot.densities(view, scale.bins)):
            axes.stairs(density, edges, color=view.color(name))
            key.color(name, view.color(name))
        axes.set(xlabel="x", ylabel="density", xlim=(0, size[0]),
                 ylim=(0, scale.top and 1.3 * scale.top))
    else:
        if scale.bins:
            draw_image(view, snapshot.densities(view, scale.bins), (0, size[0], 0, size[1]),
                       scale.top, axes, key)
        else:
            _draw_dots(view, snapshot, scale, axes, key)
        frame_domain(axes, size)
    axes.set_title(f"realization {view.choice.realization}, time {snapshot.time:g}"
                   + (", seen along z" if snapshot.dimension == 3 else ""))


def required_snapshots(view: View) -> list[Place]:
    if parts := view.snapshots():
        return parts
    raise view.error(f"no snapshot of case {view.case}, realization {view.choice.realization}; "
                     "output.snapshots says which are written")


def map_panel(view: View, part: Place, scale: MapScale | None = None) -> Panel:
    return partial(_draw_map, view, part, scale or MapScale.common_to(view, [part]))


def panels(view: View) -> list[Panel]:
    return [map_panel(view, view.at_time(required_snapshots(view)))]
