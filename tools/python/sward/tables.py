"""Snapshots and event logs as long tables."""

from typing import Iterable

import h5py
import numpy as np
import pandas as pd

AXES = ("individual", "event", "axis")
FIRST_COLUMNS = ("time", "id", "kind", "species", "position")

Columns = dict[str, np.ndarray]


def read_columns(group: h5py.Group, **leading: float) -> Columns:
    """A trait that has the name of one of the `leading` columns ends in _trait."""
    is_log = "kind_names" in group.attrs
    first = [name for name in FIRST_COLUMNS if is_log or name not in ("time", "kind")]
    stored = {name: group[name][()] for name in dict.fromkeys([*first, *group]) if name not in AXES}
    columns = {name: np.full(stored["id"].size, value) for name, value in leading.items()}
    for name, values in stored.items():
        if name == "position":
            columns.update(zip("xyz", values.T))
        else:
            columns[f"{name}_trait" if name in columns else name] = values
    return columns


def _named(codes: np.ndarray, names: list[str]) -> pd.Categorical:
    """The code -1 stands for none, and two codes may have one name."""
    distinct = list(dict.fromkeys(names))
    renumbered = np.array([*map(distinct.index, names), -1], np.int32)
    return pd.Categorical.from_codes(renumbered[codes], distinct)


def joined(pieces: Iterable[Columns], **names: list[str]) -> pd.DataFrame:
    """`names` are those of the codes in some columns. There must be a piece."""
    every = list(pieces)
    order = dict.fromkeys(name for piece in every for name in piece)
    sizes = [piece["id"].size for piece in every]
    # Column by column, so that the table is never held twice.
    columns = {name: np.concatenate([piece.pop(name) if name in piece else np.full(size, np.nan)
                                     for piece, size in zip(every, sizes)]) for name in order}
    return pd.DataFrame({name: _named(values, names[name]) if name in names else values
                         for name, values in columns.items()}, copy=False)
