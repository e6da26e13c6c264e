"""Richness over time, rank-abundance and the species-area curve, from snapshots."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .. import diversity
from ..storage import Place
from ..view import View
from .individuals import required_snapshots, why_empty
from .marks import check_column
from .sheet import Key, Panel, make_logarithmic, say_why_empty
from .snapshot import Snapshot
from .style import COLORS, plain


def _read(view: View, part: Place, *names: str) -> xr.Dataset:
    snapshot = Snapshot(part)
    _, *columns = snapshot.whole(view, *names, everyone=not view.choice.species)
    return xr.Dataset({name: (("individual", "axis")[:column.ndim], column)
                       for name, column in zip(names, columns)},
                      attrs={"domain_size": snapshot.size, "time": snapshot.time})


def _kinds(by: str) -> str:
    return {"species": "species", "founder": "families"}.get(by, f"values of {plain(by)}")


def _draw_richness(view: View, parts: list[Place], by: str, axes: Axes, key: Key) -> None:
    counts = [diversity.richness(_read(view, part, by), by) for part in parts]
    axes.plot([part.time() for part in parts], counts, ".-", color=COLORS[0])
    axes.set(xlabel="time", ylabel=_kinds(by), xlim=(0, None), ylim=(0, 1.05 * max(*counts, 1)),
             title=f"realization {view.choice.realization}")


def _draw_curve(view: View, time: float, curve: xr.DataArray, scales: str, labels: dict[str, str],
                axes: Axes, key: Key) -> None:
    axes.set(title=f"realization {view.choice.realization}, time {time:g}", **labels)
    if not curve.any():
        say_why_empty(axes, why_empty(view, time))
        return
    axes.plot(curve[curve.dims[0]], curve, ".-", color=COLORS[0])
    axes.locator_params(axis="x", integer=True)
    for name in scales:
        make_logarithmic(axes, name)


def panels(view: View) -> list[Panel]:
    parts, by = required_snapshots(view), view.choice.by or "species"
    check_column(view, Snapshot(parts[0]), "by", by)
    view.some_species_only = False
    chosen = _read(view, view.at_time(parts), by, "position")
    draw = partial(_draw_curve, view, chosen.attrs["time"])
    measure = ("length", "area", "volume")[np.size(chosen.attrs["domain_size"]) - 1]
    over_time: list[Panel] = [partial(_draw_richness, view, parts, by)] if len(parts) > 1 else []
    return [*over_time,
            partial(draw, diversity.rank_abundance(chosen, by), "y",
                    {"xlabel": "rank, from the commonest", "ylabel": "individuals"}),
            partial(draw, diversity.species_area(chosen, by), "xy",
                    {"xlabel": f"{measure} of a quadrat", "ylabel": f"{_kinds(by)} in it"})]
