"""Bolker and Pacala (1997)."""

import numpy as np
from matplotlib.axes import Axes

from sward import Result
from sward.drawing import density, pairs
from sward.drawing.sheet import Key
from sward.drawing.style import COLORS

from .lab import (Finding, Lab, Row, averages, case_view, curve, map_of, mean_and_error, points,
                  titled, with_error)

SELF = ("without `self`", "with `self`")


def _closure(lab: Lab, model: str) -> tuple[np.ndarray, np.ndarray]:
    """n and cbar of each case, which are NaN without an equilibrium."""
    cases = lab.ask("theory", model)
    n, cbar = (np.array([(case[name] or [None])[0] for case in cases], dtype=float)
               for name in ("density", "mean_covariance"))
    return n, cbar


def _mean_covariance(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """cbar = <n * crowding> - <n>^2 over the late pair times, and its error to first order."""
    start = float(result.summary["average_from"][0])
    late = result.simulation.sel(pair_time=slice(start, None))
    n = late["pair_time_density"].values[..., 0]
    weighted_pairs = (n * np.nan_to_num(late["crowding"].values[..., 0])).mean(axis=2).T
    n = n.mean(axis=2).T
    mean = n.mean(axis=0)
    return mean_and_error(weighted_pairs - 2 * mean * n + mean**2)


def scales(lab: Lab) -> Finding:
    result = lab.run("bp-scales", 8)
    lambdas = result.summary["interactions.0.kernel.lambda"].values.reshape(2, -1)[0]
    n, cbar = (np.reshape(each, (2, 2, -1))
               for each in (averages(result), _mean_covariance(result)))
    closure_n, closure_cbar = (each.reshape(2, -1) for each in _closure(lab, "bp-scales"))
    rows = []
    for k, name in enumerate(SELF):
        gaps = "; ".join(f"{x:g}: " + ("no equilibrium" if np.isnan(gap) else f"{gap:+.1%}")
                         for x, gap in zip(lambdas, closure_n[k] / n[0, k] - 1) if x >= 3)
        at_5 = list(lambdas).index(5)
        rows += [Row(f"n at lambda = 0.1 and 10, {name}", "near 20 up to lambda = 1, then drops",
                     f"{with_error(*n[:, k, 0])} and {with_error(*n[:, k, -1])}"),
                 Row("cbar at the same", "rises",
                     f"{with_error(*cbar[:, k, 0])} and {with_error(*cbar[:, k, -1])}"),
                 Row("at lambda = 5: n below 20 by; 1 + cbar / n", "10 to 15%; 2 to 3",
                     f"{1 - n[0, k, at_5] / 20:.0%}; {1 + cbar[0, k, at_5] / n[0, k, at_5]:.1f}"),
                 Row("the closure's error in n, by lambda", "starts to break down above 5", gaps)]

    def draw(simulated: np.ndarray, closure: np.ndarray, label: str, axes: Axes, key: Key) -> None:
        for k, name in enumerate(name.replace("`", "") for name in SELF):
            mean, error = simulated[:, k]
            points(axes, key, f"simulation {name}", lambdas, mean, error, COLORS[k], "o^"[k])
            curve(axes, key, f"closure {name}", lambdas, closure[k], color=COLORS[k], ls="--")
        axes.set(xscale="log", xlabel="lambda of both kernels", ylabel=label)

    return Finding(rows, [lambda *on: draw(n, closure_n, "density n", *on),
                          lambda *on: draw(cbar, closure_cbar, "mean covariance cbar", *on)],
                   result)


def _with_and_without_self(lab: Lab, model: str, published_cbar: str) -> Finding:
    result = lab.run(model, 60)
    measures = {"n": averages(result), "cbar": _mean_covariance(result)}
    rows = [Row(f"{quantity} {SELF[case]}", published_cbar if quantity == "cbar" else "",
                with_error(mean[case], error[case]), formula=f"{closure[case]:.6g}")
            for case in (0, 1)
            for closure, (quantity, (mean, error)) in zip(_closure(lab, model), measures.items())]
    panels = [titled(draw(case_view(result, case)), SELF[case].replace("`", ""))
              for case in (0, 1) for draw in (density.panels, pairs.panels)]
    return Finding(rows, panels, result)


def clustered(lab: Lab) -> Finding:
    return _with_and_without_self(lab, "bp-clustered", "positive")


def regular(lab: Lab) -> Finding:
    return _with_and_without_self(lab, "bp-regular", "negative")


def contours(lab: Lab) -> Finding:
    cases = lab.ask("theory", "bp-contours")
    birth, rate = (np.array([float(case["parameters"][name]) for case in cases])
                   for name in ("species.plant.birth", "interactions.0.kernel.lambda"))
    shape = (len(set(birth)), len(set(rate)))
    ratio, e = (0.4 / birth).reshape(shape), (rate / 5).reshape(shape)
    forms = [case["closed_form"] if case["density"] else None for case in cases]
    evenness = np.reshape([-form["mean_covariance"] / form["density"] ** 2 if form else np.nan
                           for form in forms], shape)
    waves = np.reshape([bool(form and form["form"] == "sinusoidal") for form in forms], shape)

    def draw(axes: Axes, key: Key) -> None:
        lines = axes.contour(ratio, e, evenness, [-0.3, -0.1, -0.03, 0, 0.03, 0.06, 0.1],
                             colors="black", linewidths=0.9)
        axes.set(yscale="log", xlabel="death / birth", title="contours of −cbar / n²",
                 ylabel="e = lambda of competition / lambda of dispersal")
        axes.clabel(lines, fmt="%g")
        for label, where, style in (("sinusoidal", waves, {"marker": "o", "color": COLORS[4]}),
                                    ("no equilibrium", np.isnan(evenness),
                                     {"marker": "x", "color": COLORS[5]})):
            curve(axes, key, label, ratio[where], e[where], linestyle="", zorder=1, **style)

    def region(where: np.ndarray) -> str:
        return (f"{where.sum()} of {where.size} cases, with e from {e[where].min():g} to "
                f"{e[where].max():g} and death / birth up to {ratio[where].max():.2f}")

    return Finding([Row("range of -cbar / n^2", "both signs",
                        f"{np.nanmin(evenness):.3f} to {np.nanmax(evenness):.3f}"),
                    Row("regular", "", region(evenness > 0)),
                    Row("sinusoidal", "only for e below 1, if lambda is small", region(waves))],
                   [draw])


def _variance_to_mean(result: Result) -> str:
    """Of the counts in the paper's quadrats of side 2.5, in the first case."""
    ratios = []
    for realization in result.simulation["realization"].values:
        with result.snapshot(realization=int(realization)) as snapshot:
            counts, _ = np.histogramdd(snapshot["position"].values, 4, [(0, 10), (0, 10)])
        ratios.append(counts.var(ddof=1) / counts.mean())
    return f"{np.mean(ratios):.1f}, with a standard deviation of {np.std(ratios, ddof=1):.1f}"


def plane(lab: Lab) -> Finding:
    result = lab.run("bp-plane", 16)
    simulated = [with_error(*case) for case in zip(*averages(result))]
    closure = ["no equilibrium" if np.isnan(n) else f"{n:.4g}"
               for n in _closure(lab, "bp-plane")[0]]
    rows = [Row("n, lambda = 3 pi", "about 14", simulated[0], closure[0], "13.93 ± 0.15"),
            Row("variance / mean of one snapshot, in quadrats of side 2.5", "5.7",
                _variance_to_mean(result), second_program="3.0"),
            Row("n, lambda = 3 pi / 2", "", simulated[1], closure[1], "18.68 ± 0.05")]
    return Finding(rows, [map_of(result, 0, "lambda = 3 pi, time 100"),
                          map_of(result, 1, "lambda = 3 pi / 2, time 100")], result)
