"""Opening HDF5 files that a run may still be writing, and finding the parts of a result."""

from pathlib import Path
from typing import Any, NamedTuple

import h5py
import xarray as xr

from .arrays import attributes, read_group
from .errors import InputError

FORMAT_VERSION = 1


def _open_to_read(path: Path) -> h5py.File:
    # The default comes first, as HDF5 wants the same setting for all of a process's handles on a
    # file, the user's too. A run ignores the lock; some cluster file systems refuse it.
    try:
        return h5py.File(path, "r")
    except OSError:
        return h5py.File(path, "r", locking=False)


def open_hdf5(path: Path) -> h5py.File:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    if not h5py.is_hdf5(path):
        raise InputError(f"{path}: not an HDF5 file")
    try:
        return _open_to_read(path)
    except OSError as error:
        raise InputError(f"{path}: damaged or cut short: {error}") from error


def root_attributes(path: Path) -> dict[str, Any]:
    with open_hdf5(path) as file:
        attrs = attributes(file)
    if str(attrs.get("format")).startswith("sward-") and attrs["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path}: format {attrs['format_version']} needs a newer sward")
    return attrs


class FileCloser:
    """What a Dataset calls when it is closed. A pickled copy has no file to close."""

    def __init__(self, file: h5py.File | None = None) -> None:
        self._file = file

    def __call__(self) -> None:
        if self._file:
            self._file.close()

    def __reduce__(self) -> tuple:
        return FileCloser, ()


class Place(NamedTuple):
    """A group in a file."""

    file: Path
    group: str

    def open(self) -> xr.Dataset:
        """Reads the coordinates now, and other values only when they are used."""
        file = open_hdf5(self.file)
        found = read_group(file[self.group])
        found.set_close(FileCloser(file))
        return found

    def time(self) -> float:
        with open_hdf5(self.file) as file:
            return float(file[self.group].attrs["time"])


def _waiting(file: h5py.File, result: Path, pattern: str) -> list[Path]:
    """Parts join the result only when a run ends or stops."""
    complete = file.attrs["status"] in ("complete", b"complete")
    return [] if complete else sorted(Path(f"{result}.parts").glob(f"*/{pattern}"))


def _parts_under(result: Path, series: str) -> dict[str, Place]:
    found = {}
    with open_hdf5(result) as file:
        for name in file.get(series, ()):
            link = file[series][name].attrs
            found[name] = (Place(result.parent / link["linked_file"], link["linked_group"])
                           if "linked_file" in link else Place(result, f"{series}/{name}"))
        waiting = _waiting(file, result, f"{series}/[!.]*.h5")
    for path in waiting:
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


def _segments(folder: Path) -> list[Place]:
    """None unless the log is whole: files FIRST-END.h5 for all of its rows, and a mark END.rows."""
    found = sorted(([int(row) for row in path.stem.split("-")], path)
                   for path in folder.glob("*-*.h5"))
    firsts, ends = [span[0] for span, _ in found], [0, *(span[1] for span, _ in found)]
    is_whole = firsts == ends[:-1] and (folder / f"{ends[-1]}.rows").exists()
    return [Place(path, "/") for _, path in found if is_whole]


def list_logs(result: Path, case: int | None = None,
              realization: int | None = None) -> dict[tuple[int, int], list[Place]]:
    """The pieces of each finished log, by case and realization."""
    def chosen(group: h5py.Group, index: int | None) -> list[str]:
        return list(group) if index is None else [str(index)] * (str(index) in group)

    found = {}
    with open_hdf5(result) as file:
        pattern = "/".join("*" if index is None else str(index) for index in (case, realization))
        for folder in _waiting(file, result, f"events/{pattern}.log"):
            if segments := _segments(folder):
                found[int(folder.parent.name), int(folder.stem)] = segments
        for of_case in chosen(file.get("events", ()), case):
            for name in chosen(file["events"][of_case], realization):
                link = file["events"][of_case][name].attrs.get("linked_folder")
                segments = (_segments(result.parent / link) if link
                            else [Place(result, f"events/{of_case}/{name}")])
                if not segments:
                    raise InputError(f"{result.parent / link}: rows of an event log are missing; "
                                     "keep a result together with its .parts folder")
                found[int(of_case), int(name)] = segments
    return dict(sorted(found.items()))


def snapshot_series(result: Path) -> list[tuple[int, int]]:
    """The cases and realizations that have snapshots."""
    with open_hdf5(result) as file:
        found = {(case, name) for case in file.get("snapshots", ())
                 for name in file["snapshots"][case]}
        found |= {(path.parent.name, path.name) for path in _waiting(file, result, "snapshots/*/*")}
    return sorted((int(case), int(name)) for case, name in found)
