"""The library's two questions."""

import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from pmcd_core.errors import CaveatWarning, PmcdWarning
from pmcd_core.model.case import Case
from pmcd_core.model.notices import case_notices, forewarning, street_notices
from pmcd_core.model.proving import wanted_gap, why_no_proof
from pmcd_core.model.request import Request
from pmcd_core.model.result import Result
from pmcd_core.model.scenario import read_scenario
from pmcd_core.model.solution import Solution
from pmcd_core.region.region import Region
from pmcd_core.runs import cache
from pmcd_core.runs.run import ProofRun, Run, SolveRun

Progress = Callable[[float], None]

# A proof takes far longer than the search before it.
_SEARCH_SHARE = 0.2


def evaluate(
    region: Region,
    type: str | None = None,
    *,
    keep_outside: bool = False,
    serve: str | None = None,
    travel: str = "straight",
    trip: str = "to-site",
    cost: str = "distance",
    within: str | None = None,
) -> Result:
    """Measure the actual allocation of one type of facility. The options are those of `solve`."""
    question = {"serve": serve, "travel": travel, "trip": trip, "cost": cost, "within": within}
    case = Case(region, Request.of(type=type, keep_outside=keep_outside, **question))
    result = Result(case)
    _warn([*case_notices(case), *street_notices(result)], CaveatWarning)
    return result


def solve(
    region: Region,
    type: str | None = None,
    *,
    scenario: str | os.PathLike[str] | None = None,
    prove: bool = False,
    gap: float | str | None = None,
    use_cache: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Find the best sites for one type of facility, or for `p` facilities, or make a plan.

    docs/reference.md lists the options. Those given override the ones in a `scenario` file.
    `progress` is called with a fraction after each step.
    """
    wanted, request = wanted_gap(prove, gap), Request()
    if type is not None:
        options["type"] = type
    if _is_file(options.get("candidates")):
        from pmcd_core.io.importing import read_candidates

        options["candidates"] = read_candidates(options["candidates"], region)
    if scenario is not None:
        request, notices = read_scenario(scenario).applied_to(region)
        _warn(notices)
    case = Case(region, request.but(**options))
    _warn(case_notices(case), CaveatWarning)
    if wanted and (reason := why_no_proof(case)):
        _warn([reason])
        wanted = None

    def finish(run: Run, low: float, high: float) -> Solution:
        if use_cache and (cached := cache.load(run.key)):
            return cached
        solution = run.finish(progress and (lambda done: progress(low + (high - low) * done)))
        if use_cache and (warning := cache.store(run.key, solution)):
            warnings.warn(warning, PmcdWarning, stacklevel=3)
        return solution

    search = SolveRun(case, threads, use_cache=use_cache)
    if (long := forewarning(case, threads)) and not (use_cache and cache.load(case.key)):
        _warn([long])
    solution = finish(search, 0.0, _SEARCH_SHARE if wanted else 1.0)
    if wanted:
        proven = finish(ProofRun(case, solution, wanted, threads), _SEARCH_SHARE, 1.0)
        solution = replace(solution, bound_m=proven.bound_m)
    result = Result(case, solution)
    _warn(street_notices(result), CaveatWarning)
    if wanted and (result.gap is None or result.gap > wanted * 1.001):
        reached = "found no bound" if result.gap is None else f"ended at a gap of {result.gap:.2%}"
        ruled_out = case.request.constraints.rules_areas_out
        why = (
            "It ignores where building is ruled out" if ruled_out else "A thorough search may help"
        )
        _warn([f"The proof {reached}, short of {100 * wanted:g}%. {why}."])
    return result


def _is_file(candidates: object) -> bool:
    return isinstance(candidates, str | os.PathLike) or hasattr(type(candidates), "default_type")


def _warn(notices: Iterable[str], kind: type[PmcdWarning] = PmcdWarning) -> None:
    for notice in notices:
        warnings.warn(notice, kind, stacklevel=3)
