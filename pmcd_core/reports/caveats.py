"""What the reader of a result should know before relying on it."""

from collections.abc import Callable, Sequence

from pmcd_core.model.assumptions import travel_caveats
from pmcd_core.model.notices import case_notices, travel_notices
from pmcd_core.model.result import (
    Result,
    allocations_of,
    inefficiency_by_outside,
    parts_of,
)
from pmcd_core.model.served import EVEN_IN_TRACT
from pmcd_core.reports.summary import inefficiency_range, title
from pmcd_core.text import count


def caveats(result: Result) -> list[str]:
    """What the reader of a result should know."""
    case, solution = parts_of(result)
    kind, notes = case.request.type or "site", []
    if case.left_out:
        notes.append(f"Left out, as outside the region: {count(case.left_out, kind)}.")
    if len(case.fixed):
        notes.append(f"Kept as fixed, though outside the region: {count(len(case.fixed), kind)}.")
    both = inefficiency_by_outside(result) or {}
    if (without := both.get("left_out")) is not None and (kept := both.get("kept")) is not None:
        notes[-1] += (
            f" The inefficiency ξ is {inefficiency_range(without, None, 0)} without the facilities "
            f"outside, and {inefficiency_range(kept, None, 0)} with them."
        )
    if solution and solution.stopped:
        notes.append("The run was stopped early, so a better placement may exist.")
    notes += [*case_notices(case), *travel_notices(result)]
    notes += travel_caveats(case, allocations_of(result))
    if case.request.objective.aversion and not len(case.actual):
        notes.append("With no facility today, long trips are judged against evenly spread sites.")
    if case.served.group is not None:
        notes.append(EVEN_IN_TRACT.format(tract=case.region.tract_name))
    if not case.request.plan and (result.inefficiency or 0) < 0:
        notes.append(
            "Today's facilities do better: the search was kept from their places, "
            "or did not start there."
        )
    if case.request.type and case.region.caution:
        notes.append(case.region.caution)
    return notes


def pooled_caveats(
    results: Sequence[Result], of: Callable[[Result], list[str]] = caveats
) -> list[str]:
    """The caveats of several results, each once, and with their titles unless it holds for all."""
    titles: dict[str, list[str]] = {}
    for result in results:
        for caveat in of(result):
            titles.setdefault(caveat, []).append(title(result))
    return [
        caveat if len(whose) == len(results) else f"{'; '.join(whose)}: {caveat}"
        for caveat, whose in titles.items()
    ]
