"""Individuals on a line through time: each is followed by its id from snapshot to snapshot."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from ..view import View
from .individuals import draw_image, required_snapshots, why_empty
from .sheet import Key, Panel, say_why_empty
from .snapshot import Snapshot

MOST_LINES_ABREAST = 3000
IMAGE_COLUMNS = 500


def _draw_lines(view: View, snapshots: list[Snapshot], axes: Axes, key: Key) -> None:
    columns = [snapshot.whole(view, "position", "id") for snapshot in snapshots]
    species, position, ids = (np.concatenate(column) for column in zip(*columns))
    frame = np.repeat(np.arange(len(snapshots)), [column[0].size for column in columns])
    order = np.lexsort((frame, ids))
    species, x, ids = species[order], position[order, 0], ids[order]
    time = np.array([snapshot.time for snapshot in snapshots])[frame[order]]
    goes_on = ids[1:] == ids[:-1]
    if not view.has_walls():
        # A line also ends where it crosses the periodic edge.
        goes_on &= np.abs(np.diff(x)) < snapshots[0].size[0] / 2
    width = float(np.clip(120 / max(1, *(column[0].size for column in columns)), 0.25, 1.2))
    many = x.size > 5000
    for index, name in enumerate(view.species):
        (starts,) = np.nonzero(goes_on & (species[:-1] == index))
        gaps = np.full(starts.size, np.nan)
        path = [np.column_stack([v[starts], v[starts + 1], gaps]).ravel() for v in (x, time)]
        axes.plot(*path, color=view.color(name), linewidth=width, rasterized=many)
        axes.scatter(x[species == index], time[species == index], s=width**2, linewidths=0,
                     color=view.color(name), rasterized=many)
        key.color(name, view.color(name))


def _draw_life_lines(view: View, snapshots: list[Snapshot], axes: Axes, key: Key) -> None:
    length, first, last = snapshots[0].size[0], snapshots[0].time, snapshots[-1].time
    if max(snapshot.count_chosen(view) for snapshot in snapshots) <= MOST_LINES_ABREAST:
        _draw_lines(view, snapshots, axes, key)
    else:
        densities = np.stack([each.densities(view, (IMAGE_COLUMNS,)) for each in snapshots], -1)
        # Each row shows the nearest snapshot, as the last interval may be shorter.
        rows = np.linspace(first, last, 1000)
        nearest = np.interp(rows, [each.time for each in snapshots], range(len(snapshots)))
        draw_image(view, densities[..., nearest.round().astype(int)], (0, length, first, last),
                   None, axes, key)
    if not any(snapshot.count_chosen(view) for snapshot in snapshots):
        say_why_empty(axes, why_empty(view, last))
    axes.set(xlabel="x", ylabel="time", xlim=(0, length), ylim=(first, last),
             title=f"realization {view.choice.realization}")


def panels(view: View) -> list[Panel]:
    snapshots = [Snapshot(part) for part in required_snapshots(view)]
    if snapshots[0].dimension != 1:
        raise view.error("life-lines need a domain of one dimension")
    if len(snapshots) < 2:
        raise view.error("life-lines need several snapshots; give output.snapshots an `every`")
    return [partial(_draw_life_lines, view, snapshots)]
