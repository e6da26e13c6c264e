"""Finds installed fonts for the letters that matplotlib's own font lacks."""

import functools
import warnings

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


class MissingGlyphs(UserWarning):
    """No installed font has some letter."""


@functools.cache
def _installed_fonts() -> list[str]:
    # Not matplotlib's own list, which misses the fonts installed since it first ran.
    return sorted(font_manager.findSystemFonts())


@functools.cache
def _families_for(letters: frozenset[str]) -> tuple[list[str], set[str]]:
    """Further font families that have these letters, and the letters that none has."""
    usual = FT2Font(font_manager.findfont(font_manager.FontProperties()))
    missing = {letter for letter in letters if not usual.get_char_index(ord(letter))}
    families = []
    for path in _installed_fonts() if missing else ():
        try:
            font = FT2Font(path)
            found = {letter for letter in missing if font.get_char_index(ord(letter))}
            if found and font.scalable:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                missing -= found
        except (OSError, RuntimeError):
            continue
        if not missing:
            break
    return families, missing


def cover_all_scripts(figure: Figure) -> None:
    texts = [text for text in figure.findobj(Text) if not text.get_text().isascii()]
    letters = frozenset(letter for text in texts for letter in text.get_text()
                        if letter.isprintable())
    families, missing = _families_for(letters)
    for text in texts if families else ():
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if missing:
        warnings.warn(MissingGlyphs(
            f"no installed font has {''.join(sorted(missing)[:20])}: install one, such as "
            "Debian's fonts-noto, or write an .svg"))
