"""Maps of individuals: dots when they are few, and an image when they are many."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb

from ..storage import Place
from ..view import View
from . import landscape
from .marks import SMALLEST_DOT, Coloring, Sizing
from .sheet import MOST_OBLONG, Key, Panel, add_color_bar, frame_domain, say_why_empty
from .snapshot import Snapshot
from .style import COLOR_MAP, LIGHT_GREY, MARKERS, plain

MOST_DOTS = 50_000
MOST_VECTOR_DOTS = 5000
MOST_PIXELS = 500 * 500
INDIVIDUALS_PER_PIXEL = 4
BINS_ON_A_LINE = 100


@dataclass
class MapScale:
    """What stays the same from one frame of an animation to the next."""

    count: int  # of individuals drawn, at most
    bins: tuple[int, ...]  # empty for dots
    top: float | None  # the density at the end of the scale
    coloring: Coloring | None
    sizing: Sizing | None
    maps: list[xr.DataArray]  # none or one

    @staticmethod
    def common_to(view: View, parts: list[Place]) -> "MapScale":
        snapshots = [Snapshot(part) for part in parts]
        coloring = Coloring.chosen(view, snapshots)
        counts = [each.count if coloring and not view.choice.species else each.count_chosen(view)
                  for each in snapshots]
        count, fullest = max(counts), snapshots[int(np.argmax(counts))]
        sizing = Sizing.chosen(view, snapshots, _dot_area(count))
        bins: tuple[int, ...] = ()
        if fullest.dimension == 1:
            if sizing or (coloring and not coloring.scale):
                raise view.error("a map of one dimension takes no --size or --by, and only a "
                                 "trait for --color")
            bins = (BINS_ON_A_LINE,)
        elif count > MOST_DOTS:
            pixels = min(MOST_PIXELS, count / INDIVIDUALS_PER_PIXEL)
            shape = np.clip(fullest.size[0] / fullest.size[1], 1 / MOST_OBLONG, MOST_OBLONG)
            bins = (int(np.sqrt(pixels * shape)), int(np.sqrt(pixels / shape)))
        top = _top(fullest.densities(view, bins)) if bins and len(parts) > 1 else None
        return MapScale(count, bins, top, coloring, sizing, landscape.chosen_maps(view, 1))


def _dot_area(count: int) -> float:
    return float(np.clip(8000 / max(count, 1), SMALLEST_DOT if count < MOST_DOTS / 3 else 0.7, 12))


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
        key.note("hue: a pixel's commonest species")
    add_color_bar(axes, shades, "density", extend="max")


def _cell_values(view: View, snapshot: Snapshot, coloring: Coloring,
                 bins: tuple[int, ...]) -> np.ma.MaskedArray:
    """The mean of a trait in each cell, or the label of one individual in it."""
    counts = np.zeros(np.prod(bins))
    found = None
    for _, position, values in snapshot.pieces(view, "position", coloring.column,
                                               everyone=not view.choice.species):
        cells = snapshot.cells(position, bins)
        found = np.zeros(counts.size, values.dtype) if found is None else found
        counts += np.bincount(cells, minlength=counts.size)
        if coloring.scale:
            found += np.bincount(cells, values, counts.size)
        else:
            found[cells] = values
    means = found / np.maximum(counts, 1) if coloring.scale else found
    return np.ma.array(means, mask=counts == 0).reshape(bins)


def _draw_colored_image(view: View, snapshot: Snapshot, coloring: Coloring, bins: tuple[int, ...],
                        axes: Axes, key: Key) -> None:
    values = _cell_values(view, snapshot, coloring, bins).T
    axes.imshow(np.dstack([coloring.colors(values.data), ~values.mask]), origin="lower",
                extent=(0, snapshot.size[0], 0, snapshot.size[1]), aspect="auto")
    key.note(f"a pixel shows {'the mean' if coloring.scale else 'one'} of its individuals")
    coloring.explain(axes, key)


def _draw_dots(view: View, snapshot: Snapshot, scale: MapScale, axes: Axes, key: Key) -> None:
    coloring, sizing = scale.coloring, scale.sizing
    everyone = not view.choice.species and snapshot.count <= MOST_DOTS
    names = [mark.column if mark else "species" for mark in (coloring, sizing)]
    species, position, shades, sizes = snapshot.whole(view, "position", *names, everyone=everyone)
    areas = sizing.areas(sizes) if sizing else np.full(species.size, _dot_area(scale.count))
    # Small dots go on top of large ones.
    order = np.argsort(-areas, kind="stable")
    style = {"linewidths": 0.3 if sizing else 0, "edgecolors": "white",
             "rasterized": snapshot.count > MOST_VECTOR_DOTS}
    if sizing:
        sizing.explain(key)
    if coloring:
        axes.scatter(*position[order, :2].T, areas[order], coloring.colors(shades[order]), **style)
        coloring.explain(axes, key)
        return
    for name in view.species:
        key.color(name, view.color(name))
    if (others := species < 0).any():
        axes.scatter(*position[others, :2].T, np.minimum(areas[others], _dot_area(species.size)),
                     color=LIGHT_GREY, **style)
        key.color("other species", LIGHT_GREY)
    # The rarest go on top.
    counts = np.bincount(species[~others], minlength=len(view.species))
    for index in np.argsort(-counts, kind="stable"):
        rows = order[species[order] == index]
        axes.scatter(*position[rows, :2].T, areas[rows], color=view.color(view.species[index]),
                     marker=MARKERS[index], **style)


def _draw_line(view: View, snapshot: Snapshot, scale: MapScale, axes: Axes, key: Key) -> None:
    edges = np.linspace(0, snapshot.size[0], scale.bins[0] + 1)
    axes.set(xlabel="x", xlim=(0, snapshot.size[0]))
    if scale.coloring and scale.coloring.scale:
        means = _cell_values(view, snapshot, scale.coloring, scale.bins)
        axes.stairs(means.filled(np.nan), edges, baseline=None, color="0.2")
        axes.set(ylabel=f"mean {plain(scale.coloring.column)}",
                 ylim=scale.coloring.scale.get_clim())
        return
    for name, density in zip(view.species, snapshot.densities(view, scale.bins)):
        axes.stairs(density, edges, color=view.color(name))
        key.color(name, view.color(name))
    axes.set(ylabel="density", ylim=(0, scale.top and 1.3 * scale.top))


def why_empty(view: View, time: float) -> str:
    """For a snapshot without any of the chosen species."""
    density = view.result.simulation["density"][view.case, view.choice.realization].load()
    present = density.sel(species=view.species).sum("species").sel(time=slice(None, time)) > 0
    who = "of the chosen species" if view.choice.species else "at all"
    if not present.any():
        return f"no individuals {who}, from the start"
    last = float(present["time"][present.values][-1])
    return f"no individuals {who}: this realization had its last at time {last:g}"


def _draw_map(view: View, part: Place, scale: MapScale, axes: Axes, key: Key) -> None:
    snapshot = Snapshot(part)
    size = snapshot.size
    if snapshot.dimension == 1:
        _draw_line(view, snapshot, scale, axes, key)
    else:
        if not scale.bins:
            for values in scale.maps:
                landscape.draw_under(values, axes)
            _draw_dots(view, snapshot, scale, axes, key)
        elif scale.coloring:
            _draw_colored_image(view, snapshot, scale.coloring, scale.bins, axes, key)
        else:
            draw_image(view, snapshot.densities(view, scale.bins), (0, size[0], 0, size[1]),
                       scale.top, axes, key)
        if scale.bins and scale.sizing:
            key.note("too many individuals to show their sizes")
        frame_domain(axes, size)
    if (snapshot.count_chosen(view) if view.choice.species else snapshot.count) == 0:
        say_why_empty(axes, why_empty(view, snapshot.time))
    axes.set_title(f"realization {view.choice.realization}, time {snapshot.time:g}"
                   + (", seen along z" if snapshot.dimension == 3 else ""))


def required_snapshots(view: View) -> list[Place]:
    if parts := view.snapshots():
        return parts
    raise view.error(f"no snapshot of case {view.case}, realization {view.choice.realization}; "
                     "output.snapshots says which are written, and none follows a stop")


def panels_at(view: View, part: Place, scale: MapScale) -> list[Panel]:
    """An image or a histogram would hide the model's map, which then stands beside it."""
    beside = [landscape.panel_of(values) for values in scale.maps if scale.bins]
    return [partial(_draw_map, view, part, scale), *beside]


def panels(view: View) -> list[Panel]:
    part = view.at_time(required_snapshots(view))
    return panels_at(view, part, MapScale.common_to(view, [part]))
