"""What a result's travel figures rest on, and how they would change with other speeds."""

import math
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.result_tables import Sides
from pmcd_core.travel.modes import FASTEST_FACTOR, SLOWEST_FACTOR

SPEED_CHANGES = {"slower": 0.8, "faster": 1.2}

_AT_OTHER_SPEEDS: WeakKeyDictionary[Allocation, dict[str, dict[str, float]]] = WeakKeyDictionary()


def assumptions(case: Case) -> list[str]:
    """Sentences on the travel mode's assumptions that carry the answer."""
    travel = case.request.travel
    return travel.mode.assumptions(travel, case.region)


def speed_sensitivity(case: Case, sides: Sides) -> dict[str, Any] | None:
    """The headline figures of the same sites at speeds 20% lower and higher.

    Returns None for a mode without speeds. Otherwise "slower" and "faster" each hold their
    `speed_factor`, and such keys as `actual_min`, `actual_beyond` and `actual_cost`.
    """
    if not _has_speeds(case) or not sides:
        return None
    return {
        change: {"speed_factor": _changed_factor(case, change)}
        | {
            f"{name}_{key}": value
            for name, side in sides.items()
            for key, value in _at_other_speeds(side)[change].items()
        }
        for change in SPEED_CHANGES
    }


def travel_caveats(case: Case, sides: Sides) -> list[str]:
    """What a reader should know about how far to trust the trips, unless they are exact."""
    travel = case.request.travel
    caveats = [] if travel.is_euclidean else [" ".join([travel.explanation, *assumptions(case)])]
    if _has_speeds(case):
        caveats += [_speed_sentence(name, side) for name, side in sides.items()]
    # The first allocation's error stands for all, so that a page gives one figure as it fills in.
    if sides and (error := next(iter(sides.values())).error):
        caveats.append(
            f"Sampling homes moves the means by about {math.ceil(1000 * error) / 10:g}%. That is "
            "not their accuracy: the assumptions matter far more."
        )
    return caveats


def _speed_sentence(name: str, side: Allocation) -> str:
    slower, faster = _at_other_speeds(side).values()
    mean = "today's mean" if name == "actual" else "the mean to the sites found"
    return (
        f"If speeds were 20% lower or higher, {mean} would be {slower['min']:.1f} or "
        f"{faster['min']:.1f} min, with {slower['beyond']:.1%} or {faster['beyond']:.1%} beyond "
        f"{side.case.request.standard}."
    )


def _has_speeds(case: Case) -> bool:
    factors = [_changed_factor(case, change) for change in SPEED_CHANGES]
    in_range = min(factors) >= SLOWEST_FACTOR and max(factors) <= FASTEST_FACTOR
    return in_range and "speed_factor" in case.request.travel.mode.options


def _changed_factor(case: Case, change: str) -> float:
    return round(case.request.travel.speed_factor * SPEED_CHANGES[change], 9)


def _at_other_speeds(side: Allocation) -> dict[str, dict[str, float]]:
    if side not in _AT_OTHER_SPEEDS:
        case, figures = side.case, {}
        for change in SPEED_CHANGES:
            request = case.request.but(speed_factor=_changed_factor(case, change))
            other = replace(side, case=Case(case.region, request))
            figures[change] = {
                "min": other.mean.impedance,
                "beyond": other.beyond,
                "cost": other.cost,
            }
        _AT_OTHER_SPEEDS[side] = figures
    return _AT_OTHER_SPEEDS[side]
