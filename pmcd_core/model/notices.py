"""What a case did with its input that the user may not expect."""

import numpy as np

from pmcd_core.model.case import Case
from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.model.siting import siting_for
from pmcd_core.region.name_variants import is_spelling_note
from pmcd_core.text import count, roughly, singular

# The streets hold together poorly if the pieces that are used hold less of their length.
_WHOLE_ENOUGH = 0.8
_SHORT_OF_STREETS = 0.02
_LONG_MINUTES = 2


def case_notices(case: Case) -> list[str]:
    """What can be said before any search."""
    notices = [*filter(is_spelling_note, case.region.notes), *case.feasible.notices]
    added = case.study_area.projection.to_metres(np.array(case.request.plan.added))
    if ruled_out := int((~case.feasible.allows(added)).sum()):
        notices.append(
            f"Added by hand where building is ruled out, and kept: {count(ruled_out, 'site')}."
        )
    return notices + _unused_choices(case)


def _unused_choices(case: Case) -> list[str]:
    request, notices = case.request, []
    where, settings, (action, k) = request.constraints, request.settings, request.plan.action
    if settings.unused:
        notices.append(f"Not used by the method {settings.method}: {', '.join(settings.unused)}.")
    if action == "close" and k and (where.candidates is not None or where.rules_areas_out):
        notices.append("Closing builds nothing, so the rules on where to build play no part in it.")
    if where.keep_outside and request.type is None:
        notices.append("No facility type was given, so none outside the region is kept.")
    return notices


def forewarning(case: Case, threads: int | None = None) -> str | None:
    """A sentence, if the search will take many minutes."""
    minutes = siting_for(case, threads).expected_seconds() / 60
    if minutes < _LONG_MINUTES:
        return None
    amount, unit = (minutes, "minute") if minutes < 90 else (minutes / 60, "hour")
    return (
        f"This will take long: very roughly {count(round(float(f'{amount:.1g}')), unit)}. "
        "Fewer sites, samples or rounds, or the default search at a lower effort, are quicker."
    )


def street_notices(result: Result) -> list[str]:
    """Where the streets fail the people, and how those were counted."""
    case, _ = parts_of(result)
    network, sides = case.trips.network, allocations_of(result)
    if network is None:
        return []
    from pmcd_core.travel.network import DETOUR, FAR_M

    notices, noun, total = [], case.served.noun, case.served.people.total
    if network.kept_share < _WHOLE_ENOUGH or (
        network.largest_share < 0.5 and network.pieces > 20 * network.islands
    ):
        notices.append(
            f"The streets fall into {network.pieces:,} pieces, and the largest holds only "
            f"{network.largest_share:.0%} of their length, so trips may be wrong. Lines join only "
            "where they share a vertex: split and snap them at junctions in a GIS program."
        )
    if not sides:
        return notices

    def so_many(people: float) -> str:
        share = "under 0.1%" if people < total / 1000 else f"{people / total:.1%}"
        return f"About {roughly(people)} {noun} ({share})"

    first = next(iter(sides.values())).cut_off
    if (far := first.people[first.far].sum()) >= 0.5:
        short = " The streets may stop short of the region." * bool(far > _SHORT_OF_STREETS * total)
        notices.append(
            f"{so_many(far)} live over {FAR_M / 1000:g} km from any street, and are counted as "
            f"going straight to the nearest, unless a facility is nearer.{short}"
        )
    goals: dict[str, str] = {}
    for name, side in sides.items():
        if (stranded := side.cut_off.totals["stranded"]) >= 0.5:
            goal = singular(case.request.type or "") if name == "actual" else "site found"
            goals.setdefault(so_many(stranded), goal)
    return notices + [
        f"{who} cannot take the streets to the nearest {goal}, and are "
        f"counted as going {DETOUR:g} times the straight line."
        for who, goal in goals.items()
    ]
