"""From a file and a request to a figure."""

import json
import os
from pathlib import Path
from typing import Any, Callable, Sequence

import h5py
import matplotlib
from matplotlib.figure import Figure

from .drawing import (analysis, closures, datasets, density, diversity, grids, individuals,
                      inference, invasion, landscape, life_lines, pairs, sweep, traits)
from .drawing.sheet import Panel, compose
from .drawing.snapshot import Snapshot
from .drawing.style import STYLE
from .errors import InputError
from .result import open_result
from .storage import Place, root_attributes
from .view import Choice, View

FEWEST_SNAPSHOTS_FOR_LIFE_LINES = 10
MOST_OF_A_KIND_IN_AN_OVERVIEW = 3


def _pattern_panels(view: View) -> list[Panel]:
    if view.choice.color or view.choice.by or view.choice.size or view.choice.map:
        return individuals.panels(view)
    snapshots = view.snapshots()
    if not snapshots:
        return grids.field_panels(view)[:3] if view.fields() else []
    if (len(snapshots) >= FEWEST_SNAPSHOTS_FOR_LIFE_LINES and view.choice.time is None
            and Snapshot(snapshots[0]).dimension == 1):
        return life_lines.panels(view)
    return individuals.panels(view)


def _overview_panels(view: View) -> list[Panel]:
    all_cases = view.case_count > 1 and view.choice.case is None
    panels = sweep.overview_panels(view) if all_cases else []
    if "outcomes" in view.result.simulation:
        panels = datasets.outcome_panels(view)[:MOST_OF_A_KIND_IN_AN_OVERVIEW] + panels
    panels += density.panels(view)
    if "totals" in view.result.simulation:
        panels += density.total_panels(view)[:MOST_OF_A_KIND_IN_AN_OVERVIEW]
    panels += traits.histogram_panels(view)[:MOST_OF_A_KIND_IN_AN_OVERVIEW]
    if pairs.has_pairs(view):
        panels += pairs.overview_panels(view)
    return panels + _pattern_panels(view)


KINDS: dict[str, Callable[[View], list[Panel]]] = {
    "overview": _overview_panels,
    "density": density.panels,
    "totals": density.total_panels,
    "outcomes": datasets.outcome_panels,
    "traits": traits.panels,
    "pairs": pairs.panels,
    "map": individuals.panels,
    "landscape": landscape.panels,
    "sweep": sweep.panels,
    "heatmap": sweep.heat_map_panels,
    "invasion": invasion.rate_panels,
    "coexistence": invasion.coexistence_panels,
    "phase": density.phase_panels,
    "lag": grids.lag_panels,
    "field": grids.field_panels,
    "lifelines": life_lines.panels,
    "diversity": diversity.panels,
}


def _result_figure(path: Path, choice: Choice) -> Figure:
    kind = choice.kind or "overview"
    if kind not in KINDS:
        raise InputError(f"no kind of figure {kind!r}; there are {', '.join(KINDS)}")
    with open_result(path) as result:
        view = View(result, choice)
        if choice.of or choice.pool:
            panels = datasets.chosen_panels(view)
            return compose(panels, view.heading(one_case=choice.case is not None))
        all_cases = kind in ("sweep", "heatmap", "invasion", "coexistence") or (
            kind in ("phase", "outcomes") and choice.case is None)
        return compose(KINDS[kind](view), view.heading(one_case=not all_cases))


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except (ValueError, RecursionError):
        return None


def _refuse_unused(path: Path, choice: Choice, *used: str) -> None:
    for name, value in vars(choice).items():
        if name not in used and value not in (getattr(Choice(), name), []):
            option = name.replace("closures", "closure").replace("_", "-")
            raise InputError(f"{path}: --{option} does not apply to this kind of file")


def _report_figure(path: Path, choice: Choice) -> Figure:
    report = _read_json(path)
    try:
        if isinstance(report, dict) and "audit" in report:
            _refuse_unused(path, choice, "case", "closures")
            return closures.figure(report, path, choice)
        if isinstance(report, dict) and "K" in report:
            _refuse_unused(path, choice, "species", "log_r")
            return analysis.figure(analysis.from_json(report), path, choice)
    except (KeyError, IndexError, TypeError) as error:
        raise InputError(f"{path}: not as sward wrote it ({error!r})") from error
    advice = "; `sward run` it first" if path.suffix.lower() in (".yaml", ".yml") else ""
    raise InputError(f"{path}: neither a result, nor the .h5 or .json of `sward analyze`, "
                     f"nor the JSON of `sward closures`{advice}")


def draw(path: Path, choice: Choice) -> Figure:
    with matplotlib.rc_context(STYLE):
        if path.suffix != ".h5" and not (os.access(path, os.R_OK) and h5py.is_hdf5(path)):
            return _report_figure(path, choice)
        if root_attributes(path).get("format") == "sward-inference":
            _refuse_unused(path, choice)
            return inference.figure(path)
        if root_attributes(path).get("format") != "sward-analysis":
            return _result_figure(path, choice)
        _refuse_unused(path, choice, "species", "log_r")
        with Place(path, "/").open() as measured:
            return analysis.figure(measured, path, choice)


def plot(path: str | os.PathLike[str], kind: str | None = None, *, case: int | None = None,
         realization: int = 0, time: float | None = None, species: Sequence[str] = (),
         closures: Sequence[str] = (), log_r: bool = False, color: str | None = None,
         size: str | None = None, by: str | None = None, map: str | None = None,
         of: str | None = None, pool: bool = False) -> Figure:
    """The figure that `sward-plot` draws with the same options, to change or to save."""
    species, closures = ((names,) if isinstance(names, str) else tuple(names)
                         for names in (species, closures))
    return draw(Path(path), Choice(kind, case, realization, time, species, closures, log_r,
                                   color, size, by, map, of, pool))
