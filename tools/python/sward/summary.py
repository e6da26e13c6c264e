"""The summary of a result that is being written: the run itself stores it only when it ends."""

import warnings
from typing import Any

import numpy as np
import xarray as xr

VALUES_AT_ONCE = 1 << 21

Estimates = dict[str, xr.DataArray]


def is_late(time: xr.DataArray, average_from: xr.DataArray | float) -> xr.DataArray:
    """Whether a time counts in the average; one that misses it only by rounding does."""
    return time >= average_from - 1e-12 * abs(average_from)


def time_axis(values: xr.DataArray) -> str | None:
    return next((str(dim) for dim in values.dims
                 if dim in ("time", "pair_time") or str(dim).startswith("grid_time")), None)


def is_after_stop(time: Any, stop: Any) -> Any:
    """A mean at such a time would be one of those that went on. Never if `stop` is NaN."""
    return time > stop + 1e-14 * abs(stop)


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


def _summarize_section(runs: xr.Dataset, average_from: xr.DataArray | None) -> Estimates:
    density = runs["density"]
    found = {**_estimate("surviving", density.where(density.isnull(), density > 0)),
             **_estimate("density_if_surviving", density.where(density > 0))}
    if average_from is not None:
        late = density.where(is_late(density["time"], average_from))
        found.update(_estimate("average_density", late.mean("time")))
    if "pair_density" in runs:
        found.update(_pair_correlation(runs, average_from))
    return found


def _summarize(runs: xr.Dataset, summary: xr.Dataset) -> Estimates:
    """`runs` is NaN for a realization that has not finished."""
    found = {}
    for name, samples in runs.items():
        found.update(_estimate(str(name), samples))
        if f"{name}_present" in summary:
            found[f"{name}_present"] = samples.where(samples.isnull(), samples != 0).mean(
                "realization")
    if "density" in runs and "time" in runs["density"].dims:  # and so is no grid
        found.update(_summarize_section(runs, summary.get("average_from")))
    return found


def _before_stop(name: str, values: xr.DataArray, stop: xr.DataArray, end: Any) -> xr.DataArray:
    if axis := time_axis(values):
        return values.where(~is_after_stop(values[axis], stop))
    return values.where(~is_after_stop(end, stop)) if name.startswith("average_") else values


def bring_up_to_date(stored: xr.Dataset, simulated: xr.Dataset, summary_section: xr.Dataset,
                     simulation: xr.Dataset) -> xr.Dataset:
    """Recomputes the cases in which realizations have finished since the summary was stored.

    The first two are the sections themselves, or their groups of grids.
    """
    done = simulation["done"] == 1
    finished = done.values.sum(axis=1)
    stale = (finished != summary_section["realizations"].values) & (finished > 0)
    if not stale.any():
        return stored
    summary = stored.compute()
    measured = simulated[[name for name in simulated.data_vars
                          if name in summary or name == "pair_time_density"]]
    stops = simulation.get("stop_time", done * np.nan).where(done).reduce(
        np.fmin.reduce, "realization")
    values_per_case = sum(each.size for each in measured.values()) // stale.size
    step = max(1, VALUES_AT_ONCE // values_per_case)
    for first in np.unique(np.flatnonzero(stale) // step) * step:
        cases = slice(first, first + step)
        (begun,) = np.nonzero(done[cases].values.any(axis=0))
        block = {"case": cases, "realization": slice(begun[0], begun[-1] + 1)}
        runs = measured.isel(block).load().where(done.isel(block))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # a mean of nothing is meant to be NaN
            found = _summarize(runs, summary.isel(case=cases))
        for name in found.keys() & summary.keys():
            reached = _before_stop(name, found[name], stops[cases], float(simulation["time"][-1]))
            values = reached.transpose(*summary[name].dims).values
            summary[name].values[cases][stale[cases]] = values[stale[cases]]
    if stored is summary_section:
        summary["realizations"].values[stale] = finished[stale]
    return summary
