"""Read and draw the results of sward. Only the names in __all__ are public."""

from .errors import InputError
from .figures import plot
from .result import Result, open_result

__all__ = ["InputError", "Result", "open_result", "plot"]
