"""Candidates, no-building areas and rejected sites."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from pmcd_core import solve
from pmcd_core.errors import CaveatWarning, RequestError
from pmcd_core.model.case import Case
from pmcd_core.model.constraints import Constraints
from pmcd_core.model.feasible_sites import REJECTED_RADIUS_M
from pmcd_core.model.request import Request
from pmcd_core.model.result import parts_of
from pmcd_core.model.scenario import parse_scenario, scenario_json
from tests.regions import town

PLACES = [(-87.6, 41.8), (-87.7, 41.9)]


def lots_in(region):
    points = region.tracts.geometry.representative_point()[::2]
    return [(point.x, point.y, f"Lot {n}") for n, point in enumerate(points)]


def test_rows_stay_short_unless_one_has_a_capacity_or_an_id():
    assert Constraints(candidates=[(1, 2), (3, 4, "a")]).candidates == ((1, 2, ""), (3, 4, "a"))
    table = pd.DataFrame({"lon": [1, 3], "lat": [2, 4], "capacity": [5, None], "id": [None, 7]})
    rules = Constraints(candidates=table)
    assert rules.candidates == ((1, 2, "", 5, ""), (3, 4, "", None, "7"))
    assert rules == Constraints(candidates=rules.candidates)
    assert rules.candidate_table["name"].tolist() == ["Candidate 1", "Candidate 2"]


def test_the_digest_follows_places_capacities_and_ids_but_not_names():
    rows = [(1, 2, "a"), (1, 3, "a"), (1, 2, "a", 5), (1, 2, "a", None, "x"), (1, 2, "b")]
    digests = [Constraints(candidates=[row]).candidates_digest for row in rows]
    assert len(set(digests)) == 4
    assert digests[0] == digests[-1]


@pytest.mark.parametrize("wrap", [lambda s: s, lambda s: s.to_frame("shape")])
def test_geopandas_objects_are_read_in_their_crs(wrap):
    points = gpd.GeoSeries(shapely.points(PLACES), index=[5, 5], crs=4326).to_crs(32616)
    rules = Constraints(candidates=wrap(points), avoid=wrap(points.buffer(100)))
    assert [row[:2] for row in rules.candidates] == pytest.approx(np.array(PLACES))
    assert shapely.intersects(rules.avoid, shapely.points(PLACES)).all()
    assert not rules.avoid.intersects(shapely.Point(-87.602, 41.8))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"candidates": [(1, 2, "a", -999)]}, "capacity -999"),
        ({"candidates": gpd.GeoSeries(shapely.points([(4e5, 4e6)]))}, "with its CRS"),
        ({"avoid": gpd.GeoSeries([shapely.box(0, 0, 1, 1), shapely.Point(0, 0)])}, "polygon"),
        ({"candidates": [(1, 2, "a"), (3, 4, "a")], "reject": "a"}, "2 candidates"),
        ({"reject": ["a"]}, "no candidates"),
        ({"reject": 3}, "not coordinates"),
    ],
)
def test_unusable_input_is_refused(options, message):
    with pytest.raises(RequestError, match=message):
        Constraints(**options)


def test_a_rejected_lot_gives_way_to_its_runner_up_and_is_saved():
    region = town()
    options = {"add": 1, "candidates": lots_in(region)}
    first = solve(region, "clinic", **options)
    second = solve(region, "clinic", reject=first.changes_table()["lot"].tolist(), **options)
    assert second.changes_table()["lot"][0] == first.runners_up_table()["name"][0]
    case = parts_of(second)[0]
    assert not case.feasible.notices
    assert parse_scenario(scenario_json(second)).request == case.request


def test_a_rejected_place_on_no_lot_is_named():
    region = town()
    request = Request.of(type="clinic", candidates=lots_in(region), reject=[(10, 10)])
    assert "ignored: 1 rejected site" in Case(region, request).feasible.notices[0]


def test_without_candidates_a_rejection_rules_out_a_circle():
    region = town()
    first = solve(region, "clinic", add=1)
    with pytest.warns(CaveatWarning, match="within 400 m of a rejected"):
        second = solve(region, "clinic", add=1, reject=first.sites[-1:])
    apart = np.hypot(*(parts_of(first)[1].xy[-1] - parts_of(second)[1].xy[-1]))
    assert apart >= 0.99 * REJECTED_RADIUS_M
    assert first.optimal_m < second.optimal_m < first.actual_m
