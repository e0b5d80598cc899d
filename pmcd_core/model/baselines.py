"""Neighbouring questions, whose answers say what a choice costs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from pmcd_core.arrays import Floats
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.model.solution import Score, Solution

FREE, NEAREST = "free", "nearest"


def most_baselines(request: Request) -> int:
    """How many there can be, known before the search."""
    return (request.constraints.candidates is not None) + (not request.objective.is_plain)


def baselines_of(case: Case, site_count: int) -> dict[str, Case]:
    """The case with free placement in place of candidates, and with the mean as its aim.

    Each makes as many sites as the answer has, with the default search.
    """
    request = case.request
    same: dict[str, Any] = {"method": "search", "start": None}
    if request.plan.reach is not None:
        same |= {"add": site_count - len(case.edited.xy), "cost": request.objective.cost}
    if request.plan and not same.get("add", request.plan.action[1]):
        return {}
    changes: dict[str, dict[str, Any]] = {}
    if request.constraints.candidates is not None and case.builds:
        changes[FREE] = {"candidates": None, "reject": ()}
    if not request.objective.is_plain:
        changes[NEAREST] = {"cost": "distance"}
    return {name: Case(case.region, request.but(**same | other)) for name, other in changes.items()}


def with_baselines(
    case: Case, found: Solution, others: Mapping[str, Case], answers: Mapping[str, Floats]
) -> Solution:
    """A solution with its companions' scores. Each side takes the other's sites if they do better.

    So where many placements meet a standard equally well, the nearest is preferred.
    """
    settings = case.request.settings
    if NEAREST in answers and settings.method == "search" and settings.start is None:
        xy = answers[NEAREST]
        if (theirs := _score(case, xy)) < _score(case, found.xy):
            last = [
                frame._replace(xy=xy, impedance=theirs.impedance, cost=theirs.cost)
                for frame in found.frames[-1:]
            ]
            curve = found.curve and (*found.curve[:-1], theirs)
            found = replace(found, xy=xy, curve=curve, frames=(*found.frames[:-1], *last))
    scores = {
        name: min(_score(other, answers[name]), _score(other, found.xy))
        for name, other in others.items()
    }
    return replace(found, baselines=scores)


def _score(case: Case, xy: Floats) -> Score:
    # Rounding must not decide between two placements that both leave nobody too far away.
    return Score(round(case.cost(xy), 12), *case.mean(xy))
