"""The sward-plot command."""

import argparse
import os
import sys
import warnings
from pathlib import Path
from typing import NoReturn, Sequence

import matplotlib

from . import animation
from .drawing.fonts import MissingGlyphs
from .drawing.style import STYLE
from .errors import InputError
from .figures import KINDS, draw
from .view import Choice

PICTURE_FORMATS = ("png", "pdf", "svg", "jpg")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see sward-plot --help")


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = _Parser(prog="sward-plot", allow_abbrev=False, description=(
        "Draws a result of `sward run`, complete or not, the .h5 or .json of `sward analyze`, "
        "or the JSON of `sward closures`."))
    add = parser.add_argument
    add("file", type=Path, metavar="FILE")
    add("-o", "--output", type=Path, metavar="PICTURE",
        help=".png, .pdf, .svg or .jpg, or .gif or .mp4 for an animation; by default FILE's "
             "name with .png, in the current folder")
    add("--kind", choices=KINDS, metavar="KIND", help=f"{', '.join(KINDS)}; default overview")
    add("--case", type=int, metavar="N", help="the case of a sweep, from 0")
    add("--realization", type=int, default=0, metavar="N", help="whose individuals are drawn")
    add("--time", type=float, metavar="T", help="of maps, fields and pairs; default the last")
    add("--species", action="append", metavar="NAME", help="draw only this one; repeatable")
    add("--closure", action="append", metavar="NAME", help="draw only this one; repeatable")
    add("--log-r", action="store_true", help="a logarithmic axis for the distance r")
    add("--color", metavar="TRAIT", help="colour a map by a trait, by founder or by species")
    add("--size", metavar="TRAIT", help="size a map's dots by a trait")
    add("--by", metavar="TRAIT", help="each value of a trait, or each founder, counts as a kind")
    add("--map", metavar="NAME", help="the model's map under the individuals, or none")
    add("--of", metavar="DATASET", help="draw this against time or the swept keys, or as a map")
    add("--pool", action="store_true", help="count all cases as one ensemble")
    return parser.parse_args(arguments)


def _check_output(output: Path) -> None:
    formats = PICTURE_FORMATS + animation.FORMATS
    if output.suffix[1:].lower() not in formats:
        raise InputError(f"{output}: the name must end in .{', .'.join(formats)}")
    if output.is_dir():
        raise InputError(f"{output}: is a folder")
    if not output.parent.is_dir() or not os.access(output.parent, os.W_OK):
        raise InputError(f"{output}: its folder is missing, or cannot be written")


def _write(path: Path, choice: Choice, output: Path) -> None:
    # Written aside, so that a failure leaves an earlier picture whole.
    draft = output.with_name(f".sward-plot-{os.getpid()}{output.suffix}")
    try:
        if output.suffix[1:].lower() in animation.FORMATS:
            animation.animate(path, choice, draft)
        else:
            with matplotlib.rc_context(STYLE):
                draw(path, choice).savefig(draft)
        draft.replace(output)
    finally:
        draft.unlink(missing_ok=True)


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        options = _parse(arguments)
        output = options.output or Path(f"{options.file.absolute().stem}.png")
        _check_output(output)
        choice = Choice(options.kind, options.case, options.realization, options.time,
                        options.species or (), options.closure or (), options.log_r,
                        options.color, options.size, options.by, options.map, options.of,
                        options.pool)
        with warnings.catch_warnings(record=True) as caught:
            warnings.filterwarnings("ignore", "Glyph .* missing")  # MissingGlyphs says it once
            if output.suffix.lower() == ".svg":  # its viewer brings the fonts
                warnings.simplefilter("ignore", MissingGlyphs)
            _write(options.file, choice, output)
    except (InputError, OSError) as error:
        print(f"sward-plot: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"sward-plot: warning: {message}", file=sys.stderr)
    print(output)
    return 0
