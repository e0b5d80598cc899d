"""The gain of one more site, against measuring each allocation in full."""

from itertools import cycle

import numpy as np
import pytest

from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.model.site_gains import site_gains
from pmcd_core.objectives.objective import OBJECTIVES
from pmcd_core.travel.modes import MODES
from tests.model.oracle import TOWN
from tests.travel.network.test_street_rules import two_islands

pytestmark = pytest.mark.usefixtures("few_demand_points")


def check(case, lonlat):
    places = np.vstack([case.study_area.projection.to_metres(lonlat), case.actual[:1]])
    before = case.cost(case.actual)
    after = np.array([case.cost(np.vstack([case.actual, place])) for place in places])
    true = 100 * (before - after) / (1 if case.request.objective.is_share else before)
    assert true.max() > 1
    assert site_gains(case, case.actual, places) == pytest.approx(true, abs=0.02 * true.max())


@pytest.mark.parametrize(("travel", "cost"), [*zip(cycle(MODES), [*OBJECTIVES, "distance"])])
def test_the_gain_is_the_fall_in_the_figure(travel, cost):
    within = "800m" if MODES[travel].unit == "m" else "2min"
    case = Case(TOWN, Request.of(travel=travel, cost=cost, within=within))
    check(case, np.random.default_rng(0).uniform((10, 50), (10.06, 50.06), (5, 2)))


@pytest.mark.parametrize("cost", ["distance", "uncovered"])
def test_a_site_gains_the_people_who_had_no_route(cost):
    case = Case(two_islands(), Request.of(travel="walk", cost=cost, within="5000km"))
    check(case, np.array([(10.055, 50.005), (10.01, 50.03)]))
