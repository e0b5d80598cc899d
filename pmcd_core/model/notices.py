"""What a case did with its input that the user may not expect."""

import numpy as np

from pmcd_core.model.case import Case
from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.model.siting import siting_for
from pmcd_core.region.name_variants import is_spelling_note
from pmcd_core.text import count, singular

_LONG_MINUTES = 2


def case_notices(case: Case) -> list[str]:
    """What can be said before any search."""
    notices = [*filter(is_spelling_note, case.region.notes), *case.feasible.notices]
    notices += case.sizes.notices if case.sizes else []
    added = case.study_area.projection.to_metres(np.array(case.request.plan.added))
    if ruled_out := int((~case.feasible.allows(added)).sum()):
        notices.append(
            f"Added by hand where building is ruled out, and kept: {count(ruled_out, 'site')}."
        )
    candidates = case.feasible.candidates
    if candidates is not None and (off := int((case.feasible.candidates_at(added) < 0).sum())):
        notices.append(f"Added by hand, and not on a candidate site: {count(off, 'site')}.")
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


def travel_notices(result: Result) -> list[str]:
    """Where the travel mode's data fails the people, and how those were counted."""
    case, _ = parts_of(result)
    travel, people, noun = case.request.travel, case.served.people, case.served.noun
    if travel.is_euclidean:
        return []
    from pmcd_core.travel.sampled import so_many  # It loads SciPy, which no first map needs.

    notices = case.trips.notices(people, noun)
    destinations: dict[str, str] = {}
    for name, side in allocations_of(result).items():
        if (stranded := side.cut_off.totals["stranded"]) >= 0.5:
            kind = singular(case.request.type or "") if name == "actual" else "site found"
            destinations.setdefault(so_many(stranded, people, noun), kind)
    for who, kind in destinations.items():
        penalty = case.trips.no_route_impedance
        shown = f"{penalty:g} min" if travel.is_timed else f"{penalty / 1000:g} km"
        notices.append(
            f"{who} have no route to any {kind}. They are beyond every standard, and count in the "
            f"means as a trip of {shown}."
        )
    return notices
