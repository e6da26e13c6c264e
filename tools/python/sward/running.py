"""`sward run` from Python."""

import itertools
import json
import numbers
import os
import re
import tempfile
from pathlib import Path
from typing import Any, Mapping

from . import program
from .errors import InputError, RunError
from .result import Result

FileName = str | os.PathLike[str]


def _simpler(value: Any) -> Any:
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if isinstance(value, Mapping):
        return dict(value)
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


def _unused_name(stem: str) -> Path:
    names = itertools.chain([f"{stem}.h5"], (f"{stem}-{n}.h5" for n in itertools.count(2)))
    return next(Path(name) for name in names if not os.path.lexists(name))


def _run_dict(model: Mapping[str, Any], options: list[str], ranks: int) -> None:
    text = _as_yaml(model, "model")
    # In the current folder, as the files that a model names are looked for beside it.
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=".", prefix=".model-",
                                     suffix=".yaml") as file:
        file.write(text)
        file.flush()
        name = os.path.basename(file.name)
        try:
            program.call(["run", name, *options], ranks)
        except (InputError, RunError) as error:
            raise type(error)(re.sub(rf"{re.escape(name)}(:\d+)?", "model", str(error))) from None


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
    if output is None:
        stem = "model" if isinstance(model, Mapping) else Path(model).stem
        output = f"{stem}.h5" if overwrite or resume else _unused_name(stem)
    flags = {"--overwrite": overwrite, "--resume": resume, "--quiet": quiet, f"--only={only}": only}
    options = [f"--output={os.fspath(output)}", *(flag for flag, given in flags.items() if given)]
    for name, value in overrides.items():
        key = name if "." in name else name.replace("__", ".")
        as_it_is = key == "title" and value is not None  # --set does not read a title as YAML
        options.append(f"--set={key}={value if as_it_is else _as_yaml(value, key)}")
    if isinstance(model, Mapping):
        _run_dict(model, options, ranks)
    else:
        program.call(["run", *options, "--", os.fspath(model)], ranks)
    return Result(os.path.abspath(output))
