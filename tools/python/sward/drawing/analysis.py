"""The output of `sward analyze`."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..view import Choice, chosen_names
from .pairs import fit_correlation_axis, fit_distance_axis, species_pairs
from .sheet import Key, Panel, compose
from .style import COLORS, DASHES, GREY, plain

Pair = tuple[str, str]

# With fewer individuals, one close pair can make g enormous.
FEWEST_THAT_SET_THE_AXIS = 10


def from_json(report: dict[str, Any]) -> xr.Dataset:
    """What is drawn, as it is in the HDF5 form."""
    axes = {"g": ("species", "neighbor", "r"), "L": ("species", "neighbor", "r"),
            "variance_to_mean": ("species", "quadrat")}
    data = {name + end: (dims, np.array(report[name + end], dtype=float))
            for name, dims in axes.items() for end in ("", "_low", "_high")
            if name + end in report}
    data["count"] = (("species",), np.array(report["count"]))
    sides = np.reshape(report["quadrat_size"], (-1, len(report["window_size"])))
    data["quadrat_size"] = (("quadrat", "axis"), sides)
    edges = np.array(report["r_edges"])
    return xr.Dataset(data, {"species": report["species"], "neighbor": report["species"],
                             "r_edges": edges, "r": (edges[1:] + edges[:-1]) / 2},
                      {"envelopes": report["envelopes"]})


def _draw_curve(axes: Axes, key: Key, measured: xr.Dataset, name: str, x: np.ndarray,
                less: Any = 0, **style: Any) -> None:
    axes.plot(x, measured[name] - less, **style)
    if f"{name}_low" in measured:
        axes.fill_between(x, measured[f"{name}_low"] - less, measured[f"{name}_high"] - less,
                          color=style["color"], alpha=0.15, linewidth=0)
        key.band(f"range of {measured.attrs['envelopes']} random patterns")


def _draw_pairs(measured: xr.Dataset, name: str, styles: dict[Pair, dict[str, Any]], log_r: bool,
                axes: Axes, key: Key) -> None:
    r = measured["r"].values if name == "g" else measured["r_edges"].values[1:]
    for (species, neighbor), style in styles.items():
        _draw_curve(axes, key, measured.sel(species=species, neighbor=neighbor), name, r,
                    0 if name == "g" else r, **style)
        key.line(species if species == neighbor else f"{species} and {neighbor}", **style)
        axes.set_title("within species" if species == neighbor else "between species")
    if name == "g":
        common = measured["count"].values >= FEWEST_THAT_SET_THE_AXIS
        highest = np.nanmax(measured["g"].values[common][:, common], initial=1)
        fit_correlation_axis(axes, highest if 0 < common.sum() < common.size else np.inf)
    else:
        axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
        axes.set(xlabel="distance r", ylabel="L(r) − r")
    fit_distance_axis(axes, measured["r_edges"].values, log_r)


def _draw_quadrats(measured: xr.Dataset, styles: dict[Pair, dict[str, Any]], axes: Axes,
                   key: Key) -> None:
    sides = measured["quadrat_size"].values
    side = sides.prod(axis=1) ** (1 / sides.shape[1])
    for (species, _), style in styles.items():
        _draw_curve(axes, key, measured.sel(species=species), "variance_to_mean", side,
                    marker="o", **style)
    axes.axhline(1, color=GREY, linewidth=0.6, zorder=0)
    axes.set(xlabel="side of a quadrat", ylabel="variance / mean of its count", xscale="log",
             title="within species")
    axes.set_xticks(side, [f"{value:.3g}" for value in side])
    axes.minorticks_off()


def figure(measured: xr.Dataset, path: Path, choice: Choice) -> Figure:
    known = [str(name) for name in measured["species"].values]
    species = chosen_names(path, "species", known, choice.species, len(COLORS),
                           lambda: measured["count"].values)
    pairs = species_pairs(species)
    within = {pair: {"color": color} for pair, color in zip(pairs[:len(species)], COLORS)}
    between = {pair: {"color": GREY, "linestyle": dash}
               for pair, dash in zip(pairs[len(species):], DASHES)}
    panels: list[Panel] = [partial(_draw_pairs, measured, name, within, choice.log_r)
                           for name in "gL"]
    if measured.sizes.get("quadrat"):
        panels.append(partial(_draw_quadrats, measured, within))
    if between:
        panels += [partial(_draw_pairs, measured, name, between, choice.log_r) for name in "gL"]
    heading = plain(measured.attrs.get("source", path.name))
    if not choice.species and len(species) < len(known):
        heading += f"\nthe commonest {len(species)} of {len(known)} species"
    return compose(panels, heading)
