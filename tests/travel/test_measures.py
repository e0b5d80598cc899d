import numpy as np
import pytest
import shapely

from pmcd_core.assignment.nearest import per_site
from pmcd_core.geometry.costs import DISTANCE
from pmcd_core.geometry.study_area import StudyArea
from pmcd_core.model.changes import NONE, rank_changes
from pmcd_core.model.money import yearly_cost
from pmcd_core.region.projection import Projection
from pmcd_core.travel.euclidean import StraightTrips
from pmcd_core.travel.service_areas import service_areas
from pmcd_core.units import MILE_M
from tests.geometry.test_integrals import CENTRE_OF_SQUARE
from tests.regions import squares

NO_SITES = np.empty((0, 2))
MIDDLES = np.array([[500.0, 500], [1500, 500], [2500, 500]])


def row_of_tracts(*population):
    return StudyArea(
        Projection(0, 0), squares(len(population), 1, 1000), np.array(population, float)
    )


def straight(*population):
    study_area = row_of_tracts(*population)
    return StraightTrips(study_area), study_area.everyone


def test_sites_on_one_spot_share_its_people():
    people, mean, _ = per_site(*straight(100, 40, 0), MIDDLES[[0, 1, 0, 2]])
    assert people == pytest.approx([50, 40, 50, 0])
    assert mean == pytest.approx([1000 * CENTRE_OF_SQUARE] * 3 + [np.nan], nan_ok=True)


def test_tracts_without_residents_have_a_distance_too():
    assert straight(100, 0)[0].tract_metres(np.array([[1000.0, 0]])) == pytest.approx(
        [2000 * CENTRE_OF_SQUARE] * 2
    )


def test_one_random_site_is_as_far_as_two_random_points_in_a_square():
    trips, people = straight(1)
    assert trips.at_random(people, 1, NO_SITES).metres == pytest.approx(521.405, rel=5e-3)


def test_the_random_baseline_agrees_with_exact_scores_of_random_allocations():
    (trips, people), rng, fixed = (
        straight(100, 10, 0),
        np.random.default_rng(0),
        np.array([[-50.0, 0]]),
    )
    exact = [
        trips.cost(people, np.vstack([rng.uniform(0, (3000, 1000), (12, 2)), fixed]))
        for _ in range(3000)
    ]
    assert trips.at_random(people, 12, fixed).metres == pytest.approx(np.mean(exact), rel=0.02)


def test_coverage_of_a_square_is_the_area_of_a_circle():
    trips, people = straight(1)
    coverage = trips.coverage(people, MIDDLES[:1])
    assert coverage.share_within(np.array([0, 300, 800])) == pytest.approx(
        [0, np.pi * 0.09, 1], abs=5e-3
    )
    assert coverage.percentile(50) == pytest.approx(1000 * np.sqrt(0.5 / np.pi), rel=5e-3)


def test_who_gains_and_who_loses():
    closer, farther = straight(1, 3, 0)[0].tract_gains(MIDDLES[:1], MIDDLES[2:])
    assert (closer, farther) == (pytest.approx([0, 0.5, 1]), pytest.approx([1, 0.5, 0]))


def test_the_papers_yearly_cost():
    chicago = {"households": 3.4e6, "trips": 52, "cost_per_mile": 0.535}
    cost = yearly_cost(2.4 * MILE_M, 1.8 / 1.3 * MILE_M, benchmark=0.3, **chicago)
    assert cost.metres / MILE_M == pytest.approx(214e6, rel=0.01)
    assert cost.money == pytest.approx(114e6, rel=0.005)
    assert yearly_cost(1.2, 1.0, benchmark=0.3, **chicago) == (0, 0)


@pytest.mark.parametrize(
    ("sites", "shares"), [([0], [3]), ([0, 1, 2], [1, 1, 1]), ([0, 2, 0], [1.5] * 3)]
)
def test_service_areas_of_one_collinear_and_repeated_sites(sites, shares):
    areas = service_areas(MIDDLES[sites], row_of_tracts(1, 1, 1).outline)
    assert shapely.area(areas) / 1e6 == pytest.approx(shares)
    assert shapely.contains_xy(areas, *MIDDLES[sites].T).all()


def test_a_move_is_measured_by_undoing_it():
    trips, people = straight(100, 10, 300)
    today, planned = MIDDLES[[0, 1]], MIDDLES[[0, 2]]
    (move,) = rank_changes(trips, people, DISTANCE, today, planned, np.array([0, 1])).itertuples()
    assert (move.change, move.people_closer, move.people_farther) == (
        "move",
        pytest.approx(300),
        pytest.approx(10),
    )
    assert move.saved_m == pytest.approx(trips.cost(people, today) - trips.cost(people, planned))
    ranked = rank_changes(trips, people, DISTANCE, today, planned, np.array([0, NONE]))
    assert ranked["change"].tolist() == ["add", "close"]
    assert ranked["saved_m"][0] > 0 > ranked["saved_m"][1]
