"""The views that a map can show."""

from typing import NamedTuple

from pmcd_core.model.allocation import Allocation


class Side(NamedTuple):
    """One side of a comparison: an allocation under a title.

    Today's allocations set the colour scale, so that it stays put as the others arrive.
    """

    title: str
    allocation: Allocation
    is_today: bool = False
