"""The model's maps: in grey under the individuals, or in panels of their own."""

import math
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from ..storage import find_maps
from ..view import View, chosen_names
from .sheet import Key, Panel, add_color_bar, frame_domain
from .style import COLORS, plain

MOST_CELLS_ALONG = 1024
MOST_MAPS = 12
SHADES = LinearSegmentedColormap.from_list("landscape", ["#FAFAFA", "#9A9A9A"])


def chosen_maps(view: View, most: int) -> list[xr.DataArray]:
    """Thinned to what a picture can show; in 3D the mean along z."""
    places = find_maps(view.result.path, view.case, view.choice.realization)
    asked = [view.choice.map] if view.choice.map else []
    if asked == ["none"] and "none" not in places:
        return []
    maps = []
    for name in chosen_names(view.result.path, "map", list(places), asked, most):
        with places[name].open() as stored:
            values = stored["value"].isel({
                axis: slice(None, None, math.ceil(cells / MOST_CELLS_ALONG))
                for axis, cells in stored["value"].sizes.items()}).load()
            values = values.mean("z") if "z" in values.dims else values
            maps.append(values.rename(name).assign_attrs(
                domain_size=np.atleast_1d(stored.attrs["domain_size"])))
    return maps


def _image_options(values: xr.DataArray) -> dict:
    width, height, *_ = values.attrs["domain_size"]
    return {"origin": "lower", "extent": (0, width, 0, height), "aspect": "auto"}


def draw_under(values: xr.DataArray, axes: Axes) -> None:
    add_color_bar(axes, axes.imshow(values.values.T, cmap=SHADES, **_image_options(values)),
                  plain(values.name))


def _draw_alone(values: xr.DataArray, axes: Axes, key: Key) -> None:
    size, name = values.attrs["domain_size"], plain(values.name)
    if size.size == 1:
        axes.stairs(values, np.linspace(0, size[0], values.size + 1), baseline=None,
                    color=COLORS[0])
        axes.set(xlabel="x", ylabel=name, xlim=(0, size[0]))
    else:
        add_color_bar(axes, axes.imshow(values.values.T, cmap="cividis", **_image_options(values)),
                      name)
        frame_domain(axes, size)
    axes.set_title(f"map {name}" + (", mean along z" if size.size == 3 else ""))


def panel_of(values: xr.DataArray) -> Panel:
    return partial(_draw_alone, values)


def panels(view: View) -> list[Panel]:
    if maps := chosen_maps(view, MOST_MAPS):
        return [panel_of(values) for values in maps]
    raise view.error(f"no map of case {view.case}, realization {view.choice.realization}; the "
                     "model needs maps and output.snapshots")
