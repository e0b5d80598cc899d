from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pmcd_core import evaluate, solve
from pmcd_core.model.result import parts_of
from pmcd_core.model.site_places import place_names
from pmcd_core.units import UNITS
from tests.regions import layered_town, named_town, town


def name_of(region, lon, lat):
    case = parts_of(evaluate(region))[0]
    xy = case.study_area.projection.to_metres(np.array([[lon, lat]]))
    return place_names(case, xy, UNITS["km"])[0]


def only(name, region):
    facility = {"type": ["clinic"], "name": [name], "lon": [10.03], "lat": [50.03]}
    return replace(region, facilities=pd.DataFrame(facility))


def test_the_nearest_junction_of_two_names():
    assert name_of(named_town(), 10.0101, 50.0201) == "Avenue 2 & Street 4"
    assert name_of(named_town(), 10.0115, 50.0190) == "Near Avenue 2 & Street 4"


def test_a_street_that_only_meets_itself_makes_no_junction():
    region = only("Mercy", named_town())
    region = replace(region, streets=region.streets.assign(name="Long Road"))
    assert name_of(region, 10.03, 50.05) == "North, 2.2 km north of Mercy"


@pytest.mark.parametrize(
    ("lon", "lat", "words"),
    [
        (10.05, 50.03, "1.4 km east of Mercy"),
        (10.02, 50.0235, "1.0 km south-west of Mercy"),
        (10.03, 50.0305, "56 m north of Mercy"),
    ],
)
def test_distance_and_direction_from_a_facility(lon, lat, words):
    assert name_of(only("Mercy", town()), lon, lat) == words


def test_with_no_name_at_all_the_centre_serves():
    assert name_of(only("", town()), 10.03, 50.01) == "2.2 km south of the centre of Town"


def test_sites_and_changes_agree_on_numbers_places_and_statuses():
    region = layered_town()
    closed = tuple(region.facilities.loc[0, ["lon", "lat"]])
    result = solve(region, move=1, removed=[closed], added=[(10.05, 50.05)], effort="quick")
    sites, changes = result.sites_table().dropna(subset="number"), result.changes_table()
    assert sorted(changes["number"]) == [1, 2, 3]
    both = changes.merge(sites, on="number", suffixes=("", "_site")).set_index("change")
    assert both["status"].to_dict() == {"add": "new", "move": "moved", "close": "closed"}
    assert (both["place"] == both["place_site"]).all()
    assert both.loc["add", ["name", "number"]].tolist() == ["New site 1", 1]
    assert both.loc["close", ["lon_site", "lat_site"]].tolist() == pytest.approx(closed)
