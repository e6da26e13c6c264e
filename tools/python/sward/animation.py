"""Animations of maps, fields and lag fields, with a frame for each stored time."""

from pathlib import Path
from typing import Callable

import matplotlib
from matplotlib.animation import FFMpegWriter, PillowWriter

from .drawing import grids, individuals
from .drawing.sheet import Panel, compose
from .drawing.style import STYLE
from .errors import InputError
from .result import open_result
from .storage import Place
from .view import Choice, View

FORMATS = ("gif", "mp4")
FRAMES_PER_SECOND = 8


def _frames(view: View) -> tuple[list[Place], Callable[[Place], list[Panel]]]:
    """The stored times, and what draws one of them on a scale common to all."""
    kind = view.choice.kind or ("field" if view.fields() and not view.snapshots() else "map")
    if kind == "map":
        parts = individuals.required_snapshots(view)
        scale = individuals.MapScale.common_to(view, parts)
        return parts, lambda part: individuals.panels_at(view, part, scale)
    if kind in ("field", "lag"):
        series = grids.field_series(view) if kind == "field" else grids.lag_series(view)
        scales = series.scales(series.parts)
        return series.parts, lambda part: series.panels(part, scales)
    raise InputError(f"--kind {kind} cannot be animated; map, field and lag can")


def animate(path: Path, choice: Choice, output: Path) -> None:
    if choice.time is not None:
        raise InputError("an animation shows every stored time, so it takes no --time")
    if choice.of or choice.pool:
        raise InputError("--of and --pool cannot be animated")
    gif = output.suffix.lower() == ".gif"
    if not gif and not FFMpegWriter.isAvailable():
        raise InputError("an .mp4 needs the program ffmpeg; a .gif does not")
    with matplotlib.rc_context(STYLE), open_result(path) as result:
        view = View(result, choice)
        parts, panels_at = _frames(view)
        if len(parts) < 2:
            raise view.error("only one time is stored; give output.snapshots or output.pairs "
                             "an `every`")
        figure = compose(panels_at(parts[0]), view.heading())
        writer = (PillowWriter if gif else FFMpegWriter)(fps=FRAMES_PER_SECOND)
        with writer.saving(figure, str(output), dpi=100):
            for part in parts:
                compose(panels_at(part), view.heading(), reusing=figure)
                writer.grab_frame()
