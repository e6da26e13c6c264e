"""Run sward, and read and draw its results. Only the names in __all__ are public."""

from .ancestry import genealogy
from .diversity import rank_abundance, richness, species_area
from .errors import InputError, RunError
from .figures import plot
from .result import Result, open_result
from .running import run

__all__ = ["InputError", "Result", "RunError", "genealogy", "open_result", "plot", "rank_abundance",
           "richness", "run", "species_area"]
