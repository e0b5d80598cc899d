"""The keys of a result's JSON that are not attributes of `Result`. See docs/reference.md."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from pmcd_core.model.assumptions import assumptions, speed_sensitivity
from pmcd_core.model.baselines import FREE, NEAREST
from pmcd_core.model.case import Case
from pmcd_core.model.crowding import capacity_keys
from pmcd_core.model.result_tables import Sides, others_row
from pmcd_core.model.searching import reaches
from pmcd_core.model.siting import is_exhaustive
from pmcd_core.model.solution import Solution

Tables = Mapping[str, Callable[[], pd.DataFrame]]


def details(case: Case, solution: Solution | None, sides: Sides, tables: Tables) -> dict[str, Any]:
    """The question, the lesser figures and the tables. Only the tables that apply are made."""
    request, actual, optimal = case.request, sides.get("actual"), sides.get("optimal")
    planned = solution if request.plan else None
    standard, last = request.standard, optimal or actual
    others = others_row(tables["groups"]()) if case.served.group else None
    baselines = solution.baselines if solution else {}
    free, nearest = baselines.get(FREE), baselines.get(NEAREST)
    return {
        "region": case.region.name,
        "type": request.type,
        "serve": case.served.group and case.served.group.name,
        "travel": request.travel.travel,
        "trip": request.travel.trip,
        "pace": request.travel.pace if "pace" in request.travel.mode.options else None,
        "speed_factor": request.travel.speed_factor,
        "cost": request.objective.cost,
        "cost_unit": request.objective.cost_unit(request.travel.suffix),
        "aversion": request.objective.aversion,
        "within_m": None if standard.is_time else standard.size,
        "within_min": standard.size if standard.is_time else None,
        "population": _plain_number(case.region.population),
        "served": _plain_number(case.served.people.total),
        "actual_beyond": actual.beyond if actual else None,
        "optimal_beyond": optimal.beyond if optimal else None,
        "sampling_error": sampling_error(sides),
        "assumptions": assumptions(case),
        "speed_sensitivity": speed_sensitivity(case, sides),
        "cut_off": last and last.cut_off.totals,
        "free_cost": free and free.cost,
        "nearest_m": nearest and nearest.metres,
        "nearest_min": nearest.impedance if nearest and request.travel.is_timed else None,
        "left_out": case.left_out,
        "kept_outside": len(case.fixed),
        "cached": bool(solution and solution.cached),
        "stopped": bool(solution and solution.stopped),
        "proven": bool(solution and is_exhaustive(case) and not solution.stopped),
        "curve_m": planned and [_known(score.metres) for score in planned.curve],
        "curve_cost": planned and [_known(score.cost) for score in planned.curve],
        "reach": reach(case, solution),
        "changes": planned and _records(tables["changes"]()),
        "runners_up": _records(tables["runners_up"]()) or None,
        "others": None if others is None else _records(others.to_frame().T)[0],
        "groups": _records(tables["groups"]()) if case.region.groups else None,
        "districts": _records(tables["districts"]()) if case.region.districts else None,
        "assign": request.sizes.assign,
        **capacity_keys(sides),
        "names": last.names if last else [],
    }


def sampling_error(sides: Sides) -> float:
    """The largest relative sampling error of the allocations' means; 0 if all are exact."""
    return max((side.error for side in sides.values()), default=0.0)


def reach(case: Case, solution: Solution | None) -> dict[str, Any] | None:
    """If a share was to be reached: whether it is, and the share after each added site."""
    percent = case.request.plan.reach
    if percent is None or solution is None:
        return None
    return {
        "target": percent / 100,
        "met": reaches(solution.curve[-1].cost, percent),
        "added": len(solution.curve) - 1,
        "curve": [max(1 - score.cost, 0.0) for score in solution.curve],
    }


def _known(mean: float) -> float | None:
    """A plan that starts from no facility has no mean at first."""
    return None if pd.isna(mean) else mean


def _plain_number(amount: float) -> float:
    return int(amount) if amount.is_integer() else amount


def _records(table: pd.DataFrame) -> list[Any]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
