"""Opening HDF5 files that a run may still be writing, and finding the parts of a result."""

from pathlib import Path
from typing import Any, Callable, NamedTuple

import h5netcdf
import h5py
import xarray as xr

from .errors import InputError

FORMAT_VERSION = 1


def _open_to_read(opener: Callable[..., Any], path: Path, **options: Any) -> Any:
    # The default comes first, as HDF5 wants the same setting for all of a process's handles on a
    # file, the user's too. A run ignores the lock; some cluster file systems refuse it.
    try:
        return opener(str(path), "r", **options)
    except OSError:
        return opener(str(path), "r", locking=False, **options)


def open_hdf5(path: Path) -> h5py.File:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if not h5py.is_hdf5(path):
        raise InputError(f"{path}: not an HDF5 file")
    try:
        return _open_to_read(h5py.File, path)
    except OSError as error:
        raise InputError(f"{path}: damaged or cut short: {error}") from error


def root_attributes(path: Path) -> dict[str, Any]:
    with open_hdf5(path) as file:
        attrs = {name: value.decode(errors="replace") if isinstance(value, bytes) else value
                 for name, value in file.attrs.items()}
    if str(attrs.get("format")).startswith("sward-") and attrs["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path}: format {attrs['format_version']} needs a newer sward")
    return attrs


class Place(NamedTuple):
    """A group in a file."""

    file: Path
    group: str

    def open(self) -> xr.Dataset:
        """Reads the coordinates now, and other values only when they are used."""
        file = _open_to_read(h5netcdf.File, self.file, decode_vlen_strings=True)
        store = xr.backends.H5NetCDFStore(file, group=self.group, mode="r")
        return xr.open_dataset(store, decode_times=False, cache=False)  # type: ignore[arg-type]

    def time(self) -> float:
        with open_hdf5(self.file) as file:
            return float(file[self.group].attrs["time"])


def _parts_under(result: Path, series: str) -> dict[str, Place]:
    found = {}
    with open_hdf5(result) as file:
        for name in file.get(series, ()):
            link = file[series][name].attrs
            found[name] = (Place(result.parent / link["linked_file"], link["linked_group"])
                           if "linked_file" in link else Place(result, f"{series}/{name}"))
        complete = file.attrs["status"] in ("complete", b"complete")
    # Parts join the result only when a run ends or stops.
    for path in () if complete else sorted(Path(f"{result}.parts").glob(f"*/{series}/[!.]*.h5")):
        found.setdefault(path.stem, Place(path, f"{series}/{path.stem}"))
    for place in found.values():
        if not place.file.exists():
            raise InputError(f"{result} links to {place.file}, which is missing")
    return found


def list_parts(result: Path, series: str) -> list[Place]:
    """The snapshots or fields under a path such as snapshots/0/0, in order of time."""
    found = _parts_under(result, series)
    return [found[index] for index in sorted(filter(str.isdigit, found), key=int)]


def find_maps(result: Path, case: int, realization: int) -> dict[str, Place]:
    """Where each map's values are, as far as they have been written."""
    found = {}
    for name, place in _parts_under(result, f"maps/{case}/{realization}").items():
        with open_hdf5(place.file) as file:
            home = file[place.group].attrs.get("stored_in_case")
        if home is None:
            found[name] = place
        elif first := _parts_under(result, f"maps/{int(home)}/0").get(name):
            found[name] = first
    return found
