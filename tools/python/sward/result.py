"""A result file as labelled arrays."""

import os
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from .errors import InputError
from .storage import Place, find_maps, list_parts, open_hdf5, root_attributes
from .summary import bring_up_to_date

SECTIONS = ("simulation", "summary", "moments", "field")
HISTOGRAMS = "simulation/histograms"


class Result:
    """A result of `sward run`, complete or not. Values are read only when they are used.

    A section that the result lacks is an empty Dataset.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.attrs = root_attributes(self.path)
        if self.attrs.get("format") != "sward-result":
            raise InputError(f"{path}: not a result of `sward run`")
        self.status: str = self.attrs["status"]
        with open_hdf5(self.path) as file:
            self._opened = {name: Place(self.path, name).open()
                            for name in SECTIONS if name in file}
            self._histograms = (Place(self.path, HISTOGRAMS).open() if HISTOGRAMS in file
                                else xr.Dataset())
        self.histograms = [str(trait) for trait in self._histograms.data_vars]
        self.simulation = self._opened.get("simulation", xr.Dataset())
        if self.simulation:
            # Fixed now, so that all that is read of a running result covers the same realizations.
            self.simulation["done"].load()
        self.moments = self._opened.get("moments", xr.Dataset())
        self.field = self._opened.get("field", xr.Dataset())

    @cached_property
    def summary(self) -> xr.Dataset:
        """Means and standard errors over the realizations that have finished."""
        if "summary" not in self._opened:
            return xr.Dataset()
        return bring_up_to_date(self._opened["summary"], self.simulation)

    def histogram(self, trait: str) -> xr.DataArray:
        """The density in a trait's bins: [case, realization, pair_time, species, TRAIT_bin]."""
        if trait not in self.histograms:
            raise InputError(f"{self.path}: no histogram of {trait!r}; it has "
                             f"{', '.join(self.histograms) or 'none'}")
        values = self._histograms[trait]
        # The coordinates are in the group above.
        return values.assign_coords({name: each for name, each in self.simulation.coords.items()
                                     if set(each.dims) <= set(values.dims)})

    def snapshot(self, time: float | None = None, *, case: int = 0,
                 realization: int = 0) -> xr.Dataset:
        """The individuals at a snapshot time, by default the last."""
        individuals = self._part(f"snapshots/{case}/{realization}", time)
        individuals.attrs["species_names"] = self.simulation["species"].values.tolist()
        return individuals

    def snapshot_times(self, *, case: int = 0, realization: int = 0) -> list[float]:
        """The times of the snapshots that have been written."""
        return [part.time() for part in list_parts(self.path, f"snapshots/{case}/{realization}")]

    def map(self, name: str, *, case: int = 0, realization: int = 0) -> xr.DataArray:
        """One of the model's maps, over the centres of its cells."""
        places = find_maps(self.path, case, realization)
        if name not in places:
            raise InputError(f"{self.path}: no map {name!r} is stored for case {case}, realization "
                             f"{realization}; it has {', '.join(places) or 'none'}")
        with places[name].open() as stored:
            return stored["value"].load().rename(name).assign_attrs(stored.attrs)

    def field_snapshot(self, time: float | None = None, *, case: int = 0) -> xr.Dataset:
        """The whole density field at a snapshot time, by default the last."""
        return self._part(f"field/snapshots/{case}", time)

    def lag_field(self, closure: str, time: float | None = None, *, case: int = 0) -> xr.Dataset:
        """A closure's pair density at every lag, at a pair time, by default the last."""
        closures = list(self.moments["closure"].values) if self.moments else []
        if closure not in closures:
            raise InputError(f"{self.path}: no closure {closure!r}; it has {closures or 'none'}")
        return self._part(f"moments/lag_fields/{case}/{closures.index(closure)}", time)

    def _part(self, series: str, time: float | None) -> xr.Dataset:
        parts = list_parts(self.path, series)
        if not parts:
            raise InputError(f"{self.path}: nothing is stored under /{series}")
        if time is None:
            return parts[-1].open()
        return parts[index_of_time(self.path, [part.time() for part in parts], time)].open()

    def close(self) -> None:
        for section in (*self._opened.values(), self._histograms):
            section.close()

    def __fspath__(self) -> str:
        """Lets a Result stand for its file, as in plot(result)."""
        return str(self.path)

    def __enter__(self) -> "Result":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<sward.Result {str(self.path)!r}, {self.status}: {', '.join(self._opened)}>"


def index_of_time(path: Path, times: list[float], time: float) -> int:
    """Allows for a time that was copied from a message or a figure, with six digits."""
    nearest = int(np.argmin(np.abs(np.subtract(times, time))))
    if not np.isclose(times[nearest], time, rtol=1e-5, atol=0):
        raise InputError(f"{path}: this is not stored at time {time:g}; "
                         f"the nearest time is {times[nearest]:g}")
    return nearest


def open_result(path: str | os.PathLike[str]) -> Result:
    """Opens a result, also one that is being written, was stopped or was killed."""
    return Result(path)
