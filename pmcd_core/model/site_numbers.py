"""The numbers and statuses that sites carry, the same in tables and on maps."""

import numpy as np

from pmcd_core.arrays import Ints
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.changes import NONE


def site_numbers(found: Allocation) -> Ints:
    """A number from 1 for each row of an answer's `xy`; 0 for those that a plan leaves alone.

    New sites come first, so that "New site 2" has the number 2.
    """
    fates = found.case.edited.fates(found.xy)
    is_numbered = ~fates.stays if found.case.request.plan else np.ones(len(found.xy), bool)
    order = np.argsort(fates.origins != NONE, kind="stable")
    order = order[is_numbered[order]]
    numbers = np.zeros(len(found.xy), np.int64)
    numbers[order] = np.arange(1, len(order) + 1)
    return numbers


def closure_numbers(found: Allocation) -> Ints:
    """A number for each of today's facilities that a plan closes, and 0 for the others.

    They follow on from `site_numbers`.
    """
    is_closed = np.array(today_statuses(found)) == "closed"
    return np.where(is_closed, site_numbers(found).max(initial=0) + np.cumsum(is_closed), 0)


def site_statuses(found: Allocation) -> list[str]:
    """Whether each row of an answer's `xy` is "existing", "moved" or "new"."""
    fates = found.case.edited.fates(found.xy)
    statuses = np.where(fates.stays, "existing", np.where(fates.origins == NONE, "new", "moved"))
    return statuses.tolist()


def today_statuses(found: Allocation) -> list[str]:
    """Whether a plan leaves each of today's facilities "existing", or has it "moved" or "closed".

    An answer that places all sites afresh is no plan, and closes nothing.
    """
    statuses = np.full(len(found.case.actual), "existing", object)
    if found.case.request.plan:
        fates = found.case.edited.fates(found.xy)
        statuses[fates.vacated] = "closed"
        statuses[fates.origins[fates.moved]] = "moved"
    return statuses.tolist()
