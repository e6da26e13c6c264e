"""Runs the models of inputs/papers, and what the experiments share."""

import json
import subprocess
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from sward import Result, open_result
from sward.drawing import individuals
from sward.drawing.sheet import Key, Panel
from sward.view import Choice, View

TOP = Path(__file__).resolve().parents[3]
MODELS = TOP / "inputs" / "papers"


class Row(NamedTuple):
    what: str
    published: str  # only what the paper's text or captions say
    ours: str
    formula: str = ""  # from a formula of the paper, with misprints corrected
    second_program: str = ""  # from a program that shares no code with sward


class Finding(NamedTuple):
    rows: list[Row]
    panels: list[Panel]
    result: Result | None = None  # the simulation behind it, if any


@dataclass
class Lab:
    program: Path
    folder: Path
    ranks: int
    full: bool

    def _call(self, *arguments: object, ranks: int = 1) -> str:
        launcher = ["mpirun", "-n", ranks] if ranks > 1 else []
        words = [str(word) for word in (*launcher, self.program, *arguments)]
        with open(self.folder / "log.txt", "a") as log:
            print("$", *words, file=log, flush=True)
            return subprocess.run(words, check=True, text=True, stdin=subprocess.DEVNULL,
                                  stdout=subprocess.PIPE, stderr=log).stdout

    def run(self, model: str, reduced_realizations: int) -> Result:
        """Starts it, continues it, or finds it complete. Only the realizations are ever reduced."""
        path = self.folder / f"{model}.h5"
        fewer = () if self.full else ("--set", f"simulation.realizations={reduced_realizations}")
        self._call("run", MODELS / f"{model}.yaml", "-o", path, "--resume", *fewer,
                   ranks=self.ranks)
        return open_result(path)

    def ask(self, command: str, model: str) -> Any:
        """The JSON of `sward theory` or `sward closures`."""
        return json.loads(self._call(command, MODELS / f"{model}.yaml", "--json"))


Experiment = Callable[[Lab], Finding]


def with_error(mean: Any, error: Any) -> str:
    """To two digits of the error."""
    mean, error = float(mean), float(error)
    if not error > 0:
        return f"{mean:.4g}"
    digits = 1 - int(np.floor(np.log10(error)))
    return " ± ".join(f"{round(value, digits):.{max(digits, 0)}f}" for value in (mean, error))


def mean_and_error(samples: Any) -> tuple[Any, Any]:
    """Of independent samples along the first axis."""
    return np.mean(samples, axis=0), np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))


def averages(result: Result) -> tuple[np.ndarray, np.ndarray]:
    """The time-averaged density of the only species in each case, and its error."""
    return (result.summary["average_density"].values[:, 0],
            result.summary["average_density_sem"].values[:, 0])


def case_view(result: Result, case: int, time: float | None = None) -> View:
    return View(result, Choice(case=case, time=time))


def _draw_titled(panel: Panel, title: str, axes: Axes, key: Key) -> None:
    panel(axes, key)
    axes.set_title(title)


def titled(panels: list[Panel], title: str) -> Panel:
    (panel,) = panels
    return partial(_draw_titled, panel, title)


def map_of(result: Result, case: int, title: str, time: float | None = None) -> Panel:
    return titled(individuals.panels(case_view(result, case, time)), title)


def points(axes: Axes, key: Key, label: str, x: Any, y: Any, error: Any, color: str,
           marker: str = "o") -> None:
    axes.errorbar(x, y, error, fmt=marker, color=color, elinewidth=0.8)
    key.line(label, color=color, marker=marker, linestyle="")


def curve(axes: Axes, key: Key, label: str, x: Any, y: Any, **style: Any) -> None:
    axes.plot(x, y, **style)
    key.line(label, **style)
