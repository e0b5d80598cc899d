"""Degrees, minutes and seconds."""

import re

import numpy as np

# O is west in the Romance languages. Where it is German for east, the region shows that.
WEST_OR_EAST = re.compile(r"(?<![a-z])o(?: ?\d[^a-z]*|\W*)$", re.IGNORECASE)
_POSITIVE = "n north nord norte 北 北纬 北緯 북위 сш "
_POSITIVE += "e east est este l leste ost 东 东经 東 東経 東經 동경 вд"
_NEGATIVE = "s south sud sur sul z 南 南纬 南緯 남위 юш "
_NEGATIVE += "w west o oeste ouest ovest 西 西经 西経 西經 서경 зд"
_COMPASS = dict.fromkeys(_POSITIVE.split(), 1) | dict.fromkeys(_NEGATIVE.split(), -1)
_WORD = r"[^\W\d_]*"
_PART = r"(\d+(?:[.,]\d+)?)"
_DEGREES, _MINUTES = r"d(?:eg(?:rees?)?)?", r"m(?:in(?:utes?)?)?"
_ANGLE = re.compile(
    rf"({_WORD})[ _]?([-+]?) ?{_PART}"
    rf"(?:(?: ?(?:[°:*_o-]|{_DEGREES}) ?| ){_PART}(?:(?: ?(?:[':_-]|{_MINUTES}) ?| ){_PART})?)?"
    rf" ?(?:°|''|['\"]|{_DEGREES}|{_MINUTES}|sec(?:onds?)?|s(?= ?[nsew]))?[,_]? ?({_WORD})"
)
# Without any signs, as in 415111N and 0874129.4W.
_PACKED_ANGLE = re.compile(r"(\d{2,3})(\d\d)(\d\d(?:[.,]\d+)?) ?([nsew])")
_ABBREVIATING_DOT = re.compile(r"(?<=[^\W\d_])\. ?")
SIGNS = str.maketrans("º˚度도\u2018’\u2032\u00b4`分분“”\u2033秒초−–", "°°°°'''''''\"\"\"\"\"--")


def degrees(text: str) -> float:
    """An angle in degrees, minutes and seconds, or with a compass letter; NaN for other text.

    >>> degrees("87°30'W"), degrees("N 41 15 00"), degrees("-0:30:00")
    (-87.5, 41.25, -0.5)
    """
    text = _ABBREVIATING_DOT.sub("", text.translate(SIGNS).lower().strip())
    if packed := _PACKED_ANGLE.fullmatch(text):
        text = " ".join(packed.groups())
    if not (match := _ANGLE.fullmatch(text)):
        return np.nan
    before, minus, *written, after = match.groups()
    parts = [float(part.replace(",", ".")) for part in written if part]
    if re.search(r"\dm ?[\d.,]+s$", text):
        after = ""  # The seconds of 41d51m11s.
    compass = before + after
    if (compass and compass not in _COMPASS) or (minus == "-" and _COMPASS.get(compass) == 1):
        return np.nan
    if (
        parts[0] > 360
        or any(part > 60 for part in parts[1:])
        or any(part % 1 for part in parts[:-1])
    ):
        return np.nan
    sign = -1 if minus == "-" else _COMPASS.get(compass, 1)
    return sign * sum(part / 60**place for place, part in enumerate(parts))
