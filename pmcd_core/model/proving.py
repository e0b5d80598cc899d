"""Which questions have a proof, and how one is asked for."""

import re
from collections.abc import Iterator
from numbers import Real
from typing import TYPE_CHECKING

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.model.case import Case

if TYPE_CHECKING:
    from pmcd_core.solvers.bounds.continuous import Bound

NOT_THE_MEAN = "There is no proof for this aim, only for the mean distance."
_SMALLEST_GAP = 1e-5


def wanted_gap(prove: object, gap: object) -> float | None:
    """The gap to prove, as a fraction; None for no proof. Asking for a gap asks for a proof.

    >>> wanted_gap(False, None), wanted_gap(False, "0.2%"), wanted_gap(True, 0.001)
    (None, 0.002, 0.001)
    """
    if not isinstance(prove, bool):
        raise RequestError(f"prove is {prove!r}. Give True or False.")
    if gap is None and not prove:
        return None
    if gap is None:
        from pmcd_core.solvers.bounds.continuous import DEFAULT_GAP

        return DEFAULT_GAP
    found = re.fullmatch(r"\s*(\d*\.?\d+(?:e-\d+)?)\s*(%?)\s*", str(gap))
    if found and isinstance(gap, Real | str):
        fraction = float(found[1]) / (100 if found[2] else 1)
        # A bare 0.1 is far likelier to mean 0.1% than 10%, so it is not taken for either.
        if _SMALLEST_GAP <= fraction <= (0.5 if found[2] else 0.05):
            return fraction
    raise RequestError(
        f"The gap is {gap!r}. Give per cent, such as 0.1%, or a fraction from 0.00001 to 0.05."
    )


def why_no_proof(case: Case) -> str | None:
    """One line, if the question has no proof."""
    request = case.request
    action, k = request.plan.action
    if request.sizes.is_limit:
        return "There is no proof under a limit on capacity, only when everyone uses the nearest."
    if not request.travel.is_euclidean:
        return "There is no proof along streets, only in straight lines."
    if not request.objective.is_plain:
        return NOT_THE_MEAN
    if request.constraints.candidates is not None:
        return "There is no proof for candidate sites, only for free placement."
    if request.plan and not (action == "add" and k):
        return "There is no proof for this plan, only for one that searches for sites to add."
    from pmcd_core.solvers.bounds import continuous as proof

    return proof.refusal(case.served.people.mesh, k if request.plan else case.p)


def bounds_of(case: Case, xy: Floats, gap: float, threads: int | None) -> Iterator["Bound"]:
    """Rising floors under the mean distance of any answer to the case. `xy` is one answer."""
    from pmcd_core.solvers.bounds import continuous as proof

    kept = len(case.edited.xy) if case.request.plan else 0
    mesh, fixed = case.served.people.mesh, case.with_fixed(xy[:kept])
    return proof.prove(mesh, xy[kept:], fixed, gap=gap, threads=threads)
