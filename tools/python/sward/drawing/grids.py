"""Values on grids: the density field, and the moment equations' pair density at every lag."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..storage import Place
from ..view import View
from .pairs import species_pairs
from .sheet import MOST_OBLONG, Key, Panel, add_color_bar
from .style import COLOR_MAP, COLORS, plain

MOST_POINTS_ALONG = 1024
# Lags are shown as far as the pair density differs from its far value by this share of the most.
VISIBLE_SHARE = 0.01


class Scale(NamedTuple):
    low: float
    high: float
    reach: float


def _reach(values: xr.DataArray) -> float:
    distance = np.sqrt(sum(x**2 for x in np.ix_(*(values[axis].values for axis in values.dims))))
    excess = np.abs(values.values - values.values.flat[np.argmax(distance)])
    return 1.3 * float(np.max(np.where(excess > VISIBLE_SHARE * excess.max(), distance, 0)))


@dataclass
class GridSeries:
    """The stored times of one kind of grid, and the species or pairs that get a panel."""

    parts: list[Place]
    dataset: str
    selections: list[dict[str, str]]
    method: str

    @property
    def of_lags(self) -> bool:
        return self.dataset == "pair_density"

    def read(self, part: Place) -> list[xr.DataArray]:
        """A grid in 3D is cut at z = 0 for lags, and else half way."""
        with part.open() as stored:
            grid = stored[self.dataset].assign_attrs(time=stored.attrs["time"])
            if "z" in grid.dims:
                z = grid["z"].values
                grid = grid.isel(z=np.argmin(np.abs(z)) if self.of_lags else z.size // 2)
            steps = {axis: slice(None, None, math.ceil(grid.sizes[axis] / MOST_POINTS_ALONG))
                     for axis in ("x", "y") if "y" in grid.dims and not self.of_lags}
            return [grid.sel(selection).isel(steps).load() for selection in self.selections]

    def scales(self, parts: list[Place]) -> list[Scale]:
        each = np.array([[(grid.min(), grid.max(), _reach(grid) if self.of_lags else 0)
                          for grid in self.read(part)] for part in parts])
        return [Scale(low.min() if self.of_lags else 0, high.max(), reach.max() or np.inf)
                for low, high, reach in each.transpose(1, 2, 0)]

    def panels(self, part: Place, scales: list[Scale]) -> list[Panel]:
        return [partial(self._draw, *each)
                for each in zip(self.read(part), self.selections, scales)]

    def _draw(self, grid: xr.DataArray, selection: dict[str, str], scale: Scale, axes: Axes,
              key: Key) -> None:
        quantity, prefix = self.dataset.replace("_", " "), "lag " if self.of_lags else ""
        grid = grid.isel({axis: np.abs(grid[axis].values) <= scale.reach for axis in grid.dims})
        if grid.ndim == 1:
            axes.plot(grid[grid.dims[0]], grid, color=COLORS[0])
            axes.update_datalim([(0, scale.low), (0, scale.high)])
            axes.set_ylabel(quantity)
        else:
            x, y = grid["x"].values, grid["y"].values
            mesh = axes.pcolormesh(x, y, grid.values.T, vmin=scale.low, vmax=scale.high,
                                   cmap=COLOR_MAP, shading="nearest", rasterized=True)
            add_color_bar(axes, mesh, quantity)
            axes.set_ylabel(f"{prefix}y")
            if np.ptp(x) <= MOST_OBLONG * np.ptp(y) and np.ptp(y) <= MOST_OBLONG * np.ptp(x):
                axes.set_aspect("equal")
        names = " and ".join(map(plain, dict.fromkeys(selection.values())))
        cut = f", z = {float(grid['z']):g}" if "z" in grid.coords else ""
        axes.set(xlabel=f"{prefix}{grid.dims[0]}",
                 title=f"{names}\n{self.method}, time {grid.attrs['time']:g}{cut}")


def field_series(view: View) -> GridSeries:
    if not (parts := view.fields()):
        raise view.error(f"no whole field of case {view.case}; the model needs a field section "
                         "and output.snapshots")
    return GridSeries(parts, "density", [{"species": name} for name in view.species],
                      "density field")


def lag_series(view: View) -> GridSeries:
    closure, parts = view.lag_fields()
    if not parts:
        raise view.error(f"no lag field of case {view.case}; the model needs output.lag_fields "
                         "and a closure other than mean_field")
    pairs = [{"species": i, "neighbor": j} for i, j in species_pairs(view.species)]
    return GridSeries(parts, "pair_density", pairs, closure)


def _at_chosen_time(view: View, series: GridSeries) -> list[Panel]:
    part = view.at_time(series.parts)
    return series.panels(part, series.scales([part]))


def field_panels(view: View) -> list[Panel]:
    return _at_chosen_time(view, field_series(view))


def lag_panels(view: View) -> list[Panel]:
    return _at_chosen_time(view, lag_series(view))
