"""Files of streets, across the made-up town."""

import gzip
import json

import geopandas as gpd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pmcd_core.errors import DataError
from pmcd_core.io.importing import AmbiguityError, Report
from pmcd_core.io.osm import profiles as rules
from pmcd_core.io.streets import StreetFile, extent, with_osm_streets, with_streets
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


def read(path, content=None, **options):
    if content is not None:
        write(path, content)
    report = Report()
    return with_streets(TOWN, StreetFile(path, **options), report=report).streets, said(report)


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
        ({"highway": "pedestrian", "area": "yes"}, None),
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
        ({"oneway": [True, False, False]}, {}, [1, 0, 0]),
        ({"trafdir": ["W", "A", "T"]}, {"oneway_along": "W", "oneway_against": "A"}, [1, -1, 0]),
    ],
)
def test_directions(tmp_path, columns, options, oneway):
    streets, _ = read(tmp_path / "s.parquet", lines(**columns), **options)
    assert streets["oneway"].tolist() == oneway


def test_unknown_codes_and_units_are_never_guessed(tmp_path):
    path = write(tmp_path / "s.parquet", lines(trafdir=["W", "A"], speed=[25, 50]))
    streets, notes = read(path)
    assert not streets["oneway"].any()
    assert not streets["speed_posted"].any()
    assert "codes of its own" in notes
    assert "km/h or mph" in notes
    for option, column, asked in [
        ("oneway_column", "trafdir", "oneway_along"),
        ("speed_column", "speed", "speed_unit"),
    ]:
        with pytest.raises(AmbiguityError) as question:
            read(path, **{option: column})
        assert question.value.option == asked
    assert read(path, speed_unit="mph")[0]["speed_kmh"].tolist() == [40.2336, 80.4672]


def test_the_census_bureaus_kinds(tmp_path):
    streets, _ = read(tmp_path / "s.parquet", lines(MTFCC=["S1100", "S1400", "S1710"]))
    assert streets["walk"].tolist() == [False, True, True]
    assert streets["drive"].tolist() == [True, True, False]


@given(st.integers(1, 120), st.sampled_from(["", " ", " km/h", "kph", " mph", "MPH", ";30"]))
def test_a_speed_in_any_spelling(number, ending):
    per_unit = 1.609344 if "mph" in ending.lower() else 1
    assert rules.speed_of(f"{number}{ending}") == pytest.approx(number * per_unit)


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
    ],
    ids=range(7),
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
