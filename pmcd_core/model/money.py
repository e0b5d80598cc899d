"""The yearly cost of a poor allocation (Auerbach and Dix, section 3.5)."""

from typing import NamedTuple

from pmcd_core.units import MILE_M

_PAPER_TRIPS = {"supermarket": 52.0}


class YearlyCost(NamedTuple):
    """The travel that a better allocation would save in a year, and its price."""

    metres: float
    money: float


def yearly_cost(
    actual_m: float,
    optimal_m: float,
    *,
    households: float,
    trips: float,
    cost_per_mile: float = 0.535,
    benchmark: float = 0.0,
) -> YearlyCost:
    """Price the travel beyond that in an allocation with the benchmark inefficiency.

    Each of the `households` makes `trips` round trips a year. `benchmark` is a fraction.

    >>> saving = yearly_cost(2.4 * MILE_M, 1.8 * MILE_M, households=3.4e6, trips=52)
    >>> round(saving.money / 1e6)
    114
    """
    metres = 2 * max(actual_m - optimal_m * (1 + benchmark), 0.0) * households * trips
    return YearlyCost(metres, metres / MILE_M * cost_per_mile)


def paper_trips_a_year(facility_type: str | None) -> float | None:
    """Return a household's round trips a year, if the paper assumes a number for this type.

    The paper prices only supermarkets, at one visit a week. For any other type the number
    must come from the user.

    >>> paper_trips_a_year("Supermarkets"), paper_trips_a_year("hospital")
    (52.0, None)
    """
    return _PAPER_TRIPS.get((facility_type or "").strip().lower().removesuffix("s"))
