"""Proofs on candidates, streets and matrices, from the question to the sentence."""

from dataclasses import replace
from itertools import combinations
from unittest import mock

import numpy as np
import pytest

from pmcd_core import PmcdWarning, solve
from pmcd_core.model import proving
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.model.result import Result
from pmcd_core.model.solution import Solution
from pmcd_core.reports import summary
from pmcd_core.reports.proof_statement import proof_statement
from pmcd_core.runs.run import ProofRun, SolveRun
from pmcd_core.travel.modes import MODE_CLASSES
from pmcd_core.units import UNITS
from tests.model.oracle import TOWN
from tests.travel import taxicab

pytestmark = pytest.mark.usefixtures("few_demand_points")
LOTS = (np.random.default_rng(2).uniform(0.002, 0.058, (6, 2)) + np.array([10, 50])).tolist()
QUICK = {"effort": "quick", "use_cache": False}


@pytest.fixture(autouse=True)
def _made_up_mode():
    with mock.patch.dict(MODE_CLASSES, taxicab.ENTRY):
        yield


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "can average under 1."),
        ({"cost": "equitable"}, "the candidate sites."),
        ({"cost": "uncovered", "within": "1km"}, "points of the best"),
        ({"travel": "walk", "cost": "squared"}, "square kilomet"),
        ({"travel": "drive", "cost": "scarcity", "within": "2min"}, "for the sample of homes"),
        ({"travel": "matrix"}, "with the trips as listed"),
        ({"travel": "taxicab"}, "the candidate sites, for the sample"),
    ],
    ids=str,
)
def test_the_bound_is_just_below_the_best_of_all_additions(options, words):
    removed = TOWN.facilities[["lon", "lat"]].to_numpy()[2:].tolist()
    question = {"candidates": LOTS, "add": 2, "removed": removed, **options}
    result, case = solve(TOWN, gap="2%", **question, **QUICK), Case(TOWN, Request.of(**question))
    listed = case.feasible.discrete_sites(case.actual)
    best = min(case.cost(np.vstack([case.edited.xy, *new])) for new in combinations(listed, 2))
    assert 0.97 * best < result.bound_cost <= best <= result.optimal_cost * (1 + 1e-9)
    found, bound = result.optimal_cost, result.bound_cost
    is_share = options.get("cost") == "uncovered"
    assert result.gap == pytest.approx(found - bound if is_share else found / bound - 1, abs=1e-12)
    assert (result.bound_m is not None) == (options in ({}, {"travel": "taxicab"}))
    assert words in summary.certainty(result, UNITS["km"])


def test_better_sites_that_the_bound_meets_become_the_answer():
    case = Case(TOWN, Request.of(travel="walk", add=2, candidates=LOTS, effort="quick"))
    best = SolveRun(case, use_cache=False).finish()
    others = case.feasible.candidates[["x", "y"]].to_numpy()
    poor = max((np.vstack([case.actual, *new]) for new in combinations(others, 2)), key=case.cost)
    proven = ProofRun(case, replace(best, xy=poor, runners_up=()), 0.005).finish()
    assert case.cost(proven.xy) == pytest.approx(case.cost(best.xy)) == proven.curve[-1].cost
    assert len(proven.runners_up) == len(best.runners_up) > 0
    assert Result(case, Solution.from_dict(proven.to_dict())).gap <= 0.005


def test_on_streets_the_sentence_names_the_junctions():
    result = solve(TOWN, travel="walk", prove=True, **QUICK)
    assert result.gap <= 0.005
    assert "among the streets' junctions and today's sites" in summary.certainty(
        result, UNITS["km"]
    )


def test_a_proof_that_would_take_hours_or_ignore_a_limit_is_refused(monkeypatch):
    with pytest.warns(PmcdWarning, match="no proof under a limit"):
        limited = solve(
            TOWN, candidates=LOTS, assign="capacity", total_capacity="120%", prove=True, **QUICK
        )
    monkeypatch.setattr(proving, "MOST_PAIRS_PER_SITE", 10)
    with pytest.warns(PmcdWarning, match="would take too long"):
        assert solve(TOWN, travel="walk", prove=True, **QUICK).gap is limited.gap is None


def test_a_proof_does_not_claim_to_cover_rejected_candidates():
    case = Case(TOWN, Request.of(candidates=LOTS, reject=LOTS[:1], add=1))
    assert proving.proof_scope(case).endswith("the candidate sites that were not rejected.")


def test_a_proof_says_that_it_takes_the_changes_by_hand_as_given():
    case = Case(TOWN, Request.of(add=1, removed=TOWN.facilities[["lon", "lat"]].to_numpy()[:1]))
    said = proof_statement(case, len(case.actual), 900.0, 0.004, UNITS["km"])
    assert said.startswith("No placement of 1 more clinic, after the changes by hand, can")
