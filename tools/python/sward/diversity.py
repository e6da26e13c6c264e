"""How many kinds a snapshot holds. A kind is a species, a founder's family, or a trait's value."""

import numpy as np
import xarray as xr

from .errors import InputError
from .result import Result

# Quadrats are halved until they hold fewer individuals than this on average.
FEWEST_IN_A_QUADRAT = 1


def _column(snapshot: xr.Dataset, by: str) -> np.ndarray:
    known = [str(name) for name, values in snapshot.items() if values.dims == ("individual",)]
    if by not in known:
        raise InputError(f"the individuals have no {by!r}; they have {', '.join(known)}")
    return snapshot[by].values


def _individuals(source: Result | xr.Dataset) -> xr.Dataset:
    if not isinstance(source, Result):
        return source
    with source.snapshot() as last:
        return last.load()


def richness(snapshot: Result | xr.Dataset, by: str = "species") -> int:
    """The number of kinds. A Result stands for its last snapshot."""
    return np.unique(_column(_individuals(snapshot), by)).size


def rank_abundance(snapshot: Result | xr.Dataset, by: str = "species") -> xr.DataArray:
    """The individuals of each kind, commonest first, over `rank` from 1. `kind` says which."""
    snapshot = _individuals(snapshot)
    kinds, counts = np.unique(_column(snapshot, by), return_counts=True)
    if by == "species" and "species_names" in snapshot.attrs:
        kinds = np.array(snapshot.attrs["species_names"])[kinds]
    order = np.argsort(-counts, kind="stable")
    return xr.DataArray(counts[order], name="individuals", dims="rank",
                        coords={"rank": np.arange(1, counts.size + 1),
                                "kind": ("rank", kinds[order])})


def species_area(snapshot: Result | xr.Dataset, by: str = "species") -> xr.DataArray:
    """The mean number of kinds in quadrats that tile the domain, over their `area`.

    From the whole domain on, the quadrats are halved along their longest side. Empty ones count.
    """
    snapshot = _individuals(snapshot)
    kinds, kind = np.unique(_column(snapshot, by), return_inverse=True)
    size = np.atleast_1d(snapshot.attrs["domain_size"])
    share = snapshot["position"].values / size
    quadrats = np.ones(size.size, int)
    areas, means = [size.prod()], [float(kinds.size)]
    while kind.size >= FEWEST_IN_A_QUADRAT * 2 * quadrats.prod():
        quadrats[np.argmax(size / quadrats)] *= 2
        quadrat = np.ravel_multi_index(list((share * quadrats).astype(int).T), list(quadrats),
                                       mode="clip")
        areas.append(size.prod() / quadrats.prod())
        means.append(np.unique(quadrat * kinds.size + kind).size / quadrats.prod())
    return xr.DataArray(means[::-1], name="richness", dims="area", coords={"area": areas[::-1]})
