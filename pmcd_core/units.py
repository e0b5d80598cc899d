"""The units that people read and type. Everything else is in metres, or minutes."""

import math
import re
from typing import NamedTuple

from pmcd_core.errors import RequestError

MILE_M = 1609.344


class Unit(NamedTuple):
    """A unit of length or time. Its `size` is in metres, or in minutes."""

    symbol: str
    name: str
    size: float
    decimals: int = 2

    def show(self, amount: float) -> str:
        """An amount to the usual decimals, or to two digits if it is tiny.

        >>> UNITS["mi"].show(2414), UNITS["km"].show(-20.3), UNITS["km"].show(0.042)
        ('1.50 mi', '-0.020 km', '0.000042 km')
        """
        value = amount / self.size
        tiny = 1e-6 <= abs(value) < 10.0 ** (1 - self.decimals)
        decimals = 1 - math.floor(math.log10(abs(value))) if tiny else self.decimals
        return f"{value:z,.{decimals}f} {self.symbol}"

    def show_difference(self, amount: float) -> str:
        """A difference, in a smaller unit if it would hardly show in this one.

        >>> UNITS["mi"].show_difference(4.6), UNITS["km"].show_difference(0.42)
        ('15 ft', '0.4 m')
        >>> MINUTES.show_difference(0.2), UNITS["km"].show_difference(300)
        ('12 s', '0.30 km')
        """
        small = _SMALLER.get(self.symbol)
        if small is None or abs(amount) >= self.size * 10.0 ** (1 - self.decimals):
            return self.show(amount)
        value = amount / small.size
        if 0 < abs(value) < 0.05:
            return f"under 0.1 {small.symbol}"
        return f"{value:z.{1 if 0 < abs(value) < 9.5 else 0}f} {small.symbol}"


UNITS = {"mi": Unit("mi", "miles", MILE_M), "km": Unit("km", "kilometres", 1000.0)}
MINUTES = Unit("min", "minutes", 1.0, 1)
_SMALLER = {
    "mi": Unit("ft", "feet", 0.3048),
    "km": Unit("m", "metres", 1.0),
    "min": Unit("s", "seconds", 1 / 60),
}
_TYPED_UNITS = {"mi": MILE_M, "km": 1000.0, "m": 1.0, "ft": 0.3048, "min": 1.0}
_SPELLINGS = {
    "mi": "mile|miles",
    "km": "kilomet(er|re)s?",
    "m": "met(er|re)s?",
    "ft": "foot|feet",
    "min": "mins|minutes?",
}


class Standard(NamedTuple):
    """How far is too far, as it was typed: a length, or minutes."""

    number: float
    symbol: str

    @classmethod
    def parse(cls, text: object) -> "Standard":
        """Read a number with its unit.

        >>> Standard.parse("1.5 km").size, str(Standard.parse("8 minutes"))
        (1500.0, '8 min')
        """
        cure = "Write it as 1mi, 1.5km, 800m or 2000ft, or for driving as 8min."
        found = re.fullmatch(r"\s*(\d+\.?\d*(?:e-?\d+)?|\.\d+)\s*([a-z]*)\s*", str(text).lower())
        if found and not found[2]:
            raise RequestError(f"The distance {text} is a bare number, with no unit. {cure}")
        for symbol, spellings in _SPELLINGS.items():
            named = found and re.fullmatch(f"{symbol}|{spellings}", found[2])
            if found and named and 0 < (standard := cls(float(found[1]), symbol)).size <= 1e7:
                return standard
        raise RequestError(f"{text!r} is not a distance or time above 0 that can be used. {cure}")

    @property
    def size(self) -> float:
        """In metres, or in minutes."""
        return self.number * _TYPED_UNITS[self.symbol]

    @property
    def is_time(self) -> bool:
        """Whether it is in minutes."""
        return self.symbol == MINUTES.symbol

    def __str__(self) -> str:
        return f"{self.number:.12g} {self.symbol}"


def unit_named(symbol: str) -> Unit:
    """The unit "mi" or "km"."""
    if symbol not in UNITS:
        raise RequestError(f"There is no unit {symbol!r}. Choose from: {', '.join(UNITS)}.")
    return UNITS[symbol]


def preferred_length(*symbols: str | None) -> Unit:
    """The first unit of length that is named, such as the user's and then the region's, or miles.

    >>> preferred_length(None, "km").name, preferred_length("").name
    ('kilometres', 'miles')
    """
    return unit_named(next(filter(None, symbols), "mi"))
