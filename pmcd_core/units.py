"""Miles and kilometres, for what people read. Everything else is in metres."""

import math
from typing import NamedTuple

from pmcd_core.errors import RequestError

MILE_M = 1609.344


class Unit(NamedTuple):
    """A unit of length."""

    symbol: str
    name: str
    metres: float

    def show(self, metres: float) -> str:
        """A distance to two decimals, or to two digits if it is tiny.

        >>> UNITS["mi"].show(2414), UNITS["km"].show(-20.3), UNITS["km"].show(0.042)
        ('1.50 mi', '-0.020 km', '0.000042 km')
        """
        value = metres / self.metres
        decimals = 1 - math.floor(math.log10(abs(value))) if 1e-6 <= abs(value) < 0.1 else 2
        return f"{value:z,.{decimals}f} {self.symbol}"


UNITS = {"mi": Unit("mi", "miles", MILE_M), "km": Unit("km", "kilometres", 1000.0)}


def unit_named(symbol: str) -> Unit:
    """The unit "mi" or "km"."""
    if symbol not in UNITS:
        raise RequestError(f"There is no unit {symbol!r}. Choose from: {', '.join(UNITS)}.")
    return UNITS[symbol]
