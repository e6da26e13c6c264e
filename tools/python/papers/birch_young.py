"""Birch and Young (2006). The domain is a unit square, so densities are also numbers of bugs."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sward import Result
from sward.drawing import density, pairs
from sward.drawing.sheet import Key, Panel
from sward.drawing.style import COLORS, GREY, MARKERS

from .lab import (Finding, Lab, Row, averages, case_view, curve, map_of, mean_and_error, points,
                  titled, with_error)

RADIUS = 0.1
MEAN_FIELD = 20 / (np.pi * RADIUS**2)
SIMULATION = "simulation ± standard error"


def _a_star(result: Result) -> np.ndarray:
    return np.round(RADIUS / np.sqrt(result.summary["species.bug.diffusion"].values))


def _families(result: Result, time: float | None = None) -> list[int]:
    """In each realization that has snapshots."""
    counts: list[int] = []
    while result.snapshot_times(realization=len(counts)):
        with result.snapshot(time, realization=len(counts)) as snapshot:
            counts.append(np.unique(snapshot["founder"]).size)
    return counts


def _against_mean_field(result: Result, x: np.ndarray, mean_field: Any, **labels: str) -> Panel:
    def draw(axes: Axes, key: Key) -> None:
        points(axes, key, SIMULATION, x, *averages(result), COLORS[0])
        curve(axes, key, "mean field", x, mean_field * np.ones_like(x), color=GREY, ls="--")
        axes.set(ylabel="bugs, averaged over time", **labels)
    return draw


def _listed(x: np.ndarray, result: Result) -> str:
    return "; ".join(f"{at:g}: {with_error(*n)}" for at, *n in zip(x, *averages(result)))


def _crossing(x: np.ndarray, excess: np.ndarray) -> str:
    """Where it first falls through 0, by linear interpolation."""
    (falls,) = np.nonzero((excess[:-1] > 0) & (excess[1:] <= 0))
    if falls.size == 0:
        return "nowhere"
    k = falls[0]
    return f"{np.interp(0, excess[[k + 1, k]], x[[k + 1, k]]):.2f}"


def _exact_pairs(result: Result, exact: dict[str, list[float]]) -> tuple[Row, Panel]:
    summary = result.summary.isel(case=0, pair_time=-1, species=0, neighbor=0)
    r, mean, error = (summary[name].values for name in ("r", "pair_density", "pair_density_sem"))

    def draw(axes: Axes, key: Key) -> None:
        points(axes, key, SIMULATION, r, mean, error, COLORS[0])
        curve(axes, key, "exact", r, exact["pair_density"], color=COLORS[1])
        axes.set(xlabel="distance r", ylabel="pair density C", yscale="log")

    worst = np.max(np.abs(mean - exact["pair_density"]) / error)
    return Row("C in the first bin", "",
               f"{with_error(mean[0], error[0])}; the worst of {r.size} bins is off by "
               f"{worst:.1f} standard errors", formula=f"{exact['pair_density'][0]:.0f}"), draw


def clusters(lab: Lab) -> Finding:
    result = lab.run("by-clusters", 24)
    rows = []
    for time in (10, 100):
        families = _families(result, time)
        bugs = result.simulation["density"].sel(time=time).values[0, :len(families), 0]
        rows.append(Row(f"families, and bugs in each, at t = {time}",
                        "patches grow larger and farther apart",
                        f"{with_error(*mean_and_error(families))}, of "
                        f"{with_error(*mean_and_error(bugs / families))}"))
    exact = lab.ask("theory", "by-clusters")[0]["free_bugs"]
    row, panel = _exact_pairs(result, exact["pair_density"])
    return Finding([*rows, row], [*(map_of(result, 0, f"time {time}", time)
                                    for time in (0, 10, 100)), panel], result)


def _tophat_result(lab: Lab) -> Result:
    return lab.run("by-tophat", 6)


def tophat(lab: Lab) -> Finding:
    result = _tophat_result(lab)
    a_star = _a_star(result)
    shown = list(a_star).index(16)
    g = result.summary["pair_correlation"][shown, -1, 0, 0].load()
    trough = g[int(np.argmin(g.values))]
    beyond = g.sel(r=slice(float(trough["r"]), None))
    crest = beyond[int(np.argmax(beyond.values))]
    rows = [Row("N by a*", "1: near the mean field; 4: a little below; 16 and 64: well above",
                _listed(a_star, result)),
            Row("g at a* = 16", "oscillates",
                "down to {:.2f} at r = {:.3f}, then up to {:.2f} at {:.3f}".format(
                    *map(float, (trough, trough["r"], crest, crest["r"]))))]
    return Finding(rows, [
        _against_mean_field(result, a_star, MEAN_FIELD, xlabel="a*", xscale="log"),
        titled(pairs.panels(case_view(result, shown)), "a* = 16"), map_of(result, 1, "a* = 4"),
        map_of(result, shown, "a* = 16")], result)


def gaussian(lab: Lab) -> Finding:
    result = lab.run("by-gaussian", 6)
    a_star = _a_star(result)
    case = list(a_star).index(20)
    rows = [Row("N by a*", "only falls", _listed(a_star, result))]
    panels = [_against_mean_field(result, a_star, MEAN_FIELD, xlabel="a*", xscale="log")]
    for name, each, published in (("Gaussian", result, 433), ("top-hat", _tophat_result(lab), 797)):
        late = each.simulation["density"][case].sel(time=slice(100, None)).values
        rows.append(Row(f"one snapshot at a* = 20, {name}", str(published),
                        f"{late.mean():.0f}, with a standard deviation of {late.std():.0f}"))
        panels.append(map_of(each, case, f"{name}, a* = 20"))
    return Finding(rows, panels, result)


def death(lab: Lab) -> Finding:
    result = lab.run("by-death", 6)
    rate = result.summary["species.bug.death"].values
    mean_field = MEAN_FIELD * (1 - rate)
    alive = result.summary["surviving"].values[:, -1, 0]
    rows = [Row("d / b at which N falls below the mean field", "about 0.2",
                _crossing(rate, averages(result)[0] - mean_field)),
            Row("runs alive at t = 400, by d / b", "rapid extinction beyond 0.35",
                "; ".join(f"{d:g}: {share:.0%}" for d, share in zip(rate, alive) if d >= 0.3)),
            Row("N by d / b", "", _listed(rate, result))]
    return Finding(rows, [_against_mean_field(result, rate, mean_field, xlabel="death / birth")],
                   result)


def founder(lab: Lab) -> Finding:
    result = lab.run("by-founder", 10)
    capacity = 1 / result.summary["interactions.0.strength"].values
    share = result.simulation["density"].values[..., 0] / capacity[:, None, None]
    settings = list(zip(_a_star(result), np.round(capacity * np.pi * RADIUS**2)))
    labels = [f"a* = {a_star:g}, b / v0 = {z:g}" for a_star, z in settings]
    # One family is about a thirtieth of the mean field.
    rows = [Row(label, "does not spread" if z == 1 or a_star == 20 else "spreads",
                f"{np.sum(runs[:, -1] > 0.25)} of {len(runs)} runs pass a quarter of the mean "
                f"field; N = {with_error(*mean_and_error(runs[:, -1] * full))}")
            for label, (a_star, z), runs, full in zip(labels, settings, share, capacity)]

    def draw(axes: Axes, key: Key) -> None:
        for label, runs, color, marker in zip(labels, share, COLORS, MARKERS):
            curve(axes, key, label, result.summary["time"], runs.mean(axis=0), color=color,
                  marker=marker, markevery=10)
        axes.set(xlabel="time", ylabel="mean number of bugs / mean field")

    return Finding(rows, [draw], result)


def global_competition(lab: Lab) -> Finding:
    result = lab.run("by-global", 1000)
    theory = lab.ask("theory", "by-global")[0]
    at_rest, sizes = theory["sizes_at_rest"], result.simulation["density"].values[0, :, -1, 0]
    early, late = _families(result, 20), _families(result, 200)
    row, pairs_panel = _exact_pairs(result, theory["global_pairs"]["pair_density"])
    rows = [Row("runs with one family left", "the one shown, by t = 20",
                f"{early.count(1)} of {len(early)} by t = 20, and {late.count(1)} by t = 200"),
            Row("mean size", "", with_error(*mean_and_error(sizes)),
                formula=f"{at_rest['mean_size']:.4g}"),
            Row("its variance", "", with_error(*mean_and_error((sizes - sizes.mean()) ** 2)),
                formula=f"{at_rest['size_variance']:.4g}"), row]

    def draw(axes: Axes, key: Key) -> None:
        size = np.arange(sizes.min(), sizes.max() + 1)
        points(axes, key, SIMULATION, size, *mean_and_error(sizes[:, None] == size), COLORS[0])
        exact = at_rest["distribution"]
        curve(axes, key, "exact", exact["size"], exact["probability"], color=COLORS[1])
        axes.set(xlabel="number of bugs", ylabel="probability", xlim=(0, size[-1] + 2))

    return Finding(rows, [draw, pairs_panel, map_of(result, 0, "time 200")], result)


def families(lab: Lab) -> Finding:
    result = lab.run("by-families", 16)
    final = result.simulation["density"].values[0, :, -1, 0]
    rows = [Row("families at t = 100", "50 of 2000",
                with_error(*mean_and_error(_families(result)))),
            Row("N / mean field", "about 1.7", with_error(*mean_and_error(final / MEAN_FIELD)))]
    return Finding(rows, [*density.panels(case_view(result, 0)),
                          map_of(result, 0, "time 100: each dot is a family")], result)


def polynomial(lab: Lab) -> Finding:
    result = lab.run("by-polynomial", 4)
    m = result.summary["interactions.0.kernel.m"].values
    rows = [Row("m at which N crosses the mean field", "about 0.6",
                _crossing(m, averages(result)[0] - MEAN_FIELD)),
            Row("N by m", "", _listed(m, result))]
    return Finding(rows, [_against_mean_field(result, m, MEAN_FIELD, xlabel="exponent m")], result)
