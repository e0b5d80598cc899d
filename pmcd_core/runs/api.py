"""The library's two entry points: `evaluate` and `solve`."""

import os
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeAlias

import pandas as pd
import shapely

from pmcd_core.errors import CaveatWarning, PmcdWarning
from pmcd_core.model.case import Case
from pmcd_core.model.notices import case_notices, forewarning, travel_notices
from pmcd_core.model.proving import wanted_gap, why_no_proof
from pmcd_core.model.request import MEASURING, OPTIONS, Request
from pmcd_core.model.result import Result
from pmcd_core.model.scenario import read_scenario
from pmcd_core.model.solution import Solution
from pmcd_core.region.region import Region
from pmcd_core.runs import cache
from pmcd_core.runs.run import ProofRun, Run, SolveRun

Progress = Callable[[float], None]
Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series
Places = Iterable[Iterable[float]]

# A proof takes far longer than the search before it.
_SEARCH_SHARE = 0.2


class _Default:
    def __repr__(self) -> str:
        return "<default>"


# An option that was left out. It differs from None, which overrides a scenario's choice.
DEFAULT: Any = _Default()


def evaluate(
    region: Region,
    type: str | None = None,
    *,
    keep_outside: bool = False,
    serve: str | None = None,
    travel: str = "straight",
    trip: str = "to-site",
    pace: str = DEFAULT,
    speed_factor: float = DEFAULT,
    cost: str = "distance",
    within: str | None = None,
    aversion: float | None = DEFAULT,
    assign: str = DEFAULT,
    capacity: float | None = DEFAULT,
    total_capacity: float | str | None = DEFAULT,
    decay: str = DEFAULT,
) -> Result:
    """Measure how far people live from today's facilities of one type, with no search.

    Parameters
    ----------
    region : Region
        From `load_region`, `read_region` or `fetch_region`.
    type : str, optional
        The type of facility. It can be left out if the region has only one.
    keep_outside, serve, travel, trip, pace, speed_factor, cost, within, aversion
        As for `solve`.
    assign, capacity, total_capacity, decay
        As for `solve`.

    Returns
    -------
    Result
        With the figures of the actual allocation. Those of the optimal one are None.

    Examples
    --------
    >>> from pmcd_core import load_region
    >>> round(evaluate(load_region("chicago"), "hospital").actual_m, -2)
    2400.0
    """
    options = _given(locals(), MEASURING)
    case = Case(region, Request.of(type=type, **options))
    result = Result(case)
    _warn([*case_notices(case), *travel_notices(result)], CaveatWarning)
    return result


def solve(
    region: Region,
    type: str | None = None,
    *,
    p: int | None = DEFAULT,
    keep_outside: bool = DEFAULT,
    serve: str | None = DEFAULT,
    travel: str = DEFAULT,
    trip: str = DEFAULT,
    pace: str = DEFAULT,
    speed_factor: float = DEFAULT,
    cost: str = DEFAULT,
    within: str | None = DEFAULT,
    aversion: float | None = DEFAULT,
    assign: str = DEFAULT,
    capacity: float | None = DEFAULT,
    total_capacity: float | str | None = DEFAULT,
    decay: str = DEFAULT,
    avoid: shapely.Geometry | Source | None = DEFAULT,
    avoid_empty: bool = DEFAULT,
    candidates: Source | Places | None = DEFAULT,
    reject: Iterable[str | Iterable[float]] = DEFAULT,
    add: int | None = DEFAULT,
    close: int | None = DEFAULT,
    move: int | None = DEFAULT,
    reach: float | None = DEFAULT,
    added: Places = DEFAULT,
    removed: Places = DEFAULT,
    pinned: Places = DEFAULT,
    prove: bool = False,
    gap: float | str | None = None,
    effort: str = DEFAULT,
    seed: int = DEFAULT,
    method: str = DEFAULT,
    start: str | None = DEFAULT,
    local: str = DEFAULT,
    rounds: int | None = DEFAULT,
    samples: int = DEFAULT,
    stop: str = DEFAULT,
    tolerance: float | None = DEFAULT,
    scenario: str | os.PathLike[str] | None = None,
    use_cache: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Result:
    """Find the best sites for one type of facility, or plan a few changes to today's.

    With no options this is the p-median problem with continuous demand of Auerbach and Dix: as
    many sites as today, placed anywhere, for the least mean distance in straight lines.

    Parameters
    ----------
    region : Region
        From `load_region`, `read_region` or `fetch_region`.
    type : str, optional
        The type of facility. It can be left out if the region has only one, or if `p` is given.
    p : int, optional
        The number of sites, by default as many as today.
    keep_outside : bool, default False
        Let listed facilities outside the region serve it. They are fixed, and not counted in `p`.
    serve : str, optional
        Count only the trips of this group, or of several joined by "+".
    travel : {"straight", "walk", "drive", "matrix"}, default "straight"
        Straight lines, the region's streets, or its own matrix of travel times.
    trip : {"to-site", "from-site"}, default "to-site"
        The direction of a drive. A fire engine drives from the site.
    pace : {"typical", "posted"}, default "typical"
        Drive below the posted speed with delays at junctions, or at the posted speed.
    speed_factor : float, default 1
        Multiplies all driving speeds, for congestion or blue lights.
    cost : {"distance", "squared", "scarcity", "uncovered", "equitable"}, default "distance"
        The objective: the mean trip, its mean square, the mean beyond `within`, the share of
        people beyond `within`, or the Kolm–Pollak equally distributed equivalent.
    within : str, optional
        The standard, with its unit: "1mi", "800m" or "8min".
    aversion : float, default 1
        How much more the equitable objective weighs long trips.
    assign : {"nearest", "capacity"}, default "nearest"
        Whether everyone uses the nearest site, or no site serves more than its capacity.
    capacity : float, optional
        The size of new sites, in the unit of the region's sizes.
    total_capacity : float or str, optional
        Scale the sizes so that they add up to this share of the people, such as "125%".
    decay : str, optional
        "none" measures supply per head by plain 2SFCA instead of E2SFCA.
    avoid : shapely polygon in degrees, GeoDataFrame, GeoSeries, path or AreaFile, optional
        Areas in which no new site may stand.
    avoid_empty : bool, default False
        Build in no tract without residents.
    candidates : GeoDataFrame, GeoSeries, DataFrame, path, FacilityFile or pairs, optional
        The only places where new sites may stand. Pairs are (lon, lat).
    reject : sequence of names, ids or (lon, lat), optional
        Candidates that must not be chosen. Without candidates, a circle round each place.
    add, close, move : int, optional
        Keep today's facilities, and add, close or move so many. Give only one.
    reach : float, optional
        Add the fewest sites found that bring so many per cent `within` the standard.
    added, removed, pinned : sequence of (lon, lat), optional
        Changes made by hand before a plan's search, and facilities that it must leave alone.
    prove : bool, default False
        Prove a lower bound, and so how near the answer is to the true optimum.
    gap : float or str, default "0.5%"
        The gap to prove. Giving one implies `prove`.
    effort : {"quick", "standard", "thorough"}, default "standard"
        The default search's budget of work.
    seed : int, default 0
        The same seed gives the same result on any number of threads.
    method, start, local, rounds, samples, stop, tolerance : optional
        The paper's methods and their settings, described in docs/method.md.
    scenario : path, optional
        Take the options from a saved scenario. Those given here override them.
    use_cache : bool, default True
        Read and write the cache of finished searches.
    threads : int, optional
        By default one for each core, up to four.
    progress : callable, optional
        Called with the fraction done after each step.
    **options
        Any other keyword is refused with a `RequestError` that lists the options.

    Returns
    -------
    Result

    Raises
    ------
    RequestError
        If an option is unknown, or the options do not fit each other or the region.

    Examples
    --------
    >>> from pmcd_core import load_region
    >>> plan = solve(load_region("chicago"), "hospital", add=2, use_cache=False)
    >>> plan.optimal_m < plan.actual_m
    True
    """
    options = _given(locals(), OPTIONS) | options
    wanted, request = wanted_gap(prove, gap), Request()
    if type is None:
        del options["type"]
    options |= _read_places(options, region)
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
        solution = replace(proven, cached=solution.cached, frames=proven.frames or solution.frames)
    result = Result(case, solution)
    _warn(travel_notices(result), CaveatWarning)
    if wanted and (shortfall := _proof_shortfall(case, result, wanted)):
        _warn([shortfall])
    return result


def _proof_shortfall(case: Case, result: Result, wanted: float) -> str | None:
    """A sentence, if a proof did not reach the gap that was asked for."""
    if result.gap is not None and result.gap <= wanted * 1.001:
        return None
    if case.request.plan and result.p == len(case.edited.xy):
        return "No site was added, so there is nothing to prove."
    sign = " points" if case.request.objective.is_share else "%"
    reached = "found no bound"
    if result.gap is not None:
        reached = f"ended at a gap of {100 * result.gap:.2f}{sign}"
    ruled_out = case.request.is_free and case.request.constraints.rules_areas_out
    why = "It ignores where building is ruled out" if ruled_out else "A thorough search may help"
    return f"The proof {reached}, short of {100 * wanted:g}{sign}. {why}."


def _given(arguments: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: arguments[name] for name in names if arguments[name] is not DEFAULT}


def _read_places(options: dict[str, Any], region: Region) -> dict[str, Any]:
    """The candidates and the areas to avoid, if they were given as files or GeoPandas objects."""
    avoid, candidates, places = options.get("avoid"), options.get("candidates"), {}
    if avoid is None and candidates is None:
        return {}
    from pmcd_core.io.importing import AreaFile, FacilityFile, read_area, read_candidates

    if isinstance(avoid, str | os.PathLike | AreaFile | pd.DataFrame | pd.Series):
        places["avoid"] = read_area(avoid)
    # A table with other names for its coordinates is searched for them, as a file would be.
    is_unread = (
        isinstance(candidates, pd.DataFrame)
        and not hasattr(candidates, "crs")
        and not {"lon", "lat"} <= set(candidates.columns)
    )
    if is_unread or isinstance(candidates, str | os.PathLike | FacilityFile):
        places["candidates"] = read_candidates(candidates, region)
    return places


def _warn(notices: Iterable[str], kind: type[PmcdWarning] = PmcdWarning) -> None:
    for notice in notices:
        warnings.warn(notice, kind, stacklevel=3)
