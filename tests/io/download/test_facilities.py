import geopandas as gpd
import pandas as pd
import pytest
import shapely

from pmcd_core.errors import PmcdWarning, RequestError, ServiceError
from pmcd_core.io.download import FACILITY_TYPES, fetch_facilities
from pmcd_core.region.region import FACILITY_COLUMNS, Region
from tests.io.download.country import node, way

SITE = (0.010, 0.010, 0.014, 0.014)


def region_of(*boxes, facilities=()):
    """By default a square of 11 km at the equator, where 0.001° is 111 m."""
    shapes = [shapely.box(*box) for box in boxes or [(0, 0, 0.1, 0.1)]]
    table = {"geoid": range(len(shapes)), "population": 100}
    tracts = gpd.GeoDataFrame(table, geometry=shapes, crs=4326)
    return Region("town", tracts, pd.DataFrame(list(facilities), columns=FACILITY_COLUMNS))


def hospital(*where, name=""):
    return (node if len(where) == 2 else way)(*where, amenity="hospital", name=name)


@pytest.mark.parametrize(
    ("elements", "names"),
    [
        ([hospital(0.011, 0.011, name="Mercy"), hospital(*SITE)], ["Mercy"]),
        ([hospital(0.011, 0.011, name="Mercy ER"), hospital(*SITE, name="Mercy")], ["Mercy"]),
        ([hospital(0.011, 0.011, 0.012, 0.012), hospital(*SITE, name="Mercy")], ["Mercy"]),
        (
            [hospital(0.0145, 0.012, name="St Ann"), hospital(*SITE, name="Saint Ann")],
            ["Saint Ann"],
        ),
        ([hospital(0.02, 0.02), hospital(0.02, 0.02)], [""]),
        ([hospital(0.02, 0.02, name="Mercy"), hospital(*SITE, name="Mercy")], ["Mercy", "Mercy"]),
        (
            [hospital(0.011, 0.011, name="A"), hospital(0.013, 0.013, name="B"), hospital(*SITE)],
            ["B", "A"],
        ),
        ([hospital(0.02, 0.02), hospital(0.01, 0.01, 0.09, 0.09, name="Wide")], ["", "Wide"]),
    ],
)
def test_one_place_counts_once_and_two_count_twice(services, elements, names):
    services.elements = elements
    region = fetch_facilities(region_of(), ["hospital"])
    assert list(region.facilities["name"]) == names
    assert ("1 duplicate merged" in region.notes[-1]) == (len(names) < len(elements))


def test_an_outline_becomes_its_middle_and_oddities_are_named(services):
    unplaced = {"type": "relation", "members": [], "tags": {"amenity": "hospital"}}
    services.elements = [hospital(*SITE), hospital(0.02, 0.02, 0.08, 0.08), unplaced]
    region = fetch_facilities(region_of(), ["hospital"])
    assert region.facilities[["lon", "lat"]].to_numpy().tolist() == [[0.012, 0.012], [0.05, 0.05]]
    assert "1 spread over 3 km" in region.notes[-1]
    assert "1 without a position" in region.notes[-1]


def test_neighbours_within_five_kilometres_are_kept(services):
    services.elements = [
        hospital(0.05, 0.05, name="in"),
        hospital(0.144, 0.05, name="near"),
        hospital(0.14, 0.14, name="in the box, but 6 km from the corner"),
    ]
    region = fetch_facilities(region_of(), ["hospital"])
    assert list(region.facilities["name"]) == ["in", "near"]
    assert "1 in the region, 1 more within 5 km" in region.notes[-1]


def test_a_region_across_the_180th_meridian(services):
    services.elements = [hospital(179.95, -16.85), hospital(-179.95, -16.85), hospital(0, -16.85)]
    region = region_of((179.9, -16.9, 180, -16.8), (-180, -16.9, -179.9, -16.8))
    assert len(fetch_facilities(region, ["hospital"]).facilities_of("hospital")) == 2
    assert services.requests[0].count("nwr") == 2


def test_every_type_has_a_query_and_finding_none_is_said():
    with pytest.warns(PmcdWarning, match="has no supermarkets or hospitals.*regional server"):
        region = fetch_facilities(region_of(), FACILITY_TYPES)
    assert (len(region.facilities), region.credits) == (0, ())
    assert sum("0 in the region" in note for note in region.notes) == len(FACILITY_TYPES)


@pytest.mark.parametrize("elements", [[], [hospital(0.12, 0.05, name="over the border")]])
def test_nothing_found_replaces_nothing(services, elements):
    services.elements = elements
    mine = region_of(facilities=[("Hospital", "Mine", 0.01, 0.01)])
    with pytest.raises(ServiceError, match=r"has no hospitals.*Nothing was changed"):
        fetch_facilities(mine, ["hospital"], overwrite=True)
    services.elements.append(node(0.05, 0.05, amenity="library", name="Central"))
    with pytest.warns(PmcdWarning, match="own hospitals are kept"):
        region = fetch_facilities(mine, ["hospital", "library"], overwrite=True)
    assert list(region.facilities["name"]) == ["Mine", "Central"]


def test_an_empty_reply_is_not_cached(services):
    with pytest.warns(PmcdWarning):
        empty = fetch_facilities(region_of(), ["hospital"])
    services.elements = [hospital(0.05, 0.05)]
    region = fetch_facilities(empty, ["hospital"])
    assert (region.types, len(region.notes)) == (["hospital"], 1)


@pytest.mark.parametrize(
    ("timestamp", "said", "warnings"),
    [("2019-03-04T05:06:07Z", "as mapped on 2019-03-04", 1), ("115575", "of unknown age", 0)],
)
def test_the_age_of_the_servers_data_is_noted(services, recwarn, timestamp, said, warnings):
    services.elements, services.timestamp = [hospital(0.05, 0.05)], timestamp
    assert said in fetch_facilities(region_of(), ["hospital"]).notes[-1]
    assert sum("as it was on 2019-03-04" in str(each.message) for each in recwarn) == warnings


def test_the_users_own_facilities_are_replaced_only_on_request(services):
    services.elements = [hospital(0.05, 0.05, name="OSM")]
    mine = region_of(facilities=[("hospital", "Mine", 0.01, 0.01), ("pool", "Lido", 0.02, 0.02)])
    with pytest.raises(RequestError, match="already has hospitals"):
        fetch_facilities(mine, ["hospital"])
    assert services.requests == []
    once = fetch_facilities(mine, ["hospital"], overwrite=True)
    twice = fetch_facilities(once, ["hospital"], overwrite=True)
    assert list(twice.facilities["name"]) == ["Lido", "OSM"]
    assert (twice.notes, twice.credits) == (once.notes, once.credits)
