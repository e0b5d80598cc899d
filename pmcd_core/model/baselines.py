"""Baseline runs: related questions, whose answers say what one choice in a question costs."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.model.case import Case
from pmcd_core.model.solution import Score

# Free placement in place of the candidates; the mean as the objective; and the other treatment of
# the facilities outside the region, for which today's score is kept too.
FREE, NEAREST, OUTSIDE, OUTSIDE_TODAY = "free", "nearest", "outside", "outside today"


def changes_for_baselines(case: Case) -> dict[str, dict[str, Any]]:
    """The options that each baseline changes."""
    request = case.request
    if request.plan and not request.plan.action[1]:
        return {}
    changes: dict[str, dict[str, Any]] = {}
    if request.constraints.candidates is not None and case.builds and _has_other_sites(case):
        changes[FREE] = {"candidates": None, "reject": ()}
    if not request.objective.is_plain:
        changes[NEAREST] = {"cost": "distance"}
    if (case.left_out or len(case.fixed)) and not request.plan and case.p == len(case.actual):
        changes[OUTSIDE] = {"keep_outside": not request.constraints.keep_outside}
    return changes


def baselines_of(case: Case, site_count: int) -> dict[str, Case]:
    """The baselines' cases. Each places as many sites as the answer has, by the default search."""
    request = case.request
    same: dict[str, Any] = {"method": "search", "start": None}
    if request.plan.reach is not None:
        same |= {"add": site_count - len(case.edited.xy), "cost": request.objective.cost}
        if not same["add"]:
            return {}
    cases = {}
    for name, changes in changes_for_baselines(case).items():
        # One that cannot be asked, as when the facilities outside have no capacity, is left out.
        with suppress(RequestError):
            cases[name] = Case(case.region, request.but(**same | changes))
    return cases


def baseline_scores(
    cases: Mapping[str, Case], answers: Mapping[str, Floats], found: Floats
) -> dict[str, Score]:
    """Each baseline's score for its own answer, or for the question's if that does better."""
    scores = {
        name: min(score_of(case, answers[name]), score_of(case, found))
        for name, case in cases.items()
    }
    if OUTSIDE in cases:
        scores[OUTSIDE_TODAY] = score_of(cases[OUTSIDE], cases[OUTSIDE].actual)
    return scores


def score_of(case: Case, xy: Floats) -> Score:
    """Some sites' score. Scores compare by the objective first, and by the mean trip on a tie."""
    # Rounding must not decide between two placements that both leave nobody too far away.
    return Score(round(case.cost(xy), 12), *case.mean(xy))


def _has_other_sites(case: Case) -> bool:
    """Whether sites can stand off the list. A travel matrix may lead to the candidates alone."""
    others = case.trips.candidate_sites
    return others is None or len(others) > 0
