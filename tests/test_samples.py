import numpy as np
import pytest
import shapely

from pmcd_core.region.catalog import load_region


def district_at(region, lon, lat):
    (tract,) = np.flatnonzero(shapely.contains_xy(region.tracts.geometry.to_numpy(), lon, lat))
    return region.districts[tract]


@pytest.mark.parametrize(
    ("name", "digest"), [("chicago", "f51d3fc5f44082ac"), ("new_york", "448a08171455d163")]
)
def test_scenarios_saved_on_a_sample_still_find_their_data(name, digest):
    assert load_region(name).digest.startswith(digest)


def test_chicago_has_groups_and_community_areas():
    region = load_region("chicago")
    thousands = {group.name: round(group.counts.sum() / 1000) for group in region.groups}
    assert thousands == {"black": 877, "hispanic": 780, "white": 855, "asian": 145}
    assert (sum(group.counts for group in region.groups) <= region.tracts["population"]).all()
    assert len(set(region.districts)) == 76
    assert district_at(region, -87.63, 41.88) == "Loop"
    assert district_at(region, -87.595, 41.795) == "Hyde Park"


def test_new_york_has_neighbourhoods():
    region = load_region("new_york")
    assert all(region.districts)
    assert district_at(region, -73.985, 40.758) == "Midtown-Times Square"


def test_coquimbo_has_streets_with_their_credit_and_no_facilities():
    region = load_region("coquimbo")
    assert (len(region.tracts), round(region.population), region.types) == (133, 451_834, [])
    streets = region.streets
    assert (len(streets), streets["oneway"].sum(), (~streets["walk"]).sum()) == (19_846, 5420, 133)
    assert all(word in " ".join(region.credits) for word in ("OpenStreetMap", "AequilibraE"))
