"""A result as JSON values. docs/reference.md lists the keys."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from pmcd_core.model.baselines import FREE, NEAREST
from pmcd_core.model.case import Case
from pmcd_core.model.result_tables import Sides, others_row
from pmcd_core.model.searching import reaches
from pmcd_core.model.siting import is_exhaustive
from pmcd_core.model.solution import Solution

if TYPE_CHECKING:
    from pmcd_core.model.result import Result

_FIGURES = (
    *(f"{side}_{unit}" for unit in ("m", "min") for side in ("actual", "random", "optimal")),
    *("actual_cost", "optimal_cost", "inefficiency", "inefficiency_upper", "bound_m", "gap"),
    "seconds",
)


def of(result: "Result", case: Case, solution: Solution | None, sides: Sides) -> dict[str, Any]:
    """All the keys, from a result and its parts."""
    request, actual, optimal = case.request, sides.get("actual"), sides.get("optimal")
    planned = solution if request.plan else None
    standard, last = request.standard, optimal or actual
    others = others_row(result.groups_table()) if case.served.group else None
    baselines = solution.baselines if solution else {}
    free, nearest = baselines.get(FREE), baselines.get(NEAREST)
    return {
        "region": case.region.name,
        "type": request.type,
        "serve": case.served.group and case.served.group.name,
        "travel": request.travel.travel,
        "trip": request.travel.trip,
        "cost": request.objective.cost,
        "cost_unit": request.objective.cost_unit(request.travel.suffix),
        "within_m": None if standard.is_time else standard.size,
        "within_min": standard.size if standard.is_time else None,
        "p": result.p,
        "population": _plain_number(result.population),
        "served": _plain_number(case.served.people.total),
        **{name: getattr(result, name) for name in _FIGURES},
        "actual_beyond": actual.beyond if actual else None,
        "optimal_beyond": optimal.beyond if optimal else None,
        "sampling_error": sampling_error(sides),
        "cut_off": last and last.cut_off.totals,
        "free_cost": free and free.cost,
        "nearest_m": nearest and nearest.metres,
        "nearest_min": nearest.impedance if nearest and request.travel.mode.timed else None,
        "left_out": case.left_out,
        "kept_outside": len(case.fixed),
        "cached": bool(solution and solution.cached),
        "stopped": bool(solution and solution.stopped),
        "proven": bool(solution and is_exhaustive(case) and not solution.stopped),
        "curve_m": planned and [score.metres for score in planned.curve],
        "curve_cost": planned and [score.cost for score in planned.curve],
        "reach": reach(case, solution),
        "changes": planned and _records(result.changes_table()),
        "runners_up": _records(result.runners_up_table()) or None,
        "others": None if others is None else _records(others.to_frame().T)[0],
        "groups": _records(result.groups_table()) if case.region.groups else None,
        "districts": _records(result.districts_table()) if case.region.districts else None,
        "names": last.names if last else [],
        "sites": result.sites.tolist(),
    }


def sampling_error(sides: Sides) -> float:
    """The most by which a mean may be off, as a share of it; 0 if all are exact."""
    return max((side.error for side in sides.values()), default=0.0)


def reach(case: Case, solution: Solution | None) -> dict[str, Any] | None:
    """The key "reach"."""
    percent = case.request.plan.reach
    if percent is None or solution is None:
        return None
    return {
        "target": percent / 100,
        "met": reaches(solution.curve[-1].cost, percent),
        "added": len(solution.curve) - 1,
        "curve": [max(1 - score.cost, 0.0) for score in solution.curve],
    }


def _plain_number(amount: float) -> float:
    return int(amount) if amount.is_integer() else amount


def _records(table: pd.DataFrame) -> list[Any]:
    return table.astype(object).where(table.notna(), None).to_dict("records")
