"""The same places and tracts, in every format and as different publishers write it."""

import gzip
import json
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
import xlwt

from pmcd_core.errors import DataError
from pmcd_core.io.importing import FacilityFile, Report, read_region, with_facilities
from tests.io.samples import GEOIDS, PEOPLE, said, square, town, tracts, write, write_zip

SITES = [("Café", -118.451234, 34.051234), ("Birch", -118.125432, 34.025432)]
FRAME = pd.DataFrame(SITES, columns=["name", "lon", "lat"])
POINTS = gpd.GeoDataFrame(
    FRAME[["name"]], geometry=gpd.points_from_xy(FRAME.lon, FRAME.lat), crs=4326
)
RECORDS = FRAME.to_dict("records")
ROWS = [list(site) for site in SITES]
ESRI = {
    "spatialReference": {"wkid": 102100},
    "features": [
        {"attributes": {"name": name}, "geometry": {"x": point.x, "y": point.y}}
        for name, point in POINTS.to_crs(3857).itertuples(index=False)
    ],
}
TOWN = town()


def read_sites(path, **options):
    """The facilities and the notices, once the places have proved to be right."""
    report = Report()
    found = with_facilities(TOWN, FacilityFile(path, **options), report=report).facilities
    found = found.sort_values("lon")
    assert found["name"].tolist() == FRAME["name"].tolist()
    assert found[["lon", "lat"]].to_numpy() == pytest.approx(
        FRAME[["lon", "lat"]].to_numpy(), abs=1e-6, rel=0
    )
    return found, said(report)


def assert_the_town(path):
    found = read_region(path, report=Report()).tracts.sort_values("geoid")
    assert (found["geoid"].tolist(), found["population"].tolist()) == (GEOIDS, PEOPLE)
    gaps = shapely.hausdorff_distance(found.geometry.to_numpy(), [square(i) for i in range(5)])
    assert gaps.max() < 1e-7


def kml(inside="", around="{}", extra=""):
    marks = "".join(
        f"<Placemark><name>{name}</name>{inside}<Point><coordinates>{lon},{lat}</coordinates>"
        "</Point></Placemark>"
        for name, lon, lat in SITES
    )
    body = f"<Document>{extra}{around.format(marks)}</Document>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2">{body}</kml>'


@pytest.mark.parametrize("suffix", ["fgb", "geojsonl", "geojsons", "gpkg", "kml", "parquet"])
def test_tracts_plain_and_gzipped(tmp_path, suffix):
    assert_the_town(path := write(tmp_path / f"t.{suffix}", tracts()))
    assert_the_town(write(tmp_path / f"t.{suffix}.gz", gzip.compress(path.read_bytes())))


def test_a_geodatabase_as_a_folder_and_zipped_twice(tmp_path):
    folder = tmp_path / "t.gdb"
    POINTS.to_file(folder, driver="OpenFileGDB", layer="sites")
    tracts().astype({"population": "int32"}).to_crs(2229).to_file(
        folder, driver="OpenFileGDB", layer="tracts"
    )
    assert_the_town(folder)
    parts = {f"data/t.gdb/{part.name}": part.read_bytes() for part in folder.iterdir()}
    inner = write_zip(tmp_path / "inner.zip", parts)
    assert_the_town(write_zip(tmp_path / "outer.zip", {"a/b.zip": inner.read_bytes()}))
    read_sites(inner, layer="sites")


def test_quantised_topojson_with_a_reversed_arc(tmp_path):
    arcs = [[[i, 0], [0, 1], [1, 0], [0, -1], [-1, 0]] for i in range(5)]
    shapes = [
        {"type": "Polygon", "arcs": [[~i]], "id": GEOIDS[i], "properties": {"pop": PEOPLE[i]}}
        for i in range(5)
    ]
    topology = {
        "type": "Topology",
        "transform": {"scale": [0.1, 0.1], "translate": [-118.5, 34]},
        "objects": {"tracts": {"type": "GeometryCollection", "geometries": shapes}},
        "arcs": arcs,
    }
    assert_the_town(write(tmp_path / "t.json", json.dumps(topology)))


def test_esri_rings(tmp_path):
    features = [
        {
            "attributes": {"GEOID": GEOIDS[i], "POP": PEOPLE[i]},
            "geometry": {"rings": [square(i).exterior.coords[::-1]]},
        }
        for i in range(5)
    ]
    document = {"spatialReference": {"wkid": 4326}, "features": features}
    assert_the_town(write(tmp_path / "t.json", json.dumps(document)))


@pytest.mark.parametrize(
    "spell",
    [
        lambda shape: shape.wkb_hex,
        lambda shape: "\\x" + shapely.to_wkb(shape, byte_order=0).hex(),
        lambda shape: shapely.to_wkb(shapely.set_srid(shape, 4326), hex=True, include_srid=True),
        shapely.to_geojson,
        lambda shape: str(shape.__geo_interface__),
    ],
)
def test_shapes_in_a_cell(tmp_path, spell):
    for frame, check in ((tracts(), assert_the_town), (POINTS, read_sites)):
        cells = pd.DataFrame(frame).assign(geometry=[spell(shape) for shape in frame.geometry])
        check(write(tmp_path / "t.csv", cells.to_csv(index=False)))


def test_a_binary_copy_of_the_locations_is_no_rival(tmp_path):
    cells = pd.DataFrame(POINTS.to_wkt()).assign(geom=POINTS.to_wkb(hex=True).geometry)
    read_sites(write(tmp_path / "t.csv", cells.to_csv(index=False)))


@pytest.mark.parametrize(
    "document",
    [
        *(json.loads(FRAME.to_json(orient=o)) for o in ("records", "split", "columns", "index")),
        json.loads(FRAME.to_json(orient="table")),
        FRAME.to_dict("list"),
        [list(FRAME), *([str(cell) for cell in row] for row in ROWS)],
        {"result": {"fields": [{"id": "name"}], "records": RECORDS, "total": 2}},
        {"fields": [{"id": name} for name in FRAME], "records": ROWS},
        {"meta": {"view": {"columns": [{"name": name} for name in FRAME]}}, "data": ROWS},
        {"features": RECORDS},
        {"data": json.loads(POINTS.to_json())},
        [{"name": n, "at": {"lat": y, "lng": x, "corner": {"lat": 0}}} for n, x, y in SITES],
        [{"name": n, "at": {"type": "Point", "coordinates": [x, y]}} for n, x, y in SITES],
        ESRI,
        json.loads(json.dumps(ESRI), parse_float=str),
        {"layers": [{"layerDefinition": {"name": "sites"}, "featureSet": ESRI}]},
    ],
)
def test_kinds_of_json(tmp_path, document):
    assert "server" not in read_sites(write(tmp_path / "s.json", json.dumps(document)))[1]


@pytest.mark.parametrize(
    "document",
    [
        {"result": {"records": RECORDS, "total": 300}},
        {"results": RECORDS, "next": "page=2"},
        json.loads(POINTS.to_json()) | {"numberMatched": 300},
        ESRI | {"exceededTransferLimit": True},
    ],
)
def test_one_page_of_a_longer_list_is_said_to_be_one(tmp_path, document):
    assert "server" in read_sites(write(tmp_path / "s.json", json.dumps(document)))[1]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.json", '{"error": {"code": 499, "message": "Token Required"}}', "Token Required"),
        ("s.json", '{"a": [1], "b": [1, 2]}', "misplaced parts"),
        (
            "s.json",
            '{"type":"Topology","objects":{"a":{"type":"Point"}},"arcs":[[["x",1]]]}',
            "parts",
        ),
        ("s.osm", '<?xml version="1.0"?><osm version="0.6"/>', "has no facilities"),
        ("s.kml", kml()[:-40], "incomplete"),
        ("s.csv.gz", gzip.compress(b"lon,lat\n1,2", mtime=0)[:-6], "damaged archive"),
        ("s.7z", b"7z\xbc\xaf\x27\x1c", "Unpack it"),
    ],
)
def test_what_cannot_be_read_is_named(tmp_path, name, content, message):
    with pytest.raises(DataError, match=message):
        read_sites(write(tmp_path / name, content))


@pytest.mark.parametrize("suffix", ["ods", "dbf"])
def test_tables_of_other_programs(tmp_path, suffix):
    pyogrio.write_dataframe(FRAME, path := tmp_path / f"s.{suffix}")
    read_sites(path)


def test_an_old_excel_workbook(tmp_path):
    sheet = (book := xlwt.Workbook()).add_sheet("Sites")
    for number, row in enumerate([["Our sites"], [], list(FRAME), *ROWS]):
        for position, cell in enumerate(row):
            sheet.write(number, position, cell)
    book.save(path := tmp_path / "s.xls")
    read_sites(path)


@pytest.mark.parametrize("pack", [gzip.compress, bytes])
def test_gz_is_no_part_of_the_type_and_a_browser_may_have_unpacked_it(tmp_path, pack):
    path = write(tmp_path / "clinic.csv.gz", pack(FRAME.to_csv(index=False).encode()))
    assert set(read_sites(path)[0]["type"]) == {"clinic"}


def test_copies_in_other_formats_leave_an_archives_main_file_the_choice(tmp_path):
    others = dict.fromkeys(["s.kml", "s.fgb", "s.topojson", "s.xls", "s.tif", "s.csv.gz"], "")
    read_sites(write_zip(tmp_path / "s.zip", {**others, "s.geojson": POINTS.to_json()}))
    read_sites(write_zip(tmp_path / "s.kmz", {"doc.kml": kml(), "files/map.tif": ""}))


OVERLAY = (
    "<GroundOverlay><LatLonBox><north>34.1</north><south>34</south><east>-118</east>"
    "<west>-118.4</west></LatLonBox></GroundOverlay>"
)


@pytest.mark.parametrize(
    "content",
    [
        kml(around="<Folder><Folder>{}</Folder></Folder>"),
        kml(extra="<Folder></Folder>" * 40),
        kml(extra=OVERLAY),
        ElementTree.tostring(ElementTree.XML(kml())),
        kml().encode("utf-16"),
        b'<?xml version="1.0" encoding="cp850"?>' + kml().encode("cp850"),
    ],
)
def test_kinds_of_kml(tmp_path, content):
    read_sites(write(tmp_path / "s.kml", content))


@pytest.mark.parametrize(
    "inside",
    [
        '<ExtendedData><Data name="種類"><value>clinic</value></Data>'
        '<Data name="名前"><value>x</value></Data></ExtendedData>',
        '<ExtendedData><SchemaData schemaUrl="#lost"><SimpleData name="種類">clinic</SimpleData>'
        "</SchemaData></ExtendedData>",
        "<description><![CDATA[<table><tr><td>種類</td><td>clinic</td></tr></table>]]></description>",
    ],
)
def test_a_kmls_attributes(tmp_path, inside):
    found, _ = read_sites(write(tmp_path / "s.kml", kml(inside)), type_column="種類")
    assert set(found["type"]) == {"clinic"}


def test_a_kmls_declared_numbers_have_decimal_points(tmp_path):
    weights = [1.125, 2.375, 3.625, 4.125, 150]
    path = write(tmp_path / "t.kml", tracts(GEOID=GEOIDS, weight=weights))
    assert np.array_equal(read_region(path, report=Report()).tracts["population"], weights)


def test_a_shapefiles_unmarked_text_is_asked_about(tmp_path):
    POINTS.assign(name="하늘병원").to_file(path := tmp_path / "s.shp", encoding="cp949")
    path.with_suffix(".cpg").unlink(missing_ok=True)
    with pytest.raises(DataError, match="'하늘병원' in cp949"):
        with_facilities(TOWN, path, report=Report())
    region = with_facilities(TOWN, FacilityFile(path, encoding="cp949"), report=Report())
    assert set(region.facilities["name"]) == {"하늘병원"}


def test_keys_that_differ_in_case_are_one_column(tmp_path):
    document = json.loads(tracts().to_json())
    for feature in document["features"][::2]:
        feature["properties"]["POPULATION"] = feature["properties"].pop("population")
    assert_the_town(write(tmp_path / "t.geojson", json.dumps(document)))


@pytest.mark.parametrize(
    "name", ["SNAP/Link Market", "A/kml:B <Folder> </Schema >", '<Data name="x">', "a/href b"]
)
def test_a_kmls_text_is_never_taken_for_its_markup(tmp_path, name):
    inside = (
        f'<ExtendedData><Data name="shop"><value><![CDATA[{name}]]></value></Data></ExtendedData>'
    )
    found, _ = read_sites(write(tmp_path / "s.kml", kml(inside)), type_column="shop")
    assert set(found["type"]) == {name}


def test_a_kmls_holes_and_parts(tmp_path):
    shapes = tracts()
    shapes.geometry = shapes.difference(shapes.scale(0.5, 0.5))
    shapes = shapes.iloc[[0, 2, 4]].assign(part=[1, 1, 2]).dissolve("part")
    read = read_region(write(tmp_path / "t.kml", shapes), report=Report()).tracts
    assert read.geometry.geom_equals_exact(shapes.geometry, 1e-9, align=False).all()


def test_spaces_after_a_quoted_cell_go_and_those_inside_it_stay(tmp_path):
    path = write(tmp_path / "s.csv", 'name,lon,lat\n"The ""Inn"" , north" ,-118.45,34.05\n')
    region = with_facilities(TOWN, path, report=Report())
    assert region.facilities["name"].tolist() == ['The "Inn" , north']
