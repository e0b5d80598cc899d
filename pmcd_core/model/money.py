"""The yearly cost of a poor allocation: section 3.5 of the paper."""

from typing import NamedTuple

from pmcd_core.units import MILE_M


class YearlyCost(NamedTuple):
    """The travel that a better allocation would save in a year, and its price."""

    metres: float
    money: float


def yearly_cost(
    actual_m: float,
    optimal_m: float,
    *,
    households: float,
    trips: float = 52,
    cost_per_mile: float = 0.535,
    benchmark: float = 0.0,
) -> YearlyCost:
    """What round trips cost beyond those in an allocation with the benchmark inefficiency.

    >>> saving = yearly_cost(2.4 * MILE_M, 1.8 * MILE_M, households=3.4e6)
    >>> round(saving.money / 1e6)
    114
    """
    metres = 2 * max(actual_m - optimal_m * (1 + benchmark), 0.0) * households * trips
    return YearlyCost(metres, metres / MILE_M * cost_per_mile)
