"""`sward run` from Python."""

import contextlib
import itertools
import json
import numbers
import os
import re
import tempfile
from pathlib import Path
from typing import Any, Iterator, Mapping

import pandas as pd

from . import program
from .errors import InputError, RunError
from .result import Result

FileName = str | os.PathLike[str]

# The system limits the length of a command, so a longer value goes by way of a file.
LONGEST_OVERRIDE = 10_000


def _simpler(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, pd.DataFrame):  # as a sweep
        return {"cases": value.to_dict("list")}
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):  # numpy's arrays and numbers
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be part of a model")


def _as_yaml(value: Any, where: str) -> str:
    """JSON is YAML too."""
    try:
        return json.dumps(value, default=_simpler, ensure_ascii=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{where}: {error}") from None


@contextlib.contextmanager
def _unused_name(stem: str) -> Iterator[str]:
    """A mark beside it keeps other processes from choosing it before the result is there."""
    for name in itertools.chain([f"{stem}.h5"], (f"{stem}-{n}.h5" for n in itertools.count(2))):
        mark = Path(f".{name}.chosen")
        try:
            mark.touch(exist_ok=False)
        except FileExistsError:
            continue
        try:
            if not os.path.lexists(name):
                yield name
                return
        finally:
            mark.unlink()


@contextlib.contextmanager
def _as_file(text: str, shown_as: str) -> Iterator[str]:
    # In the current folder, which other nodes see too, and where a model's files are looked for.
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=".", prefix=".model-",
                                     suffix=".yaml") as file:
        file.write(text)
        file.flush()
        name = os.path.basename(file.name)
        try:
            yield name
        except (InputError, RunError) as error:
            message = re.sub(rf"@?{re.escape(name)}(:\d+)?", shown_as, str(error))
            raise type(error)(message) from None


def run(model: FileName | Mapping[str, Any], ranks: int = 1, *,
        output: FileName | Mapping[str, Any] | None = None, overwrite: bool = False,
        resume: bool = False, only: str | None = None, quiet: bool = False,
        **overrides: Any) -> Result:
    """Runs a model file, or a dict of the same shape, and opens its result.

    Each override is a `--set`, with `__` for the dots: `species__plant__birth=0.5`, or
    `**{"species.plant.birth": 0.5}`. `output` names the result; by default that is the model's
    name with .h5, and with a number if that file exists. A dict as `output` is the model's key.
    """
    if not isinstance(ranks, numbers.Integral) or ranks < 1:
        raise InputError(f"ranks must be a whole number of at least 1, not {ranks!r}")
    if not isinstance(model, (str, os.PathLike, Mapping)):
        raise InputError(f"a model is a file's name or a dict, not a {type(model).__name__}")
    if isinstance(output, Mapping):
        overrides, output = {"output": output, **overrides}, None
    stem = "model" if isinstance(model, Mapping) else Path(model).stem
    flags = {"--overwrite": overwrite, "--resume": resume, "--quiet": quiet, f"--only={only}": only}
    options = [flag for flag, given in flags.items() if given]
    with contextlib.ExitStack() as files:
        if output is None:
            output = (f"{stem}.h5" if overwrite or resume
                      else files.enter_context(_unused_name(stem)))
        for name, value in overrides.items():
            key = name if "." in name else name.replace("__", ".")
            as_it_is = key == "title" and value is not None  # --set does not read a title as YAML
            text = str(value) if as_it_is else _as_yaml(value, key)
            if len(text) > LONGEST_OVERRIDE and not as_it_is:
                text = "@" + files.enter_context(_as_file(text, "..."))
            options.append(f"--set={key}={text}")
        if isinstance(model, Mapping):
            model = files.enter_context(_as_file(_as_yaml(model, "model"), "model"))
        program.call(["run", f"--output={os.fspath(output)}", *options, "--", os.fspath(model)],
                     ranks)
    return Result(output)
