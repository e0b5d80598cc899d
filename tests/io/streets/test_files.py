"""Files of streets, across the made-up town."""

import bz2
import gzip
import json
from dataclasses import replace

import geopandas as gpd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pmcd_core.errors import DataError
from pmcd_core.io.importing import AmbiguityError, Report
from pmcd_core.io.osm import maxspeed
from pmcd_core.io.osm.elements import features_of
from pmcd_core.io.streets import StreetFile, extent, street_layer, with_streets
from tests.io.extracts import extract, xml
from tests.io.samples import said, town, write, write_zip

TOWN = town()


def line(row):
    return shapely.LineString([(-118.4, 34.01 + row / 1000), (-118.3, 34.01 + row / 1000)])


def lines(**columns):
    rows = len(next(iter(columns.values()))) if columns else 2
    return gpd.GeoDataFrame(columns, geometry=[line(row) for row in range(rows)], crs=4326)


def way(row, **tags):
    points = [{"lon": lon, "lat": lat} for lon, lat in line(row).coords]
    return {"type": "way", "id": row, "tags": tags, "geometry": points}


def with_osm_streets(region, elements):
    return street_layer.with_osm_streets(region, features_of(elements))


def read(path, content=None, *, for_driving=False, **options):
    if content is not None:
        write(path, content)
    report = Report()
    region = with_streets(TOWN, StreetFile(path, **options), for_driving=for_driving, report=report)
    return region.streets, said(report)


@pytest.mark.parametrize("name", ["s.geojson", "s.gpkg", "s.parquet", "s.shp", "s.fgb"])
def test_projected_lines_land_where_they_were_drawn(tmp_path, name):
    content = lines() if name.endswith("json") else lines().to_crs(2229)
    streets, notes = read(tmp_path / name, content)
    assert sorted(streets.bounds["miny"]) == pytest.approx([34.01, 34.011], abs=1e-7)
    assert streets[["walk", "drive"]].all(axis=None)
    assert (set(streets["speed_kmh"]), set(streets["oneway"])) == ({30}, {0})
    assert "every line can be walked, and driven at 30 km/h" in notes


def test_lines_in_cells_are_taken_apart_and_other_rows_are_mentioned(tmp_path):
    far = shapely.LineString([(2, 48), (2.1, 48)])
    shapes = [shapely.MultiLineString([line(0), line(1)]), shapely.Point(-118.4, 34), far]
    rows = "".join(f'{number},"{shape}"\n' for number, shape in enumerate(shapes))
    streets, notes = read(tmp_path / "s.csv", f"id,wkt\n{rows}")
    assert list(streets.geometry) == [line(0), line(1)]
    assert "1 row without a line" in notes
    assert "1 line far from the region" in notes


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"highway": "residential"}, (True, True, 0, 30)),
        ({"highway": "motorway", "oneway": "yes"}, (False, True, 1, 100)),
        ({"highway": "primary", "oneway": "-1", "maxspeed": "25 mph"}, (True, True, -1, 40.2336)),
        ({"highway": "tertiary", "junction": "roundabout"}, (True, True, 1, 40)),
        ({"highway": "steps"}, (True, False, 0, 30)),
        ({"highway": "trunk", "foot": "no", "maxspeed": "signals"}, (False, True, 0, 80)),
        ({"highway": "residential", "motor_vehicle": "no"}, (True, False, 0, 30)),
        ({"highway": "residential", "access": "private", "foot": "yes"}, (True, False, 0, 30)),
        ({"highway": "residential", "access": "private"}, None),
        ({"highway": "pedestrian", "area": "yes"}, (True, False, 0, 30)),
        ({"highway": "platform"}, (True, False, 0, 30)),
        ({"railway": "platform"}, (True, False, 0, 30)),
        ({"highway": "trunk", "motorroad": "yes"}, (False, True, 0, 80)),
        ({"highway": "primary", "motor_vehicle": "psv"}, (True, False, 0, 60)),
        ({"highway": "primary", "oneway": "reversible"}, (True, False, 0, 60)),
        ({"highway": "primary", "motor_vehicle:forward": "no"}, (True, True, -1, 60)),
        ({"highway": "primary", "maxspeed": "walk"}, (True, True, 0, 6)),
        ({"highway": "primary", "maxspeed": "RU:urban"}, (True, True, 0, 60)),
        ({"highway": "trunk", "maxspeed": "GB:zone20"}, (True, True, 0, 32.18688)),
        ({"highway": "trunk", "oneway": "-1", "maxspeed:backward": "70"}, (True, True, -1, 70)),
        ({"highway": "busway"}, None),
        ({"highway": "demolished"}, None),
        ({"highway": "primary", "impassable": "yes"}, None),
        ({"highway": "gone since 1990"}, None),
        ({"highway": "proposed"}, None),
    ],
)
def test_tags_mean_the_same_in_a_file_and_in_a_download(tmp_path, tags, expected):
    elements = [way(0, highway="road"), way(1, **tags)]
    from_file, _ = read(tmp_path / "reply.json", json.dumps({"elements": elements}))
    for streets in (from_file, with_osm_streets(TOWN, elements).streets):
        rows = streets[["walk", "drive", "oneway", "speed_kmh"]].itertuples(index=False)
        assert list(rows)[1:] == ([expected] if expected else [])


def test_a_packed_reply_with_nodes_is_read_and_filtered(tmp_path):
    nodes = [{"type": "node", "id": n, "lon": -118.4 + n / 100, "lat": 34.05} for n in range(5)]
    ways = [
        {"type": "way", "id": 1, "nodes": [0, 1, 99, 2, 3], "tags": {"highway": "primary"}},
        {"type": "way", "id": 2, "nodes": [3, 4], "tags": {"highway": "path"}},
    ]
    reply = json.dumps({"elements": ways + nodes}).encode()
    # The node that is missing leaves a gap, and no short cut.
    assert len(read(tmp_path / "reply.json.gz", gzip.compress(reply))[0]) == 3
    streets, notes = read(write_zip(tmp_path / "r.zip", {"r.json": reply}), where="highway=path")
    assert streets["drive"].tolist() == [False]
    assert "kept 1 of 3 rows" in notes


def test_a_property_called_elements_does_not_make_a_reply(tmp_path):
    assert len(read(tmp_path / "s.geojson", lines(elements=[[1], [2]]).to_json())[0]) == 2


@pytest.mark.parametrize(
    ("columns", "options", "oneway"),
    [
        ({"oneway": ["F", "T", "B"]}, {}, [1, -1, 0]),
        ({"ONE_WAY": ["FT", "TF", None]}, {}, [1, -1, 0]),
        ({"TrafDir": ["W", "A", "T"]}, {}, [1, -1, 0]),
        ({"RIJRICHTNG": ["H", "T", "B"]}, {}, [1, -1, 0]),
        ({"ONEWAY": ["Y", "Y", "N"], "ONEWAY_DIR": ["FT", "TF", "FT"]}, {}, [1, -1, 0]),
        ({"oneway": [True, False, False]}, {}, [1, 0, 0]),
        ({"trafdir": ["W", "A", "T"]}, {"oneway_along": "W", "oneway_against": "A"}, [1, -1, 0]),
    ],
)
def test_directions(tmp_path, columns, options, oneway):
    streets, _ = read(tmp_path / "s.parquet", lines(**columns), **options)
    assert streets["oneway"].tolist() == oneway


def test_unknown_codes_are_never_guessed(tmp_path):
    path = write(tmp_path / "s.parquet", lines(trafdir=["P", "M"]))
    streets, notes = read(path)
    assert not streets["oneway"].any()
    assert "codes of its own" in notes
    for options in ({"oneway_column": "trafdir"}, {"for_driving": True}):
        with pytest.raises(AmbiguityError) as question:
            read(path, **options)
        assert question.value.option == "oneway_along"


def test_a_drive_asks_about_a_code_beside_the_usual_ones():
    frame = lines(ONEWAY=["FT", "TF", "B", "X"])
    with pytest.raises(AmbiguityError, match="no vehicles"):
        read(frame, for_driving=True)
    for answer in ("X", ""):
        streets, _ = read(frame, for_driving=True, oneway_closed=answer)
        assert streets["oneway"].tolist() == [1, -1, 0, 0]
        assert streets["drive"].tolist() == [True, True, True, not answer]


@pytest.mark.parametrize(
    ("codes", "options"),
    [
        (["FT", "TW", "TW", "TW", "NV"], {}),
        (["FT", None, None, None, "N"], {}),
        (["F", "T", "B", "B", "N"], {}),
        (["W", "T", "T", "T", "X"], {"oneway_along": "W", "oneway_closed": "X"}),
    ],
)
def test_codes_for_no_vehicles(tmp_path, codes, options):
    streets, _ = read(tmp_path / "s.parquet", lines(oneway=codes), **options)
    assert streets["drive"].tolist() == [True, True, True, True, False]
    assert streets["walk"].all()


def test_a_unit_is_taken_from_the_place_only_if_the_values_agree(tmp_path):
    streets, notes = read(tmp_path / "s.parquet", lines(MAX_SPEED=[25, 50]))
    assert (streets["speed_kmh"].tolist(), "as mph" in notes) == ([40.2336, 80.4672], True)
    assert read(tmp_path / "s.parquet", lines(speed=[50, 100]))[0]["speed_kmh"].max() == 100
    with pytest.raises(AmbiguityError, match="km/h or mph") as question:
        read(tmp_path / "s.parquet", lines(MAX_SPEED=[30, 50]), for_driving=True)
    assert question.value.option == "speed_unit"
    assert read(tmp_path / "s.parquet", speed_unit="kmh")[0]["speed_kmh"].tolist() == [30, 50]
    assert "If that is wrong, give their unit" in read(tmp_path / "s.parquet")[1]


@pytest.mark.parametrize("place", [(-79.4, 43.7), (-123.1, 49.25), (-100.3, 25.7), (-6.3, 53.3)])
def test_toronto_vancouver_monterrey_and_dublin_are_in_kilometres(place):
    east, north = place[0] + 118.4, place[1] - 34.01
    there = replace(TOWN, tracts=TOWN.tracts.set_geometry(TOWN.tracts.translate(east, north)))
    frame = lines(MAX_SPEED=[30, 50])
    frame = frame.set_geometry(frame.translate(east, north))
    region = with_streets(there, frame, for_driving=True, report=Report())
    assert region.streets["speed_kmh"].tolist() == [30, 50]


def test_other_publishers_columns_for_access_structures_and_speed():
    columns = {"AR_AUTO": list("YYN"), "AR_PEDEST": list("NYY"), "SPEED_CAT": [5, 6, 7]}
    streets, _ = read(lines(**columns, POST_SPD=[25, 0, 0], STRUCTURE=[None, "Tunnel", None]))
    assert usable(streets) == {0: "d", 1: "wd", 2: "w"}
    assert streets["speed_kmh"].round().tolist() == [40, 30, 30]
    assert streets["attachable"].tolist() == [True, False, True]
    assert read(lines(MTFCC=["S1400", "S1630"]))[0]["attachable"].tolist() == [True, False]


def usable(streets):
    """Who may use each line that was kept, by its row."""
    rows = ((streets.bounds["miny"] - 34.01) * 1000).round()
    modes = zip(rows, streets["walk"], streets["drive"], strict=True)
    return {row: "w" * walk + "d" * drive for row, walk, drive in modes}


def test_a_files_own_classes(tmp_path):
    classes = ["Local", "Major Railway", "Creek/Tributary", "Walkway", "Expressway", "River Road"]
    streets, notes = read(tmp_path / "s.parquet", lines(FEATURE_DESC=classes))
    assert usable(streets) == {0: "wd", 3: "w", 4: "d", 5: "wd"}
    assert "'Creek/Tributary', 'Major Railway' in 'FEATURE_DESC' are not streets" in notes
    paths = lines(CLASS=["Local", "Rail Trail", "Canal towpath", "Watercourse", "Railroad"])
    assert usable(read(paths)[0]) == {0: "wd", 1: "w", 2: "w"}
    assert usable(read(lines(type=["residential", "primary", "river"]))[0]) == {0: "wd", 1: "wd"}
    endings = lines(ST_TYPE=["Ave", "Creek", "Trail"])
    assert set(usable(read(tmp_path / "s.parquet", endings)[0]).values()) == {"wd"}


def test_the_user_says_which_classes_can_be_walked_and_driven(tmp_path):
    path = write(tmp_path / "s.parquet", lines(RW_TYPE=[1, 2, 6, 14]))
    assert "If 'RW_TYPE' says so" in read(path)[1]
    with pytest.raises(AmbiguityError, match="Which of them can be walked") as question:
        read(path, kind_column="RW_TYPE")
    assert question.value.choices == ("1", "14", "2", "6")
    assert usable(read(path, walk_kinds=["1", "6"])[0]) == {0: "wd", 2: "wd"}
    streets, _ = read(path, walk_kinds=["1", "6"], drive_kinds=["1", "2"])
    assert usable(streets) == {0: "wd", 1: "d", 2: "w"}
    with pytest.raises(AmbiguityError, match="no row has '7'"):
        read(path, walk_kinds=["1", "7"])


@pytest.mark.parametrize("form", [list, str])
def test_osmnx_lists_mean_the_same_in_any_order(tmp_path, form):
    kinds = [["residential", "steps"], ["steps", "residential"], ["primary", "tertiary"]]
    columns = {"highway": kinds, "maxspeed": [["30", "60"], ["60", "30"], ["50"]]}
    columns["name"] = [["St. John's Row", "B"], ["B"], ["C"]]
    frame = lines(**{name: list(map(form, cells)) for name, cells in columns.items()})
    streets, _ = read(tmp_path / "s.parquet", frame)
    assert usable(streets) == {0: "w", 1: "w", 2: "wd"}
    assert streets["speed_kmh"].tolist() == [40, 40, 50]
    assert streets["name"][0] == "St. John's Row"


def test_a_street_with_two_speed_limits_becomes_two_one_way_lines():
    tags = {"highway": "primary", "maxspeed": "50", "maxspeed:forward": "70"}
    streets = with_osm_streets(TOWN, [way(0, **tags)]).streets
    rows = streets[["walk", "oneway", "speed_kmh"]].to_numpy().tolist()
    assert rows == [[True, 1, 70], [False, -1, 50]]


WRITERS = {
    "s.osm": xml,
    "s.osm.bz2": lambda elements: bz2.compress(xml(elements)),
    "s.osm.pbf": lambda elements: extract(elements, in_order=False),
    "s.json": lambda elements: json.dumps({"elements": elements}),
}


def street_through(**tags):
    """A newly drawn way before its nodes, of which the middle one has some tags."""
    nodes = [{"type": "node", "id": n, "lon": -118.4 + n / 100, "lat": 34.01} for n in (2, -1, -3)]
    nodes[1]["tags"] = tags
    street = {"highway": "residential", "name": "Neue Straße"}
    return [{"type": "way", "id": -7, "nodes": [2, -1, -3], "tags": street}, *nodes]


@pytest.mark.parametrize("name", WRITERS)
def test_a_bollard_closes_a_metre_of_street_to_cars(tmp_path, name):
    streets, _ = read(tmp_path / name, WRITERS[name](street_through(barrier="bollard")))
    assert streets["drive"].tolist() == [True, False, True]
    assert (streets["walk"].all(), set(streets["name"])) == (True, {"Neue Straße"})
    assert streets.to_crs(32611).length[1] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("tags", "walk", "drive"),
    [
        ({"barrier": "gate"}, 1, 1),
        ({"barrier": "gate", "access": "private"}, 2, 2),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, 3, 2),
        ({"barrier": "bollard", "bollard": "rising"}, 1, 1),
        ({"barrier": "block", "motor_vehicle": "yes"}, 1, 1),
        ({"barrier": "wall"}, 2, 2),
    ],
)
def test_barriers(tags, walk, drive):
    streets = with_osm_streets(TOWN, street_through(**tags)).streets
    assert (streets["walk"].sum(), streets["drive"].sum()) == (walk, drive)


def test_a_gis_export_has_its_squares_as_polygons_and_its_barriers_as_points(tmp_path):
    shapes = [line(0), shapely.box(-118.3, 34.01, -118.29, 34.02), shapely.Point(-118.4, 34.01)]
    tags = {"highway": ["residential", "pedestrian", None], "barrier": [None, None, "bollard"]}
    streets, _ = read(tmp_path / "s.geojson", gpd.GeoDataFrame(tags, geometry=shapes, crs=4326))
    assert streets["drive"].tolist() == [False, True, False]
    assert streets.geometry[2].is_ring


def test_what_an_editor_has_deleted_is_gone(tmp_path):
    elements = street_through(barrier="no")
    elements.append(elements[0] | {"id": 8, "action": "delete"})
    assert len(read(tmp_path / "s.osm", xml(elements))[0]) == 1


def test_the_census_bureaus_kinds(tmp_path):
    streets, _ = read(tmp_path / "s.parquet", lines(MTFCC=["S1100", "S1400", "S1710"]))
    assert streets["walk"].tolist() == [False, True, True]
    assert streets["drive"].tolist() == [True, True, False]


@given(st.integers(1, 120), st.sampled_from(["", " ", " km/h", "kph", " mph", "MPH", ";30"]))
def test_a_speed_in_any_spelling(number, ending):
    per_unit = 1.609344 if "mph" in ending.lower() else 1
    assert maxspeed.speed_of(f"{number}{ending}") == pytest.approx(number * per_unit)


def test_new_streets_take_the_old_ones_credit_and_notes_away(tmp_path):
    downloaded = with_osm_streets(TOWN, [way(0, highway="road")])
    assert "OpenStreetMap" in downloaded.credits[0]
    own = with_streets(downloaded, write(tmp_path / "s.parquet", lines()), report=Report())
    assert (own.credits, own.digest) == ((), TOWN.digest)
    assert own.notes
    assert not with_osm_streets(own, [way(0, highway="road")]).notes


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.parquet", TOWN.tracts, "has no lines"),
        ("s.parquet", lines().translate(60, 0).to_frame("geometry"), "are far away"),
        ("s.parquet", lines(highway=["proposed"]), "no line that the public can"),
        ("s.json", '{"elements": [{"type": "way"', "not valid JSON"),
        ("s.json", '{"elements": [], "remark": "runtime error: timed out"}', "cut short"),
        ("s.json", json.dumps({"elements": [way(0, amenity="school")]}), "the tag highway"),
        ("s.osm.pbf", b"\0\0\0\r\n\tOSMHeader\x18\x7f", "damaged or cut short"),
        ("s.osm", '<osm version="0.6"><node id="1"', "damaged or cut short"),
        ("s.osm", "<osm><remark>runtime error: timed out</remark></osm>", "cut short by Overpass"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_explained(tmp_path, name, content, message):
    with pytest.raises(DataError, match=message):
        read(tmp_path / name, content)


def test_too_many_segments_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(extent, "MOST_SEGMENTS", 1)
    with pytest.raises(DataError, match="over the limit of 1 street segments"):
        read(tmp_path / "s.parquet", lines())


@pytest.mark.parametrize(
    "columns",
    [
        {"trafdir": ["FT", "TF", "TW"]},
        {"sens_de_circulation": ["Sens direct", "Sens inverse", "Double sens"]},
        {"DIR": ["N", "E", "W"], "direction": [1, -1, 0]},
    ],
)
def test_directions_under_other_names(tmp_path, columns):
    assert list(read(tmp_path / "s.geojson", lines(**columns))[0]["oneway"]) == [1, -1, 0]


def test_the_census_bureaus_streams_and_railways_are_no_streets(tmp_path):
    streets, _ = read(tmp_path / "edges.geojson", lines(MTFCC=["H3010", "S1200", "R1011"]))
    assert list(streets["speed_kmh"]) == [60]
