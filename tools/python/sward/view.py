"""The part of a result that a figure shows: a case, a time, some species and closures."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable, Sequence

import numpy as np
import xarray as xr

from .drawing.style import COLORS, DASHES, plain
from .errors import InputError
from .result import Result, index_of_time
from .storage import Place, list_parts

LEAST_DENSITY_DRAWN = 0.1


@dataclass(frozen=True)
class Choice:
    """What the user asked for."""

    kind: str | None = None
    case: int | None = None
    realization: int = 0
    time: float | None = None
    species: Sequence[str] = ()
    closures: Sequence[str] = ()
    log_r: bool = False
    color: str | None = None
    size: str | None = None
    by: str | None = None
    map: str | None = None
    of: str | None = None
    pool: bool = False


def chosen_names(source: object, what: str, known: list[str], asked: Sequence[str],
                 most: int, abundance: Callable[[], np.ndarray] | None = None) -> list[str]:
    """Those asked for, or else as many as a figure can tell apart: the commonest, or the first."""
    for name in asked:
        if name not in known:
            listed = ", ".join(map(repr, known[:20])) + (", ..." if len(known) > 20 else "")
            raise InputError(f"{source}: no {what} {name!r}; it has {listed or 'none'}")
    if len(set(asked)) > most:
        raise InputError(f"one figure can tell at most {most} {what} names apart")
    if asked or len(known) <= most or abundance is None:
        return list(dict.fromkeys(asked)) or known[:most]
    commonest = np.argsort(-np.nan_to_num(abundance()), kind="stable")[:most]
    return [known[index] for index in sorted(commonest)]


def value_text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, (float, np.floating)) else str(value)


class View:
    def __init__(self, result: Result, choice: Choice) -> None:
        self.result = result
        self.choice = choice
        self.section = result.simulation or result.moments or result.field
        self.case_count = self.section.sizes["case"]
        if choice.pool and choice.case is not None:
            raise InputError("--pool takes all cases, and so no --case")
        self.case = choice.case or 0
        if not 0 <= self.case < self.case_count:
            raise self.error(f"no case {self.case}; its cases are 0 to {self.case_count - 1}")
        if not 0 <= choice.realization < self.section.sizes.get("realization", 1):
            raise self.error(f"no realization {choice.realization}")
        self.all_species = [str(name) for name in self.section["species"].values]
        self.all_closures = list(result.moments["closure"].values) if result.moments else []
        self.species = chosen_names(result.path, "species", self.all_species, choice.species,
                                    len(COLORS), self._final_densities)
        self.closures = chosen_names(result.path, "closure", self.all_closures, choice.closures,
                                     len(DASHES))
        self.notes: list[str] = []  # for the heading
        self.some_species_only = not choice.species and not (
            choice.kind == "map" and (choice.color or choice.by))

    def _final_densities(self) -> np.ndarray:
        """Summed over realizations or closures; the last that are known, if unfinished."""
        density = self.section["density"][self.case]
        for time in (-1, 0):
            values = density.isel(time=time).values.reshape(-1, len(self.all_species))
            if np.isfinite(values).any():
                break
        return np.nansum(values, axis=0)

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.result.path}: {cause}")

    def color(self, species: str) -> str:
        """A species keeps its colour when others are left out, if there are enough colours."""
        among = self.all_species if len(self.all_species) <= len(COLORS) else self.species
        return COLORS[among.index(species)]

    def swept(self) -> dict[str, np.ndarray]:
        """The value of each swept key in each case."""
        return {values.attrs["long_name"]: values.values
                for name, values in self.section.coords.items()
                if values.dims == ("case",) and name not in ("case", "engine")}

    def case_names(self) -> list[str]:
        """By a swept title, or else by the keys that vary."""
        swept = {key: values for key, values in self.swept().items() if len(set(values)) > 1}
        if "title" in swept and len(set(swept["title"])) == self.case_count:
            return [str(title) for title in swept["title"]]
        ends = [key.rpartition(".")[2] for key in swept]
        keys = ends if len(set(ends)) == len(ends) else list(swept)
        return [", ".join(value_text(values[case]) if key == "title"
                          else f"{key} = {value_text(values[case])}"
                          for key, values in zip(keys, swept.values())) or f"case {case}"
                for case in range(self.case_count)]

    @cached_property
    def unit(self) -> tuple[str, Any]:
        """What to draw of a density, and its factor [case]. A tiny one says less than a count."""
        section = self.result.simulation
        if "volume" in section and (section["volume"] > 1).all():
            density = self.result.summary["density"].values
            if 0 < np.nan_to_num(density).max() < LEAST_DENSITY_DRAWN:
                return "individuals", section["volume"].reset_coords(drop=True).load()
        return "density", 1

    def has_walls(self) -> bool:
        """From the sweep or the stored model, as a snapshot does not hold its edges."""
        swept = [str(values[self.case]) for key, values in self.swept().items()
                 if key == "domain" or key.startswith("domain.edges")]
        domain = swept[-1:] or re.findall(r"^domain:.*(?:\n .*)*", self.result.attrs["input"], re.M)
        return re.search("reflecting|absorbing", domain[0]) is not None

    def heading(self, one_case: bool = True) -> str:
        title = None if "title" in self.swept() else self.result.attrs.get("title")
        lines = [title or self.result.path.name]
        if self.choice.pool:
            lines.append(f"{self.case_count} cases, pooled")
        elif one_case and self.case_count > 1:
            settings = (f"{key} = {value_text(values[self.case])}"
                        for key, values in self.swept().items())
            lines.append(f"case {self.case}: {', '.join(settings)}")
        notes = list(self.notes)
        if self.result.status != "complete":
            notes.append(f"not complete: its status is {self.result.status}")
        if "shard" in self.result.attrs:
            notes.append(f"only shard {self.result.attrs['shard']}")
        if self.some_species_only and len(self.species) < len(self.all_species):
            notes.append(f"the commonest {len(self.species)} of {len(self.all_species)} species")
        if not self.choice.closures and len(self.closures) < len(self.all_closures):
            notes.append(f"the first {len(self.closures)} of {len(self.all_closures)} closures")
        return "\n".join(plain(line) for line in [*lines, "; ".join(notes)] if line)

    def finished_runs(self, values: xr.DataArray, species: list[str]) -> xr.DataArray:
        """From a dataset of the simulation: the finished realizations of this case."""
        (finished,) = np.nonzero(self.result.simulation["done"][self.case].values == 1)
        return values[self.case].load()[finished].sel(species=species)

    def snapshots(self) -> list[Place]:
        return list_parts(self.result.path, f"snapshots/{self.case}/{self.choice.realization}")

    def fields(self) -> list[Place]:
        return list_parts(self.result.path, f"field/snapshots/{self.case}")

    def lag_fields(self) -> tuple[str, list[Place]]:
        """Those of the first chosen closure that has any, with its name."""
        for name in self.closures:
            series = f"moments/lag_fields/{self.case}/{self.all_closures.index(name)}"
            if parts := list_parts(self.result.path, series):
                return name, parts
        return "", []

    def time_index(self, times: Sequence[float]) -> int:
        if self.choice.time is None:
            return len(times) - 1
        return index_of_time(self.result.path, list(times), self.choice.time)

    def at_time(self, parts: list[Place]) -> Place:
        if self.choice.time is None:
            return parts[-1]
        return parts[self.time_index([part.time() for part in parts])]
