"""Among the placements that leave nobody beyond the standard, the one with the least mean trip.

This is the p-median problem with a maximum distance (Toregas et al. 1971; Khumawala 1973). It is
solved by a penalty method: the mean is minimised with a rising penalty on trips near the standard.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.geometry.costs import Cost, PowerCost
from pmcd_core.model.baselines import score_of
from pmcd_core.model.case import Case
from pmcd_core.model.siting import uncapacitated_siting
from pmcd_core.solvers.settings import Settings
from pmcd_core.solvers.steps import Step

# For each try, the share of the standard at which the penalty begins, and its weight.
_PENALTIES = ((0.85, 30.0), (0.92, 1000.0), (0.98, 1e5))
# A descent only approaches a full cover, so it aims at a slightly stricter standard.
_MARGINS = (0.98, 0.998)
# A search that leaves this share uncovered may only have missed a full cover.
_NEARLY_NOBODY = 1e-3


@dataclass(frozen=True)
class _PenalisedTrip(Cost):
    """The impedance, plus a quadratic penalty from some impedance on."""

    start: float
    weight: float

    def of(self, impedances: Floats) -> Floats:
        excess = np.maximum(impedances - self.start, 0)
        return impedances + self.weight / self.start * excess**2


def ties_broken(
    case: Case, found: Floats, by_mean: Floats, threads: int | None
) -> Generator[float, None, Floats]:
    """The best of the sites found, the mean's optimum, and any full cover between the two.

    It comes last in a run, so the progress that it yields is 1.
    """
    request, standard = case.request, case.cost_function.threshold
    best = min(found, by_mean, key=lambda xy: score_of(case, xy))
    least = score_of(case, best).cost
    is_tied = (
        standard > 0 and least <= _NEARLY_NOBODY * request.objective.is_share and best is found
    )
    if not is_tied or request.sizes.is_limit or request.plan.action[0] != "add":
        return best
    quick, xy = Settings(effort="quick", seed=request.settings.seed), by_mean
    for share, weight in _PENALTIES:
        penalised = _PenalisedTrip(share * standard, weight)
        xy = covering = yield from _solved(case, penalised, xy, quick, threads)
        for margin in _MARGINS if request.is_free else ():
            if score_of(case, covering).cost:
                excess, descent = PowerCost(1, margin * standard), replace(quick, method="descent")
                covering = yield from _solved(case, excess, covering, descent, threads)
        if score_of(case, covering).cost <= least:
            return min(best, covering, key=lambda xy: score_of(case, xy))
    # The cover is so tight that the search lost it, so it starts from the one that is known.
    xy = yield from _solved(case, penalised, found, replace(quick, start="actual"), threads)
    return min(best, xy, key=lambda xy: score_of(case, xy))


def _solved(
    case: Case, cost: Cost, xy: Floats, settings: Settings, threads: int | None
) -> Generator[float, None, Floats]:
    """The sites after the new ones among them are placed again for another cost."""
    kept, new = np.split(xy, [len(case.edited.xy) if case.request.plan else 0])
    for step in uncapacitated_siting(case, threads, cost, settings).rearrange(new):
        new = step.sites if isinstance(step, Step) else new
        yield 1.0
    return np.vstack([kept, new])
