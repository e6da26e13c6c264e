"""The summary of a result that is being written: the run itself stores it only when it ends."""

import warnings

import numpy as np
import xarray as xr

VALUES_AT_ONCE = 1 << 21

Estimates = dict[str, xr.DataArray]


def is_late(time: xr.DataArray, average_from: xr.DataArray | float) -> xr.DataArray:
    """Whether a time counts in the average; one that misses it only by rounding does."""
    return time >= average_from * (1 - 1e-12)


def _estimate(name: str, samples: xr.DataArray) -> Estimates:
    error = samples.std("realization", ddof=1) / np.sqrt(samples.count("realization"))
    return {name: samples.mean("realization"), f"{name}_sem": error}


def _pair_correlation(runs: xr.Dataset, average_from: xr.DataArray | None) -> Estimates:
    # g = <C_ij> / (<N_i> <N_j>), with the error of each realization's first-order effect on it.
    density = runs["pair_time_density"]
    mean = density.mean("realization")
    scaled = runs["pair_density"] / (mean * mean.rename(species="neighbor"))
    g = scaled.mean("realization")
    relative = density / mean
    effects = scaled - g * (relative + relative.rename(species="neighbor"))
    found = {**_estimate("pair_correlation", effects), "pair_correlation": g}
    if average_from is not None:
        late = is_late(runs["pair_time"], average_from)
        found.update(_estimate("average_pair_correlation", effects.where(late).mean("pair_time")))
        found["average_pair_correlation"] = g.where(late).mean("pair_time")
    return found


def _summarize(runs: xr.Dataset, average_from: xr.DataArray | None) -> Estimates:
    """`runs` is NaN for a realization that has not finished."""
    density = runs["density"]
    found = {**_estimate("surviving", density.where(density.isnull(), density > 0)),
             **_estimate("density_if_surviving", density.where(density > 0))}
    for name, samples in runs.items():
        found.update(_estimate(str(name), samples))
    if average_from is not None:
        late = density.where(is_late(density["time"], average_from))
        found.update(_estimate("average_density", late.mean("time")))
    if "pair_density" in runs:
        found.update(_pair_correlation(runs, average_from))
    return found


def bring_up_to_date(stored: xr.Dataset, simulation: xr.Dataset) -> xr.Dataset:
    """Recomputes the cases in which realizations have finished since the summary was stored."""
    done = simulation["done"] == 1
    finished = done.values.sum(axis=1)
    stale = (finished != stored["realizations"].values) & (finished > 0)
    if not stale.any():
        return stored
    summary = stored.compute()
    measured = simulation[[name for name in simulation.data_vars
                           if name in summary or name == "pair_time_density"]]
    values_per_case = sum(each.size for each in measured.values()) // stale.size
    step = max(1, VALUES_AT_ONCE // values_per_case)
    for first in np.unique(np.flatnonzero(stale) // step) * step:
        cases = slice(first, first + step)
        (begun,) = np.nonzero(done[cases].values.any(axis=0))
        block = {"case": cases, "realization": slice(begun[0], begun[-1] + 1)}
        runs = measured.isel(block).load().where(done.isel(block))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a mean of nothing is meant to be NaN
            found = _summarize(runs, summary["average_from"][cases]
                               if "average_from" in summary else None)
        for name in found.keys() & summary.keys():
            values = found[name].transpose(*summary[name].dims).values
            summary[name].values[cases][stale[cases]] = values[stale[cases]]
    summary["realizations"].values[stale] = finished[stale]
    return summary
