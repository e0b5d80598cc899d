"""Which questions have a proof, which proof that is, and what it covers."""

import re
from collections.abc import Iterator
from numbers import Real
from typing import NamedTuple

import numpy as np

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.model.case import Case

NOT_THE_MEAN = "There is no proof for this aim where sites may be anywhere, only for the mean."
# One check of a list searches from every candidate, through about one site's share of the demand
# points or junctions. This many of those pairs take some minutes.
MOST_PAIRS_PER_SITE = 1e10
_SMALLEST_GAP = 1e-5
_CELLS_PER_SITE, _FEWEST_CELLS, _MOST_CELLS = 4000, 40_000, 600_000


class Proven(NamedTuple):
    """A lower bound on the objective's figure, the best sites known, and the proof's progress."""

    bound: float | None
    xy: Floats
    progress: float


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
    if request.is_free and not request.objective.is_plain:
        return NOT_THE_MEAN
    if request.plan and not (action == "add" and k):
        return "There is no proof for this plan, only for one that searches for sites to add."
    if request.is_free:
        from pmcd_core.solvers.bounds import continuous

        return continuous.refusal(case.served.people.mesh, k if request.plan else case.p)
    own, listed = case.trips.candidate_sites, case.feasible.candidates
    junctions = 0 if own is None else len(own)
    candidates = junctions if listed is None else len(listed)
    sites = len(case.fixed) + (len(case.edited.xy) + 1 if request.plan else case.p)
    if candidates * max(junctions, len(case.trips.sample.xy)) > MOST_PAIRS_PER_SITE * sites:
        return (
            f"There is no proof for so few sites among {candidates:,} places, as it would take "
            "too long. Give a shorter list of candidate sites."
        )
    return None


def bounds_of(case: Case, xy: Floats, gap: float, threads: int | None) -> Iterator[Proven]:
    """Yield rising lower bounds on the figure of any answer to the case. `xy` is one answer."""
    kept, new = np.split(xy, [len(case.edited.xy) if case.request.plan else 0])
    if not len(new):
        return
    if case.request.is_free:
        from pmcd_core.solvers.bounds import continuous

        mesh, fixed = case.served.people.mesh, case.with_fixed(kept)
        for bound in continuous.prove(mesh, new, fixed, gap=gap, threads=threads):
            yield Proven(bound.value or None, xy, bound.progress)
        return
    from pmcd_core.model.listed_siting import ListedSiting
    from pmcd_core.solvers.bounds import discrete

    siting = ListedSiting(case, threads)
    problem, sites = (
        siting.problem.keeping(siting.sites.existing),
        siting.numbers_of(xy)[len(kept) :],
    )
    check = discrete.PointCheck(problem)
    if case.request.travel.is_euclidean:
        # The reported figure is an integral over the tracts, so the bound must hold for that.
        cells = max(_CELLS_PER_SITE * (len(new) + len(problem.fixed) // 4), _FEWEST_CELLS)
        # A step cost loses in proportion to the cells' size, and not to its square.
        cells = min(cells * (3 if problem.cost.is_step else 1), _MOST_CELLS)
        check = discrete.AreaCheck(problem, case.served.people, siting.sites, cells)
    for value, best, progress in discrete.prove(check, sites, gap):
        if best is not sites:
            sites, xy = best, np.vstack([kept, siting.sites.locate(best)])
        is_known = value > 0 or progress == 1
        yield Proven(case.cost_function.figure(value) if is_known else None, xy, progress)


def proof_scope(case: Case) -> str:
    """A sentence on what a proof covers, if it is less than every placement for everyone."""
    request = case.request
    if request.is_free:
        rules_out = request.constraints.rules_areas_out
        return "The proof ignores where building is ruled out." * rules_out
    by_tract, network = case.trips.by_tract, case.trips.network
    places = "the places that this way of travel lists"
    if request.constraints.candidates is not None:
        places = "the candidate sites"
    elif by_tract or network is not None:
        places = "the matrix's destinations" if by_tract else "the streets' junctions"
    today = " and today's sites" * (len(case.actual) > 0 and not request.plan)
    allowed = " where building is allowed" * request.constraints.rules_areas_out
    if request.constraints.reject and request.constraints.candidates is not None:
        places += " that were not rejected"
    people = ""
    if not request.travel.is_euclidean:
        people = ", with the trips as listed" if by_tract else ", for the sample of homes used"
    return f"The proof covers every choice among {places}{today}{allowed}{people}."
