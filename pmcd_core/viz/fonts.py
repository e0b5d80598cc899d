"""Fonts for names in any script, chosen among those that are installed."""

from functools import cache
from typing import Any

from matplotlib import font_manager

_USUAL = "DejaVu Sans"


def font_for(text: str) -> dict[str, Any]:
    """Keywords for a matplotlib text: the usual font, and others for the letters that it lacks."""
    return {"fontfamily": list(dict.fromkeys([_USUAL, *filter(None, _families(text))]))}


def is_drawable(text: str) -> bool:
    """Whether every letter is in some installed font."""
    return all(_families(text))


def _families(text: str) -> list[str | None]:
    return [_family_with(letter) for letter in text if not letter.isspace()]


@cache
def _family_with(letter: str) -> str | None:
    fonts = [
        font
        for font in font_manager.fontManager.ttflist
        # matplotlib's Last Resort font has a placeholder for every letter.
        if (font.style, font.weight) == ("normal", 400) and "Last Resort" not in font.name
    ]
    for font in sorted(fonts, key=lambda f: (f.name != _USUAL, "Sans" not in f.name, f.name)):
        if ord(letter) in _letters_of(font.fname):
            return str(font.name)
    return None


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
