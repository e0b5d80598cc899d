from dataclasses import replace
from datetime import date

import pytest

from pmcd_core.errors import RequestError
from pmcd_core.io.download import PRESETS, fetch_region, region_name
from tests.io.download.country import tract_id


def geoids(place, **options):
    return set(fetch_region(place, types=(), groups=False, **options).tracts["geoid"])


def cells(state, columns, rows):
    return {tract_id(state, column, row) for column in columns for row in rows}


def test_a_city_with_its_facilities_and_sources():
    steps = []
    region = fetch_region("Madison, WI", progress=lambda *step: steps.append(step))
    assert (region.name, region.title) == ("madison_wi", "Madison, WI")
    assert set(region.tracts["geoid"]) == cells("55", [0, 1], [0, 1])
    assert region.population == 1000 + 1001 + 1010 + 1011
    assert region.types == ["fire_station", "hospital", "supermarket"]
    assert list(region.facilities_of("supermarket")["name"]) == ["Corner Foods", "Café Market"]
    assert list(region.facilities_of("supermarket", inside=False)["name"]) == ["Edge Grocer"]
    sources = " ".join(region.credits + region.notes)
    for fact in ("Census Bureau", "public domain", "© OpenStreetMap", "ODbL", str(date.today())):
        assert fact in sources
    assert ("Downloading the tracts of Wisconsin", 1.0) in steps
    assert ("Downloading hospitals from OpenStreetMap", None) in steps


def test_a_county_mentions_its_water_tract():
    region = fetch_region("Waukesha County, Wisconsin", types=(), groups=False)
    assert set(region.tracts["geoid"]) == cells("55", [2, 3], range(4))
    assert region.notes == ("Left out for lack of a shape on land: 1 tract with 0 residents.",)


def test_residents_without_a_shape_are_counted(services):
    services.fail("CenPop", lambda r: replace(r, body=r.body.replace(b"990000,0", b"990000,7")))
    assert "1 tract with 7 residents" in fetch_region("Waukesha County, WI", types=()).notes[0]


def test_a_metro_area_is_whole_counties_in_all_its_states():
    assert geoids("Madison, WI", kind="metro") == cells("55", [0, 1], range(4))
    expected = cells("17", range(4), range(4)) | cells("18", [0, 1], range(4))
    assert geoids("Chicago metro area, IL") == expected


def test_a_village_gets_the_tract_that_holds_it():
    assert geoids("Dane, WI") == cells("55", [0], [3])


def test_a_town_gets_its_own_tracts():
    assert geoids("Brookhaven town, NY") == cells("36", [0, 1], [0, 1])
    assert geoids("Fairfield, CT", kind="town") == cells("09", [0], [0, 1])


def test_a_name_that_ends_like_a_state_is_saved_whole():
    names = map(region_name, ["West New York", "Port Washington", "Madison Wisconsin"])
    assert list(names) == ["west_new_york", "port_washington", "madison_wi"]


def test_louisville_is_the_old_city_and_the_balance():
    assert geoids("Louisville, KY") == cells("21", [0, 1], range(4))


def test_the_papers_cities_follow_its_rules():
    assert geoids("atlanta_city") == cells("13", [0, 1], [0, 1]) - {"13089020802"}
    assert geoids("chicago_city") == cells("17", [1, 2, 3], range(3))
    assert geoids("la_city") == cells("06", [1], [1, 2, 3]) | cells("06", [0], [2, 3])


@pytest.mark.parametrize("preset", PRESETS)
def test_presets_say_that_they_differ_from_the_paper(preset):
    region = fetch_region(preset, types=(), groups=False)
    assert (region.name, region.title) == (region_name(preset), PRESETS[preset].title)
    assert "differ from its tables" in region.notes[-1]


@pytest.mark.parametrize(
    ("place", "options"),
    [
        ("Madison, WI", {"types": ['shop"];out;']}),
        ("Madison, WI", {"kind": "state"}),
        ("la_city", {"kind": "metro", "name": "mine"}),
    ],
)
def test_bad_requests_are_refused_before_any_download(services, place, options):
    with pytest.raises(RequestError):
        fetch_region(place, **options)
    assert services.requests == []
