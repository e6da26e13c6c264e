"""HDF5 datasets as labelled arrays, whose values are read only when they are used.

xarray's own readers search the whole file for each axis, which is slow among many snapshots.
"""

from typing import Any

import h5py
import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

BARE_AXIS = "This is a netCDF dimension but not a netCDF variable"
INTERNAL_ATTRIBUTES = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST", "coordinates")


class _Stored(BackendArray):
    def __init__(self, values: Any) -> None:
        self.values, self.shape, self.dtype = values, values.shape, values.dtype

    def __getitem__(self, key: Any) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self.values.__getitem__)

    def __reduce__(self) -> tuple:
        """An open file cannot go to another process, so its values do."""
        return _Stored, (np.asarray(self.values[()]),)


def _simple(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.flat[0]
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.tolist()
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def attributes(item: h5py.HLObject) -> dict[str, Any]:
    stored = item.attrs
    return {name: _simple(stored[name]) for name in stored if name not in INTERNAL_ATTRIBUTES}


def _label(scale: h5py.h5d.DatasetID) -> str:
    return h5py.h5ds.get_scale_name(scale).decode()


def variable(dataset: h5py.Dataset, dims: list[str]) -> xr.Variable:
    if dataset.dtype == object:
        return xr.Variable(dims, dataset.asstr(errors="replace")[()], attributes(dataset))
    lazy = indexing.CopyOnWriteArray(indexing.LazilyIndexedArray(_Stored(dataset)))
    return xr.Variable(dims, lazy, attributes(dataset))


def read_variables(group: h5py.Group) -> tuple[dict[str, xr.Variable], dict[str, xr.Variable]]:
    """A group's own datasets: those that hold values, and the coordinates."""
    datasets = {name: item for name, item in group.items() if isinstance(item, h5py.Dataset)}
    labels = {name: _label(item.id) for name, item in datasets.items()
              if h5py.h5ds.is_scale(item.id)}
    bare = {datasets[name].id: name for name in labels if labels[name].startswith(BARE_AXIS)}
    marked = {name for item in (group, *datasets.values()) if "coordinates" in item.attrs
              for name in item.attrs["coordinates"].split(" ")}
    values, coordinates = {}, {}
    for name, item in datasets.items():
        if name not in labels:
            dims = [h5py.h5ds.iterate(item.id, axis, lambda scale: bare.get(scale) or _label(scale))
                    for axis in range(item.ndim)]
            if name in marked:
                coordinates[name] = variable(item, dims).load()
            else:
                values[name] = variable(item, dims)
        elif not labels[name].startswith(BARE_AXIS):
            coordinates[name] = variable(item, [name]).load()
    return values, coordinates


def read_group(group: h5py.Group) -> xr.Dataset:
    return xr.Dataset(*read_variables(group), attributes(group))
