"""What a proof shows, in plain words. Every figure is rounded to the safe side."""

import math

from pmcd_core.model.case import Case
from pmcd_core.model.proving import proof_scope
from pmcd_core.text import count, singular
from pmcd_core.units import Unit


def proof_statement(case: Case, p: int, bound: float, gap: float, length: Unit) -> str:
    """The bound on the objective's figure for p sites, the answer's gap, and what is covered."""
    request, kind = case.request, case.request.type or "site"
    objective, unit = request.objective, request.objective.unit(request.travel.unit(length))
    what = count(p, kind)
    if request.plan and len(case.edited.xy):
        what = count(p - len(case.edited.xy), f"more {singular(kind)}")
    if request.plan.added or request.plan.removed:
        what += ", after the changes by hand,"
    if not bound and not gap:
        return f"No placement of {what} does better, as this one costs nothing by this aim."
    floor = _rounded_down(bound / unit.size)
    step = 1e-3 if gap >= 1e-3 else 1e-4
    within = f"{100 * max(math.ceil(gap / step), 1) * step:.4g}"
    if objective.is_plain:
        claim = f"can average under {floor} {unit.name}"
    else:
        figure = f"{floor}%" if objective.is_share else f"{floor} {unit.name}"
        claim = f"can bring the {objective.words(request.travel.measure)} under {figure}"
    within += " points" if objective.is_share else "%"
    verdict = f"No placement of {what} {claim}: this one is within {within} of the best possible."
    return f"{verdict} {proof_scope(case)}".strip()


def _rounded_down(value: float) -> str:
    """Four significant digits or so.

    >>> _rounded_down(1.23456), _rounded_down(0.0123456), _rounded_down(1234.567), _rounded_down(0)
    ('1.234', '0.01234', '1,234.56', '0.00')
    """
    decimals = max(3, 3 - math.floor(math.log10(value))) if 0 < value < 10 else 2
    return f"{math.floor(value * 10**decimals) / 10**decimals:,.{decimals}f}"
