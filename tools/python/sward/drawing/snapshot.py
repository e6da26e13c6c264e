"""Reads a snapshot piece by piece, so that its size does not matter."""

from typing import Iterator

import numpy as np

from ..storage import Place, open_hdf5
from ..view import View

ROWS_AT_ONCE = 1 << 19
NOT_TRAITS = ("individual", "axis", "position", "species", "id", "founder")


class Snapshot:
    def __init__(self, place: Place) -> None:
        self.place = place
        with open_hdf5(place.file) as file:
            group = file[place.group]
            self.count, self.dimension = group["position"].shape
            self.time = float(group.attrs["time"])
            self.size = np.atleast_1d(group.attrs["domain_size"])
            self.traits = [name for name in group if name not in NOT_TRAITS]

    def pieces(self, view: View, *names: str,
               everyone: bool = False) -> Iterator[tuple[np.ndarray, ...]]:
        """The index into the view's species, and the named datasets.

        Other species are left out, or with `everyone` have the index -1.
        """
        chosen = np.array([view.species.index(name) if name in view.species else -1
                           for name in view.all_species])
        with open_hdf5(self.place.file) as file:
            group = file[self.place.group]
            for start in range(0, max(self.count, 1), ROWS_AT_ONCE):
                rows = slice(start, start + ROWS_AT_ONCE)
                species = chosen[group["species"][rows]]
                keep = slice(None) if everyone or np.all(species >= 0) else species >= 0
                yield species[keep], *(group[name][rows][keep] for name in names)

    def whole(self, view: View, *names: str, everyone: bool = False) -> list[np.ndarray]:
        return [np.concatenate(column)
                for column in zip(*self.pieces(view, *names, everyone=everyone))]

    def count_chosen(self, view: View) -> int:
        if len(view.species) == len(view.all_species):
            return self.count
        return sum(species.size for species, in self.pieces(view))

    def cells(self, position: np.ndarray, bins: tuple[int, ...]) -> np.ndarray:
        """The flat index of each position in a grid over the first axes."""
        along = [(position[:, axis] * (number / self.size[axis])).astype(int)
                 for axis, number in enumerate(bins)]
        return np.ravel_multi_index(along, bins, mode="clip")

    def densities(self, view: View, bins: tuple[int, ...]) -> np.ndarray:
        """[species, x(, y)], averaged along any further axes."""
        counts = np.zeros(len(view.species) * np.prod(bins))
        for species, position in self.pieces(view, "position"):
            counts += np.bincount(species * np.prod(bins) + self.cells(position, bins),
                                  minlength=counts.size)
        return counts.reshape(-1, *bins) * (np.prod(bins) / np.prod(self.size))
