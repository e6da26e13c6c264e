"""How the cases of a sweep are laid out: as a grid of factors, or one by one."""

import math
from typing import NamedTuple

import numpy as np

from ..view import View, value_text
from .style import plain

MOST_POLICIES = 12


class Factor(NamedTuple):
    """Swept keys that change together."""

    keys: list[str]
    label: str
    values: np.ndarray  # of the first key, in each case

    def levels(self) -> list:
        distinct = list(dict.fromkeys(self.values))
        return sorted(distinct) if self.values.dtype.kind == "f" else distinct


def factors_of(view: View) -> list[Factor]:
    """Numbers before text, then those with the most values, then the fastest."""
    swept = {key: values if values.dtype.kind != "f" or np.isfinite(values).all()
             else values.astype(str) for key, values in view.swept().items()}
    left = sorted(swept, reverse=True, key=lambda key: (
        len(set(swept[key])) > 1, swept[key].dtype.kind == "f", len(set(swept[key])),
        np.count_nonzero(swept[key][1:] != swept[key][:-1])))
    factors = []
    while left:
        x = swept[left[0]]
        tied = [key for key in left if len(set(zip(x, swept[key]))) == len(set(x))]
        label = " = ".join(key for key in tied if np.array_equal(swept[key], x))
        factors.append(Factor(tied, plain(label), x))
        left = [key for key in left if key not in tied]
    return factors


def settings_of(view: View, factors: list[Factor]) -> dict[str, list[int]]:
    """The cases that share each setting of these factors, under its description."""
    swept = view.swept()
    groups: dict[str, list[int]] = {}
    for case in range(view.case_count):
        title = "\n".join(plain(f"{key} = {value_text(swept[key][case])}")
                          for factor in factors for key in factor.keys)
        groups.setdefault(title, []).append(case)
    return groups


def _rise_or_fall_together(view: View, factor: Factor) -> bool:
    order = np.argsort(factor.values)
    steps = [np.diff(values[order]) for key, values in view.swept().items()
             if key in factor.keys and values.dtype.kind == "f"]
    return all((step >= 0).all() or (step <= 0).all() for step in steps)


def layout_of(view: View) -> str:
    """A "grid" has factors that serve as axes. Other cases are a few "policies" or a "design"."""
    factors = factors_of(view)
    few = view.case_count <= MOST_POLICIES
    if math.prod(len(factor.levels()) for factor in factors) == view.case_count and all(
            factor.values.dtype.kind != "f" or _rise_or_fall_together(view, factor)
            for factor in factors):
        is_named = factors[0].values.dtype.kind != "f" or "title" in factors[0].keys
        return "policies" if is_named and few and view.result.simulation else "grid"
    return "policies" if few else "design"
