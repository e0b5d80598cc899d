"""Differences between two figures, in a unit and a precision at which they can be seen."""

from pmcd_core.model.case import Case
from pmcd_core.text import roughly
from pmcd_core.units import Unit


def cost_difference(case: Case, figure: float, other: float, length: Unit) -> str:
    """How far apart two of the objective's figures are: in people, feet, seconds or per cent."""
    objective, unit = case.request.objective, case.request.travel.unit(length)
    low, high = sorted((figure, other))
    if objective.is_share:
        return f"{roughly((high - low) * case.served.people.total)} {case.served.counted}"
    if objective.unit(unit) == unit:
        return unit.show_difference(high - low)
    if high >= 2 * low:
        return objective.show(high - low, unit)
    return f"{float(f'{100 * (high / low - 1):.2g}'):g}%"


def above(ratio: float) -> str:
    """Words to put before a figure that another exceeds by a fraction of it.

    >>> above(0.4126), above(32.981), above(1.5)
    ('41.3% above', '34 times', '2.5 times')
    """
    if ratio < 1.5:
        return f"{ratio:.1%} above"
    return f"{ratio + 1:,.{1 if ratio < 9 else 0}f} times"
