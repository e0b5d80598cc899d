"""The part of a question that gives facilities a size, and says whether sizes limit their use."""

import math
from dataclasses import dataclass
from numbers import Real

from pmcd_core.checks import check_name
from pmcd_core.errors import RequestError

ASSIGNMENTS = {
    "nearest": "Everyone uses the nearest",
    "capacity": "No site over capacity",
}
# The weights of equal bands of the standard. The first are those of Luo and Qi (2009).
DECAYS = {"bands": (1.0, 0.68, 0.22), "none": (1.0,)}
# A bare 1.25 is far likelier to mean 125% than 1.25%, so such numbers are not taken for either.
LEAST_TOTAL_PERCENT, MOST_TOTAL_PERCENT = 10.0, 10_000.0


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """The sizes of sites, how people are assigned to them, and how supply fades with distance.

    `capacity` is the size of a new site, in the unit of the facilities' sizes. `total_capacity`
    scales all sizes so that they add up to so many per cent of the people served.

    >>> Capacity(total_capacity="125%", assign="capacity").words
    'with room for 125% of them and no site over capacity'
    """

    capacity: float | None = None
    total_capacity: float | None = None
    assign: str = "nearest"
    decay: str = "bands"

    def __post_init__(self) -> None:
        check_name("assignment", self.assign, ASSIGNMENTS)
        check_name("decay", self.decay, DECAYS)
        if self.capacity is not None:
            object.__setattr__(self, "capacity", _size(self.capacity))
        if self.total_capacity is not None:
            object.__setattr__(self, "total_capacity", _percent(self.total_capacity))

    @property
    def is_limit(self) -> bool:
        """Whether no site may serve more people than it has room for."""
        return self.assign == "capacity"

    @property
    def gives_sizes(self) -> bool:
        """Whether sites have sizes even if the region's facilities have none."""
        return self.capacity is not None or self.total_capacity is not None

    @property
    def band_weights(self) -> tuple[float, ...]:
        """The weight of each equal band of the standard, in the supply per head."""
        return DECAYS[self.decay]

    @property
    def words(self) -> str:
        """Its part of the question; nothing if sizes do not bear on who goes where."""
        if not self.is_limit:
            return ""
        room = f"room for {self.total_capacity:g}% of them and " if self.total_capacity else ""
        return f"with {room}no site over capacity"


def _size(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise RequestError(f"The capacity of a new site is {value!r}. Give a number above 0.")
    return float(value)


def _percent(value: object) -> float:
    try:
        percent = float(str(value).strip().removesuffix("%"))
    except ValueError:
        percent = math.nan
    if not LEAST_TOTAL_PERCENT <= percent <= MOST_TOTAL_PERCENT:
        raise RequestError(
            f"The total capacity is {value!r}. Give per cent of the people served, from "
            f"{LEAST_TOTAL_PERCENT:g} to {MOST_TOTAL_PERCENT:,g}: 125% is a quarter to spare."
        )
    return percent
