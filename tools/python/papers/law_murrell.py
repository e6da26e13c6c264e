"""Law and Dieckmann (2000), and Murrell, Dieckmann and Law (2004)."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from sward.drawing import closures, density
from sward.drawing.sheet import Key
from sward.drawing.style import COLORS, GREY, MARKERS
from sward.view import Choice, View

from .lab import Finding, Lab, Row, averages, curve, titled

STARTS = 16


def reversal(lab: Lab) -> Finding:
    result = lab.run("ld-reversal", 20)
    final = {"simulation": result.summary["density"][:, -1].values,
             **{name: result.moments["density"].sel(closure=name)[:, -1].values
                for name in result.moments["closure"].values}}
    rows, panels = [], []
    for k, shape in enumerate(("gaussian", "half_normal")):
        cases = slice(k * STARTS, (k + 1) * STARTS)
        portraits = density.phase_panels(View(result, Choice()), cases)
        for (method, ends), portrait in zip(final.items(), portraits):
            competitor, disperser = ends[cases].T
            rows.append(Row(
                f"winner at t = 100: `{shape}`, {method}",
                "competitor" if method == "mean_field" else "disperser",
                f"disperser from {np.sum(disperser > competitor)} of {STARTS} starts; on average "
                f"{disperser.mean():.1f} against {competitor.mean():.1f}"))
            panels.append(titled([portrait], f"{method}, {shape} dispersal"))
    return Finding(rows, panels, result)


def relabelling(lab: Lab) -> Finding:
    report = lab.ask("closures", "mdl-relabelling")
    rows = []
    for audit in report["audit"]:
        course = audit["relabelling"]["random"]
        end = course["labelled_density"][course["time"].index(closures.RELABELLING_DURATION)]
        drifts = audit["power"] == 3
        rows.append(Row(f"N_2 at t = 30 after random labelling, power {audit['power']}",
                        "leaves 50" if drifts else "stays at 50", f"{end:.2f}",
                        second_program="53.8" if drifts else "50"))
    return Finding(rows, closures.panels(report, Path("mdl-relabelling"), Choice()))


def closure_errors(lab: Lab) -> Finding:
    result = lab.run("mdl-closures", 100)
    simulated, _ = averages(result)
    late = result.moments["density"].sel(time=slice(float(result.summary["average_from"][0]), None))
    predicted = late.values[..., 0].mean(axis=2).T
    names = late["closure"].values
    # The errors themselves are in docs/closures.md, from more realizations.
    places = np.argsort(np.argsort(np.abs(predicted / simulated - 1).mean(axis=1)))
    published = ("worst: 0.197", "second: 0.081", "best: 0.049")
    rows = [Row(f"mean relative error of N, `{name}`", theirs, ("best", "second", "worst")[place])
            for name, theirs, place in zip(names, published, places)]

    def draw(axes: Axes, key: Key) -> None:
        ends = [0, 1.05 * simulated.max()]
        curve(axes, key, "no error", ends, ends, color=GREY, linewidth=0.8)
        for name, n, color, marker in zip(names, predicted, COLORS, MARKERS):
            curve(axes, key, name, simulated, n, color=color, marker=marker, linestyle="")
        axes.set(xlabel="simulated density", ylabel="the closure's density")

    return Finding(rows, [draw], result)
