"""The summary of a result that is being written: the run itself stores it only when it ends."""

import warnings

import numpy as np
import xarray as xr


def _estimate(name: str, samples: xr.DataArray) -> dict[str, xr.DataArray]:
    error = samples.std("realization", ddof=1) / np.sqrt(samples.count("realization"))
    return {name: samples.mean("realization"), f"{name}_sem": error}


def _pair_correlation(runs: xr.Dataset) -> dict[str, xr.DataArray]:
    # g = <C_ij> / (<N_i> <N_j>), with the error of each realization's first-order effect on it.
    density = runs["pair_time_density"]
    mean = density.mean("realization")
    scaled = runs["pair_density"] / (mean * mean.rename(species="neighbor"))
    g = scaled.mean("realization")
    relative = density / mean
    effects = scaled - g * (relative + relative.rename(species="neighbor"))
    return {**_estimate("pair_correlation", effects), "pair_correlation": g}


def _summarize_case(runs: xr.Dataset, average_from: float | None) -> dict[str, xr.DataArray]:
    density = runs["density"].load()
    found = {**_estimate("density", density),
             **_estimate("surviving", (density > 0).astype(float)),
             **_estimate("density_if_surviving", density.where(density > 0))}
    if average_from is not None:
        late = density.sel(time=slice(average_from * (1 - 1e-12), None))
        found.update(_estimate("average_density", late.mean("time")))
    for name in ("pair_density", "crowding", "triplet_term"):
        if name in runs:
            found.update(_estimate(name, runs[name].load()))
    if "pair_density" in runs:
        found.update(_pair_correlation(runs))
    return found


def bring_up_to_date(stored: xr.Dataset, simulation: xr.Dataset) -> xr.Dataset:
    """Recomputes the cases in which realizations have finished since the summary was stored."""
    done = simulation["done"].values == 1
    (stale,) = np.nonzero(done.sum(axis=1) != stored["realizations"].values)
    if stale.size == 0:
        return stored
    summary = stored.compute()
    for case in stale:
        (finished,) = np.nonzero(done[case])
        if finished.size == 0:
            continue
        start = float(summary["average_from"][case]) if "average_from" in summary else None
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a mean of nothing is meant to be NaN
            found = _summarize_case(simulation.isel(case=case, realization=finished), start)
        for name, values in found.items():
            summary[name].values[case] = values.transpose(*summary[name].dims[1:]).values
        summary["realizations"].values[case] = finished.size
    return summary
