"""No choice is silently ignored, and no figure claims more than it is."""

import numpy as np
import pytest

from pmcd_core import solve
from pmcd_core.model import siting
from pmcd_core.model.case import Case
from pmcd_core.model.notices import case_notices
from pmcd_core.model.request import Request
from pmcd_core.reports import narrative, summary
from pmcd_core.units import UNITS
from tests.regions import town

TOWN = town()
LOTS = np.random.default_rng(2).uniform((10.001, 50.001), (10.059, 50.059), (12, 2)).round(6)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"rounds": 5, "samples": 9}, "Not used by the method search: rounds, samples."),
        ({"add": 1, "tolerance": 2}, "Not used by the method search: tolerance."),
        ({"method": "sequential", "local": "descent"}, "sequential: local."),
        ({"method": "shaking", "local": "descent", "stop": "objective"}, "shaking: stop."),
        ({"close": 1, "candidates": LOTS}, "Closing builds nothing"),
        ({"close": 1, "avoid_empty": True}, "Closing builds nothing"),
        ({"p": 2, "keep_outside": True}, "No facility type was given"),
        ({"method": "paper", "rounds": 5, "samples": 9, "tolerance": 2}, None),
        ({"move": 1, "avoid_empty": True, "keep_outside": True, "effort": "quick"}, None),
    ],
)
def test_a_choice_that_plays_no_part_gets_a_notice(options, said):
    notices = case_notices(Case(TOWN, Request.of(**options)))
    assert [said in notice for notice in notices] == [True] * bool(said)


def test_a_share_after_changes_by_hand_is_not_passed_off_as_todays():
    for edits, said in (({}, False), ({"added": [(10.03, 50.03)]}, True)):
        for reach in (5, 80):
            result = solve(TOWN, reach=reach, within="1km", effort="quick", **edits)
            assert ("by hand" in summary.finding(result, UNITS["km"])) == said


def test_runners_up_that_were_only_estimated_are_not_called_exact(monkeypatch):
    options = {"p": 3, "candidates": LOTS, "effort": "quick", "use_cache": False}
    assert "runners-up" not in narrative.limits([solve(TOWN, **options)])
    monkeypatch.setattr(siting, "MOST_EXACT_RUNNERS_UP", 8)
    assert "runners-up" in narrative.limits([solve(TOWN, **options)])
