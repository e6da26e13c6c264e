"""A result file as labelled arrays."""

import os
from functools import cached_property
from pathlib import Path
from typing import Any, Iterator

import numpy as np
import pandas as pd
import xarray as xr

from . import tables
from .arrays import read_group, read_variables
from .errors import InputError
from .storage import find_maps, list_logs, list_parts, open_hdf5, root_attributes, snapshot_series
from .summary import bring_up_to_date

SECTIONS = ("simulation", "summary", "moments", "field")
INNER_GROUPS = ("simulation/histograms", "simulation/grids", "summary/grids")
# Results that agree in these hold the same numbers.
IDENTITY = ("input", "initial_checksum", "shard", "random_stream_version")


class Result:
    """A result of `sward run`, complete or not. Values are read only when they are used.

    A section that the result lacks is an empty Dataset.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.attrs = root_attributes(Path(path))
        if self.attrs.get("format") != "sward-result":
            raise InputError(f"{path}: not a result of `sward run`")
        # Its parts lie beside the real file, wherever the user goes from here.
        self.path = Path(path).resolve()
        self.status: str = self.attrs["status"]
        self._file = open_hdf5(self.path)
        self._opened = {name: read_group(self._file[name])
                        for name in SECTIONS if name in self._file}
        self._inner = {group: read_variables(self._file[group])[0] if group in self._file else {}
                       for group in INNER_GROUPS}
        self.histograms = list(self._inner["simulation/histograms"])
        self.grids = list(self._inner["simulation/grids"])
        self.simulation = self._opened.get("simulation", xr.Dataset())
        if self.simulation:
            # Fixed now, so that all that is read of a running result covers the same realizations.
            self.simulation["done"].load()
        self.moments = self._opened.get("moments", xr.Dataset())
        self.field = self._opened.get("field", xr.Dataset())

    def checked_path(self) -> Path:
        """For reading the file again, unless another run has taken its name since."""
        return _same_as(self.path, root_attributes(self.path), self.attrs)

    @cached_property
    def summary(self) -> xr.Dataset:
        """Means and standard errors over the realizations that have finished."""
        if "summary" not in self._opened:
            return xr.Dataset()
        stored = self._opened["summary"]
        return bring_up_to_date(stored, self.simulation, stored, self.simulation)

    @cached_property
    def _summary_of_grids(self) -> xr.Dataset:
        stored, simulated = (xr.Dataset(self._inner[f"{name}/grids"], self._opened[name].coords)
                             for name in ("summary", "simulation"))
        return bring_up_to_date(stored, simulated, self._opened["summary"], self.simulation)

    def dataset_names(self) -> list[str]:
        """All that `dataset` can give."""
        groups: dict[str, Any] = {**self._opened, **self._inner}
        return [f"{group}/{name}" for group, members in groups.items() for name in members]

    def dataset(self, path: str) -> xr.DataArray:
        """A dataset of a section with its coordinates, such as "summary/grids/pests"."""
        if path.lstrip("/") not in self.dataset_names():
            raise InputError(f"{self.path}: no dataset {path!r}; it has "
                             f"{', '.join(self.dataset_names())}")
        group, name = path.lstrip("/").rsplit("/", 1)
        if group in SECTIONS:
            return getattr(self, group)[name]
        if group == "summary/grids":
            return self._summary_of_grids[name]
        values = self._inner[group][name]
        return xr.DataArray(values, {key: each for key, each in self.simulation.coords.items()
                                     if set(each.dims) <= set(values.dims)},
                            name=name, attrs=values.attrs)

    def histogram(self, trait: str) -> xr.DataArray:
        """The density in a trait's bins: [case, realization, pair_time, species, TRAIT_bin]."""
        if trait not in self.histograms:
            raise InputError(f"{self.path}: no histogram of {trait!r}; it has "
                             f"{', '.join(self.histograms) or 'none'}")
        return self.dataset(f"simulation/histograms/{trait}")

    def events(self, *, case: int | None = None, realization: int | None = None) -> pd.DataFrame:
        """The logs of the finished realizations as one table, with kinds and species by name."""
        logs = list_logs(self.checked_path(), case, realization)
        if not logs:
            raise InputError(f"{self.path}: no such event log; output.events says which are "
                             "written, each when its realization ends")
        kinds: list[str] = []

        def pieces() -> Iterator[tables.Columns]:
            for (of_case, of_realization), segments in logs.items():
                for segment in segments:
                    with open_hdf5(segment.file) as file:
                        kinds[:] = file[segment.group].attrs["kind_names"]
                        yield tables.read_columns(file[segment.group], case=of_case,
                                                  realization=of_realization)

        return tables.joined(pieces(), kind=kinds, species=self._species())

    def snapshots(self, time: float | None = None, *, case: int | None = None,
                  realization: int | None = None) -> pd.DataFrame:
        """All snapshots as one table, or those of one time, with species by name."""
        pieces = []
        for of_case, of_realization in snapshot_series(self.checked_path()):
            if case not in (None, of_case) or realization not in (None, of_realization):
                continue
            for part in list_parts(self.path, f"snapshots/{of_case}/{of_realization}"):
                with open_hdf5(part.file) as file:
                    taken = float(file[part.group].attrs["time"])
                    if time is None or np.isclose(taken, time, rtol=1e-12, atol=0):
                        pieces.append(tables.read_columns(file[part.group], case=of_case,
                                                          realization=of_realization, time=taken))
        if not pieces:
            raise InputError(f"{self.path}: no such snapshot; output.snapshots says which are "
                             "written")
        return tables.joined(pieces, species=self._species())

    def _species(self) -> list[str]:
        return self.simulation["species"].values.tolist()

    def snapshot(self, time: float | None = None, *, case: int = 0,
                 realization: int = 0) -> xr.Dataset:
        """The individuals at a snapshot time, by default the last."""
        individuals = self._part(f"snapshots/{case}/{realization}", time)
        individuals.attrs["species_names"] = self._species()
        return individuals

    def snapshot_times(self, *, case: int = 0, realization: int = 0) -> list[float]:
        """The times of the snapshots that have been written."""
        parts = list_parts(self.checked_path(), f"snapshots/{case}/{realization}")
        return [part.time() for part in parts]

    def map(self, name: str, *, case: int = 0, realization: int = 0) -> xr.DataArray:
        """One of the model's maps, over the centres of its cells."""
        places = find_maps(self.checked_path(), case, realization)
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
        parts = list_parts(self.checked_path(), series)
        if not parts:
            raise InputError(f"{self.path}: nothing is stored under /{series}")
        if time is None:
            return parts[-1].open()
        return parts[index_of_time(self.path, [part.time() for part in parts], time)].open()

    def close(self) -> None:
        self._file.close()

    def __reduce__(self) -> tuple:
        """Another process opens the file again."""
        return _reopen, (self.path, {name: self.attrs.get(name) for name in IDENTITY})

    def __fspath__(self) -> str:
        """Lets a Result stand for its file, as in plot(result)."""
        return str(self.checked_path())

    def __enter__(self) -> "Result":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<sward.Result {str(self.path)!r}, {self.status}: {', '.join(self._opened)}>"


def _same_as(path: Path, now: dict[str, Any], before: dict[str, Any]) -> Path:
    if any(now.get(name) != before.get(name) for name in IDENTITY):
        raise InputError(f"{path}: another run has replaced this file since it was opened")
    return path


def _reopen(path: Path, identity: dict[str, Any]) -> Result:
    result = Result(path)
    _same_as(path, result.attrs, identity)
    return result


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
