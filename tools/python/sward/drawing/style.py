"""Colours, line styles, and names as text."""

import unicodedata
from typing import Any

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLORS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#F0E442")
GREY = "#777777"
LIGHT_GREY = "#CCCCCC"
COLOR_MAP = "viridis"

# Colour stands for the species, and the line for the method: solid is the simulation.
DASHES = ((0, (5, 2)), (0, (1, 1.5)), (0, (6, 1.5, 1, 1.5)), (0, (2.5, 2.5)),
          (0, (5, 1.5, 1, 1.5, 1, 1.5)), (0, (11, 2)))
FIELD_DASH = (0, (1, 1, 1, 4))
MARKERS = ("o", "^", "s", "D", "v", "P", "X", "*")

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "savefig.dpi": 150,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "text.usetex": False,
    "text.parse_math": True,
}


def plain(name: object) -> str:
    """A user's text, in the form that matplotlib draws letter for letter."""
    letters = (ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs") else letter
               for letter in str(name))
    return "".join(letters).replace("$", r"\$")
