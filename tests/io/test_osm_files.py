"""Extracts and Overpass replies as files of facilities."""

import gzip
import json
from dataclasses import replace

import pytest
import shapely

from pmcd_core.errors import DataError
from pmcd_core.io.importing import LIMITS, FacilityFile, Report, with_facilities
from tests.io.extracts import block, extract, xml
from tests.io.samples import said, town, write

TOWN = town()


def node(number, lon, lat=34.05, **tags):
    return {"type": "node", "id": number, "lon": lon, "lat": lat, "tags": tags}


def outline(number, lon, **tags):
    """A way around a square of about 200 m, and its corners."""
    steps = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    corners = [node(number + n, lon + x / 1000, 34.05 + y / 1000) for n, (x, y) in enumerate(steps)]
    ring = [number + n % 4 for n in range(5)]
    return [*corners, {"type": "way", "id": number, "nodes": ring, "tags": tags}]


def relation(number, kind, **tags):
    members = [{"type": "way", "ref": number, "role": "outer"}]
    return {"type": "relation", "id": number, "members": members, "tags": {"type": kind, **tags}}


def newly_drawn(element):
    """An editor gives negative ids to what has not been uploaded."""
    element = element | {"id": -element["id"]}
    if "nodes" in element:
        element["nodes"] = [-ref for ref in element["nodes"]]
    if "members" in element:
        element["members"] = [member | {"ref": -member["ref"]} for member in element["members"]]
    return element


ELEMENTS = [
    node(1, -118.4502, amenity="hospital", beds="80"),
    *outline(10, -118.45, amenity="hospital", emergency="yes", name="Mercy"),
    *outline(20, -118.35),
    relation(20, "multipolygon", amenity="school", name="North"),
    *outline(30, -118.25),
    relation(30, "site", amenity="school", name="Campus"),
    node(2, -118.15, shop="supermarket", amenity="pharmacy", name="Both"),
    node(3, -117.98, amenity="pharmacy", name="Next door"),
    node(4, -117.5, amenity="pharmacy", name="Far away"),
    node(5, -118.1, amenity="bank", name="Thrift"),
    node(6, -118.2, highway="bus_stop", name="Stop"),
]
WRITERS = {
    "x.osm.pbf": extract,
    "x.osm.pbf.gz": lambda elements: gzip.compress(extract(elements)),
    "backwards.osm.pbf": lambda elements: extract(elements[::-1], in_order=False),
    "drawn.osm.pbf": lambda elements: extract([*map(newly_drawn, elements)], in_order=False),
    "x.osm": xml,
    "x.json": lambda elements: json.dumps({"elements": elements}),
}


def read(tmp_path, name, elements=ELEMENTS, report=None, **options):
    source = FacilityFile(write(tmp_path / name, WRITERS[name](elements)), **options)
    return with_facilities(TOWN, source, report=report or Report())


@pytest.mark.parametrize("name", WRITERS)
def test_each_place_counts_once_for_each_of_its_types(tmp_path, name):
    region = read(tmp_path, name)
    assert region.capacities_of("hospital").tolist() == [80]
    places = region.facilities.drop(columns="capacity").round(6)
    assert sorted(places.itertuples(index=False, name=None)) == [
        ("emergency_hospital", "Mercy", -118.45, 34.05),
        ("hospital", "Mercy", -118.45, 34.05),
        ("pharmacy", "Both", -118.15, 34.05),
        ("pharmacy", "Next door", -117.98, 34.05),
        ("school", "Campus", -118.25, 34.05),
        ("school", "North", -118.35, 34.05),
        ("supermarket", "Both", -118.15, 34.05),
    ]
    assert "© OpenStreetMap contributors" in " ".join(region.credits)
    assert "volunteers" in region.caution


@pytest.mark.parametrize("name", ["x.osm.pbf", "x.json"])
def test_other_types_by_their_tags(tmp_path, name):
    def names(**options):
        return read(tmp_path, name, **options).facilities["name"].tolist()

    assert names(as_type="banks") == ["Thrift"]
    assert names(default_type="stop", where="highway=bus_stop") == ["Stop"]
    with pytest.raises(DataError, match=r"where"):
        names(where="amenity=x' OR 1=1 --")


def test_another_tag_gives_the_sizes_if_it_is_named(tmp_path):
    school = [node(1, -118.45, amenity="school", capacity="90", **{"capacity:pupils": "300"})]
    for options, size in [({}, 90), ({"capacity_column": "capacity:pupils"}, 300)]:
        assert read(tmp_path, "x.json", school, **options).capacities_of("school") == [size]


def test_a_missing_type_is_an_error_that_lists_the_others(tmp_path):
    with pytest.raises(DataError, match=r"has no libraries\. Choose from: supermarket, hospital"):
        read(tmp_path, "x.osm.pbf", default_type="library")


def test_what_a_query_chose_is_not_dropped_in_silence(tmp_path):
    read(tmp_path, "x.json", report=(report := Report()))
    assert "left out places of other types (1 amenity=bank)" in said(report)


@pytest.mark.parametrize("harm", [lambda b: b[:-9], lambda b: b[:-30] + bytes(9) + b[-21:]])
def test_a_damaged_extract_is_refused(tmp_path, harm):
    with pytest.raises(DataError, match="damaged or cut short"):
        with_facilities(TOWN, write(tmp_path / "x.pbf", harm(extract(ELEMENTS))))


def test_an_extract_is_weighed_unpacked(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes unpacked", 100_000)
    path = write(tmp_path / "x.pbf", extract(ELEMENTS) + block(b"OSMData", bytes(300_000)))
    with pytest.raises(DataError, match="limit of 200,000 bytes unpacked"):
        with_facilities(TOWN, path)


def test_a_reply_that_timed_out_is_refused(tmp_path):
    reply = {"elements": ELEMENTS, "remark": "runtime error: Query timed out"}
    with pytest.raises(DataError, match="cut short by Overpass"):
        with_facilities(TOWN, write(tmp_path / "x.json", json.dumps(reply)))


def test_a_real_extract(shared):
    tracts = TOWN.tracts[:1].set_geometry([shapely.box(43, -12.6, 44.7, -11.2)], crs=4326)
    islands = replace(TOWN, tracts=tracts)
    found = with_facilities(islands, shared / "layers/comoros.osm.pbf", report=(report := Report()))
    # The file has 28, 82, 24 and 15 features with these tags.
    counts = {"hospital": (23, 5), "school": (70, 12), "pharmacy": (23, 1), "supermarket": (14, 1)}
    for name, (places, duplicates) in counts.items():
        assert len(found.facilities_of(name)) == places
        assert f"{places} in the region, 0 more within 5 km; {duplicates} dupl" in said(report)
