"""What a result says of capacity, in plain words. Without sizes, it says nothing."""

import numpy as np
import pandas as pd

from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.crowding import best_to_enlarge, displaced
from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.text import count, listed, roughly
from pmcd_core.units import Unit

_MOST_CLOSURES_TOLD, _MOST_RECEIVERS = 5, 3
# A load within this share of its capacity counts as at it.
_FULL = 1e-4


def capacity_findings(result: Result, length: Unit) -> list[str]:
    """Who is crowded or unserved, what full sites cost, and where the displaced go."""
    (case, _), sides = parts_of(result), allocations_of(result)
    if case.sizes is None:
        return []
    then = "With the plan" if case.request.plan else "With the sites found"
    lines = []
    for name, side in sides.items():
        when, is_today = "Today" if name == "actual" else then, name == "actual"
        if side.assigned:
            lines += _limits(side, when, is_today, length)
            lines += _unserved(result, name, when)
        else:
            lines.append(_crowding(side, when, is_today))
        # Only a facility that exists, or that a plan would build, can be enlarged.
        if name == ("optimal" if case.request.plan and len(sides) == 2 else "actual"):
            lines += _enlargement(side, length)
    if len(sides) == 2:
        lines += _displacement(displaced(sides["actual"], sides["optimal"]), case)
    return lines


def unserved_proviso(result: Result) -> str:
    """A clause for a sentence about mean trips, if those leave anyone out."""
    shares = [side.unserved for side in allocations_of(result).values()]
    if not any(shares) or parts_of(result)[0].request.objective.is_share:
        return ""
    today, last = _percent(shares[0]), _percent(shares[-1])
    if shares[0] == shares[-1]:
        return f", not counting the {last} for whom there is no room"
    if not shares[0]:
        return f", but {last} would find no room"
    then = last if shares[-1] else "none"
    return f", not counting those with no room: {today} today, and then {then}"


def who_uses_which(case: Case) -> str:
    """The end of a sentence that begins "People are taken"."""
    if not case.request.sizes.is_limit:
        return "to use the nearest facility, whatever its size or quality"
    return (
        "to be assigned to facilities so that none is over capacity, as many as possible are "
        "served, and the aim is met as well as it can be"
    )


def supply_method(case: Case) -> list[str]:
    """How the supply per head is worked out, if sites have sizes."""
    if case.sizes is None:
        return []
    weights = case.request.sizes.band_weights
    shares = listed([f"{weight:.0%}" for weight in weights])
    how = f"who count {shares} over equal bands (E2SFCA)"
    return [
        f"For the supply, each facility's {case.sizes.unit} are shared among the "
        f"{case.served.counted} within {case.request.standard} of it, "
        f"{how if len(weights) > 1 else 'who all count alike (2SFCA)'}."
    ]


def _crowding(side: Allocation, when: str, is_today: bool) -> str:
    """Loads against capacities, with everyone at the nearest site."""
    assert side.capacities is not None
    case, kind = side.case, side.case.request.type or "site"
    occupancy = side.loads / np.where(side.capacities > 0, side.capacities, np.inf)
    worst, over = int(occupancy.argmax()), int((side.loads > side.capacities * (1 + _FULL)).sum())
    verb = "is" if is_today else "would be"
    if side.capacities.sum() < case.served.people.total * (1 - _FULL):
        # Beds or doctors are far fewer than people, so only a site's share of them says much.
        times = occupancy[worst] * side.capacities.sum() / case.served.people.total
        unit = case.sizes.unit if case.sizes else ""
        return (
            f"{when} the most crowded {verb} {side.all_names[worst]}: the nearest for "
            f"{times:.1f} times its share of the {unit}."
        )
    if not over:
        return (
            f"{when} none {verb} the nearest for more {case.served.counted} than it has room for."
        )
    verb = "are" if is_today and over > 1 else verb
    return (
        f"{when} {over:,} of {count(len(side.sites), kind)} {verb} over capacity if everyone uses "
        f"the nearest. The most crowded is {side.all_names[worst]}, at {occupancy[worst]:.0%}."
    )


def _limits(side: Allocation, when: str, is_today: bool, length: Unit) -> list[str]:
    assert side.assigned is not None
    assert side.capacities is not None
    case, travel = side.case, side.case.request.travel
    mean, share = side.assigned.detour(side.sites)
    if not share:
        return [f"{when} everyone who is served can use the nearest facility."]
    extra = travel.unit(length).show_difference(mean)
    full = int((side.loads >= side.capacities * (1 - _FULL)).sum())
    verb = "would be" if not is_today else "is" if full == 1 else "are"
    return [
        f"{when} {full:,} of {count(len(side.sites), case.request.type or 'site')} {verb} full, so "
        f"{_percent(share)} of {case.served.noun} {'go' if is_today else 'would go'} past the "
        f"nearest. That adds {extra} to the mean {travel.measure}."
    ]


def _unserved(result: Result, name: str, when: str) -> list[str]:
    side = allocations_of(result)[name]
    case = side.case
    if not side.unserved:
        return []
    line = (
        f"{when} there {'is' if name == 'actual' else 'would be'} no room for "
        f"{_percent(side.unserved)} of {case.served.noun} (about "
        f"{roughly(side.unserved * case.served.people.total)})"
    )
    if len(districts := result.districts_table()):
        people = districts["people"] * districts[f"{name}_unserved"].fillna(0)
        if most := [*filter(None, districts["district"][people[people > 0].nlargest(3).index])]:
            line += f", above all in {listed(most)}"
    return [f"{line}."]


def _enlargement(side: Allocation, length: Unit) -> list[str]:
    if side.assigned is None or (site := best_to_enlarge(side)) is None:
        return []
    request, line = side.case.request, f"It would help most to enlarge {side.all_names[site]}"
    if request.objective.is_plain and not side.unserved:
        saved = side.assigned.assignment(side.sites).multipliers[site]
        line += f": room for one more there saves {request.travel.unit(length).show(saved)} in all"
    return [f"{line}."]


def _displacement(moves: pd.DataFrame, case: Case) -> list[str]:
    lines = []
    for name, rows in moves.groupby("closed", sort=False):
        total, named = rows["people"].sum(), rows[:_MOST_RECEIVERS]
        shares = [
            f"{_percent(people / total)} " + ("find no room" if pd.isna(site) else f"go to {site}")
            for site, people in zip(named["site"], named["people"], strict=True)
        ]
        shares += ["the rest elsewhere"] * (len(rows) > len(named))
        lines.append(
            f"Of the {roughly(total)} {case.served.noun} who use {name}, {listed(shares)}."
        )
    if (more := len(lines) - _MOST_CLOSURES_TOLD) > 0:
        lines[_MOST_CLOSURES_TOLD:] = [f"The file displaced.csv covers the other {more:,} too."]
    return lines


def _percent(share: float) -> str:
    return "under 1%" if share < 0.01 else f"{share:.0%}"
