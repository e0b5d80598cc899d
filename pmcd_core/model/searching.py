"""The steps that answer a case, by whichever solver."""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from pmcd_core.model.case import Case
from pmcd_core.model.edits import MOST_CHANGES
from pmcd_core.model.siting import Siting
from pmcd_core.solvers.steps import ProgressEvent, Step, Steps, done, without_progress_events

# Less than one person in ten million.
_SHARE_TOLERANCE = 1e-7
_GROWING = 0.8


def steps_of(case: Case, siting: Siting) -> Steps:
    """A fresh placement, a plan of so many changes, or the fewest additions that reach a share."""
    plan = case.request.plan
    if not plan:
        return siting.search()
    if plan.reach is not None:
        return _fewest_additions(siting, plan.reach)
    action, k = plan.action
    return siting.plan(action, min(k, case.edited.closable) if action == "move" else k)


def reaches(uncovered: float, percent: float) -> bool:
    """Whether so many per cent are within the standard, if such a share is not."""
    return 1 - uncovered >= percent / 100 - _SHARE_TOLERANCE


def _fewest_additions(siting: Siting, percent: float) -> Steps:
    """Add sites until they are enough, and then do with one fewer for as long as that works."""
    chain = [next(without_progress_events(siting.plan("add", 0)))]
    yield chain[0]
    today = chain[0].objective
    for step in () if reaches(today, percent) else siting.additions():
        chain += [step] if isinstance(step, Step) else []
        closed = (today - chain[-1].objective) / (today - 1 + percent / 100)
        yield replace(step, progress=_GROWING * min(closed, 1))
        if reaches(chain[-1].objective, percent) or len(chain) > MOST_CHANGES:
            break
    best = chain.pop()
    while len(chain) > 1 and reaches(best.objective, percent):
        fewer = yield from _rearranged(siting, chain.pop(), len(chain[0].sites))
        if not reaches(fewer.objective, percent):
            break
        best = fewer
        yield replace(best, phase="relocate", progress=_GROWING, relocated=())
    yield done(best)


def _rearranged(siting: Siting, start: Step, existing: int) -> Generator[ProgressEvent, None, Step]:
    found = start
    for step in siting.rearrange(start.sites[existing:]):
        if isinstance(step, Step):
            found = replace(step, sites=np.vstack([start.sites[:existing], step.sites]))
        yield ProgressEvent(_GROWING + (1 - _GROWING) * step.progress)
    return found
