"""The trips that people make in a case: to the nearest site, or to the one they are assigned."""

from typing import TYPE_CHECKING

from pmcd_core.travel.protocol import Trips

if TYPE_CHECKING:
    from pmcd_core.model.case import Case


def assigned_trips(case: "Case") -> Trips:
    """The travel mode's own trips, unless capacities limit who can use which site."""
    return case.trips
