"""Cities outside the US, from a local server."""

import hashlib
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

import pmcd_core as pmcd
from pmcd_core.cli import main
from pmcd_core.errors import PmcdWarning, RequestError, ServiceError
from pmcd_core.io.download import PlaceError, fetch_region, fetch_streets, geofabrik
from pmcd_core.io.download.download_progress import silent
from pmcd_core.io.download.geonames import Cities
from pmcd_core.io.download.urban_centre import dense_area_at
from tests.io.download import services as faults
from tests.io.download import world
from tests.io.download.test_facilities import region_of
from tests.io.extracts import extract

CITY = "Quatre Coins, Nigeria"
PBF = "nigeria-latest.osm.pbf"


def small_city(**options):
    return fetch_region(CITY, **{"radius": "500m", "types": ["hospital"], **options})


def downloads(services, name=PBF):
    return sum(request.endswith(name) for request in services.requests)


def test_a_city_across_tiles_and_beside_the_sea(services):
    steps = []
    region = fetch_region(
        CITY, types=["hospital", "school"], streets=True, progress=lambda m, _: steps.append(m)
    )
    assert (region.title, region.name) == (CITY, "quatre_coins_nigeria")
    assert (len(region.tracts), region.population, region.length_unit) == (2700, 108_000, "km")
    np.testing.assert_array_equal(region.capacities_of("hospital"), [120, np.nan])
    assert [region.capacity_unit(kind) for kind in region.types] == ["beds", "places"]
    assert len(region.streets) == 26
    assert (region.districts.count("West"), region.districts.count("East")) == (1800, 900)
    about = " ".join(region.about)
    for words in ("Degree of Urbanisation", "is a model", "volunteers", "GeoNames", "R9_C20"):
        assert words in about
    # The user hears of the people, then of the size, and only then does the large download begin.
    said = ["108,000 residents on 27 km²", "is needed (0.1 MB)", "Downloading OpenStreetMap"]
    places = [next(n for n, step in enumerate(steps) if words in step) for words in said]
    assert places == sorted(places)
    assert not any("[out:json]" in request for request in services.requests)


def test_regions_share_what_has_been_downloaded(services):
    region = small_city(radius="1km")
    services.requests.clear()
    assert pmcd.fetch_facilities(region, ["hospital"], overwrite=True).types == ["hospital"]
    assert len(fetch_streets(small_city()).streets) == 26
    assert services.requests == []


def test_other_extents():
    def people(place=CITY, **extent):
        return fetch_region(place, types=(), **extent).population

    assert people(radius="900m") == pytest.approx(40 * np.pi * 9**2, rel=0.03)
    square = shapely.Polygon([world.at(*xy) for xy in [(-2, 0), (-2, 2), (0, 2), (0, 0)]])
    assert people(boundary=gpd.GeoSeries([square], crs=4326)) == 40 * 400
    assert people(outline="west") == 40 * 1800 + 0.5 * 1400
    with pytest.raises(PlaceError, match="no outline called 'Quatre Coins'") as caught:
        people(outline="")
    assert caught.value.suggestions == ("West", "Coins")
    village = fetch_region("Petit Coin, NG", types=())
    assert "circle of 5 km around Petit Coin, which has no urban centre" in village.notes[0]


@pytest.mark.parametrize(
    ("place", "extent", "message"),
    [
        (CITY, {"radius": "15"}, "no unit"),
        (CITY, {"radius": "5000km"}, "200 m to 200 km"),
        (CITY, {"radius": "5km", "outline": ""}, "one extent"),
        ("Madison, WI", {"radius": "5km"}, "made of census tracts"),
        ("Quatre Coins, Nigeria", {"kind": "county"}, "not a US state"),
    ],
)
def test_an_extent_that_cannot_be_is_refused(place, extent, message):
    with pytest.raises(RequestError, match=message):
        fetch_region(place, **extent)


def test_an_urban_centre_has_its_holes_filled_and_no_diagonal_neighbours():
    people = np.zeros((7, 7))
    people[1:4, 1:4], people[2, 2], people[4, 4] = 10_000, 7, 10_000
    centre = dense_area_at(people, 0, 7000, 2500, 4500)
    assert (centre.outline.area, centre.people, centre.reaches_edge) == (9e6, 80_007, False)
    assert dense_area_at(people[1:], 0, 6000, 2500, 4500).reaches_edge


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("cordoba,  SPAIN", "Córdoba, Spain"),
        ("Córdoba Argentina", "Córdoba, Argentina"),
        ("Cordova", "Córdoba, Spain"),
        ("Moroni", "Moroni, Comoros"),
        ("Moroni, AR", "Morón, Argentina"),
        ("四角", CITY),
    ],
)
def test_a_name_with_one_meaning(text, title):
    cities = Cities(silent)
    assert cities.title(cities.find(text)) == title


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Córdoba", ["Córdoba, Argentina", "Córdoba, Spain"]),
        ("Roma", ["Rome, Italy", "Roma, Argentina"]),
        ("Cordobba, Spain", ["Córdoba, Spain"]),
        ("Tbilisi, Narnia", ["Tbilisi, Georgia"]),
        (
            "San Jose, Argentina",
            [
                "San José, Buenos Aires, Argentina",
                "San José 9009, Argentina",
                "San José 9010, Argentina",
            ],
        ),
    ],
)
def test_each_suggestion_works_when_typed_back(text, labels):
    with pytest.raises(PlaceError) as caught:
        fetch_region(text)
    assert list(caught.value.suggestions) == labels
    assert len({Cities(silent).find(label).id for label in labels}) == len(labels)


def test_us_names_keep_their_meaning(services):
    assert fetch_region("Madison, WI", types=(), groups=False).tract_name == "tract"
    assert not any("geonames" in request for request in services.requests)
    with pytest.warns(PmcdWarning, match="also fits: Indianapolis, Argentina"):
        assert fetch_region("Indianapolis", types=(), groups=False).title == "Indianapolis, IN"
    with pytest.raises(PlaceError, match="Outside the US: Nashville, Argentina"):
        fetch_region("Nashville")
    # The state has no such place, so the search goes on to the country, which has no tile here.
    with pytest.raises(ServiceError, match="has no population tile R5_C22"):
        fetch_region("Tbilisi, Georgia")


def test_a_stalled_extract_carries_on_where_it_stopped(services):
    noise = np.random.default_rng(0).bytes(200_000).hex()
    far = [{"type": "node", "id": 9000 + n, "lon": 0, "lat": 0} for n in range(400)]
    far = [node | {"tags": {"note": noise[n * 1000 :][:1000]}} for n, node in enumerate(far)]
    services.files[world.EXTRACT] = extract([*world.elements(), *far])
    services.fail(PBF, faults.cut_short)
    services.fail(PBF, faults.FORBIDDEN)
    with pytest.raises(ServiceError, match="403"):
        small_city()
    assert small_city().types == ["hospital"]
    assert services.ranges == ["bytes=131072-"] * 2


@pytest.mark.parametrize(
    ("target", "failure", "message"),
    [
        ("cities15000.zip", faults.REJECTED_WITH_200, "error page"),
        ("R8_C19.zip", faults.cut_unannounced, "damaged file"),
        ("index-v1.json", faults.Reply(200, b'{"features": []}'), "an empty list"),
        (PBF, faults.REJECTED_WITH_200, "error page instead of an extract"),
        (PBF, lambda reply: replace(reply, body=reply.body[:-9]), "damaged file"),
        (PBF, faults.GATEWAY_TIMEOUT, "504"),
    ],
)
def test_a_lasting_failure_is_bounded_and_leaves_nothing_behind(services, target, failure, message):
    services.fail(target, failure, times=3)
    with pytest.raises(ServiceError, match=rf"127\.0\.0\.1.*{message}.*PMCD_\w+_URL"):
        small_city()
    assert downloads(services, target) == 3
    assert small_city().types == ["hospital"]


def test_an_extract_must_match_its_published_checksum(services):
    services.files[f"{world.EXTRACT}.md5"] = b"0" * 32 + b"  nigeria.osm.pbf\n"
    with pytest.raises(ServiceError, match="does not match its checksum"):
        small_city()
    right = hashlib.md5(services.files[world.EXTRACT]).hexdigest()
    services.files[f"{world.EXTRACT}.md5"] = right.encode()
    assert small_city().types == ["hospital"]


def test_us_streets_come_from_an_extract_unless_a_server_is_named(services, monkeypatch):
    region = region_of((*world.at(-1, -1), *world.at(1, 1)))
    monkeypatch.delenv("PMCD_OVERPASS_URL")
    assert len(fetch_streets(region).streets) == 26
    assert downloads(services) == 1


def test_a_border_city_takes_two_small_extracts_and_not_a_continent(services, monkeypatch):
    lon, content = world.at(0, 0)[0], services.files[world.EXTRACT]
    services.files |= world.index(africa=(0, 0, 50, 30), a=(5, 5, lon, 10), b=(lon, 5, 12, 10))
    for name in ("africa", "a", "b"):
        services.files[f"/geofabrik/africa/{name}-latest.osm.pbf"] = content
    monkeypatch.setattr(geofabrik, "_COMFORTABLE_BYTES", 1)
    assert len(small_city(radius="2km", streets=True).streets) == 26
    assert [downloads(services, f"/{n}-latest.osm.pbf") for n in ("africa", "a", "b")] == [0, 1, 1]
    monkeypatch.setattr(geofabrik, "LARGEST_BYTES", 1)
    services.files |= world.index(africa=(0, 0, 50, 30))
    monkeypatch.setattr(geofabrik, "_FRESH_FOR_S", -1)
    with pytest.raises(RequestError, match="over the limit"):
        small_city()


def test_brussels_has_the_urban_centre_of_an_independent_count(services, shared):
    with rasterio.open(shared / "layers" / "ghsl_belgium_POP.tif") as raster:
        row, column = raster.index(320_000, 5_963_000)
        window = rasterio.windows.Window(column - 40, row - 40, 80, 80)
        people = np.nan_to_num(raster.read(1, window=window))
        west, north = raster.window_transform(window) @ (0, 0)
    # The tile ends at 6,000 km north.
    people, north = people[(rows := max(round(north - 6e6) // 1000, 0)) :], north - 1000 * rows
    services.files |= world.tile(np.kron(people, np.full((10, 10), 0.01)), int(west), int(north))
    region = fetch_region("Bruxelles, Belgium", types=())
    assert (len(region.tracts), round(region.population)) == (18_900, 1_364_147)


@pytest.mark.filterwarnings("ignore::pmcd_core.PmcdWarning")
def test_moroni_can_be_solved_on_foot(services, shared):
    services.files |= world.comoros(shared)
    assert not main(["fetch", "Moroni, Comoros", "--streets", "--types", "hospital,pharmacy"])
    region = pmcd.load_region("moroni_comoros")
    assert 30_000 < region.population < 100_000
    result = pmcd.solve(region, "hospital", travel="walk", effort="quick").to_dict()
    assert 200 < result["optimal_m"] < result["actual_m"] < 5000


def test_a_place_that_no_extract_covers(services):
    services.files |= world.index(iceland=(-25, 63, -13, 67))
    with pytest.raises(ServiceError, match="has no extract of Quatre Coins"):
        small_city()
