"""No file makes pmcd open another file or a URL, and none gets past a limit by its header."""

import gzip
import json
import struct
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import geopandas as gpd
import pyarrow.parquet as pq
import pytest

from pmcd_core.errors import DataError
from pmcd_core.io.formats.detection import read_table
from pmcd_core.io.formats.reading import Reading, Source
from pmcd_core.io.importing import LIMITS, Report, read_region
from tests.io.samples import tracts, write, write_zip

MARK = "<Placemark>{}<Point><coordinates>1,2</coordinates></Point></Placemark>"
SECRET = f"<kml><Document>{MARK.format('<name>secret</name>')}</Document></kml>"
POINT = {"type": "Feature", "properties": {}, "geometry": {"type": "Point", "coordinates": [1, 2]}}
LINKED_CRS = {"type": "link", "properties": {"href": "LINK", "type": "proj4"}}
VRT = "<OGRVRTDataSource><OGRVRTLayer name='a'><SrcDataSource>LINK</SrcDataSource></OGRVRTLayer>"
VRT += "</OGRVRTDataSource>"
LINKING = [
    VRT,
    f"<kml><!-- {VRT} --><Document>{MARK.format('')}</Document></kml>",
    f"<kml><Document><NetworkLink><Link><href>LINK</href></Link></NetworkLink>{MARK.format('')}"
    "</Document></kml>",
    f"<kml><Document>{MARK.format('<styleUrl>LINK#a</styleUrl>')}</Document></kml>",
    "<kml><Document>"
    + MARK.format("<ExtendedData><SchemaData schemaUrl='LINK#a'/></ExtendedData>")
    + "</Document></kml>",
    f"<!DOCTYPE kml [<!ENTITY a SYSTEM 'LINK'>]><kml>{MARK.format('<name>&a;</name>')}</kml>",
    "<wfs:FeatureCollection xmlns:gml='http://www.opengis.net/gml' xsi:schemaLocation='a LINK'>"
    "<gml:featureMember xlink:href='LINK'/></wfs:FeatureCollection>",
    "<OGRWFSDataSource><URL>LINK</URL></OGRWFSDataSource>",
    "LINK",
    *map(
        json.dumps,
        [
            {"type": "FeatureCollection", "crs": LINKED_CRS, "features": [POINT]},
            {"type": "FeatureCollection", "features": [POINT], "links": [{"href": "LINK"}]},
            {
                "type": "Topology",
                "crs": LINKED_CRS,
                "objects": {"a": POINT["geometry"] | {"crs": LINKED_CRS}},
            },
            {
                "exceededTransferLimit": True,
                "next": "LINK",
                "features": [{"attributes": {}, "geometry": {"x": 1, "y": 2, "crs": LINKED_CRS}}],
            },
            {"type": "gdal_streamed_alg", "command_line": "gdal vector pipeline read LINK"},
        ],
    ),
]


@pytest.fixture(scope="module")
def server():
    class Handler(BaseHTTPRequestHandler):
        def log_message(self, *_):
            self.server.visits.append(self.path)

    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.visits = []
        threading.Thread(target=running.serve_forever, args=[0.05], daemon=True).start()
        yield running
        running.shutdown()


@pytest.mark.parametrize("content", LINKING, ids=range(len(LINKING)))
def test_links_are_not_followed(tmp_path, server, content):
    url = f"http://127.0.0.1:{server.server_port}/secret.kml"
    for link in (url, f"/vsicurl/{url}", write(tmp_path / "secret.kml", SECRET).as_posix()):
        text = content.replace("LINK", link)
        paths = [write(tmp_path / f"t.{s}", text) for s in ("kml", "json", "gml", "fgb", "dbf")]
        for path in [*paths, write_zip(tmp_path / "t.kmz", {"doc.kml": text})]:
            with suppress(DataError):
                assert "secret" not in read_table(Reading(Source(path))).cells.to_numpy()
    assert server.visits == []


DEFINITIONS = [
    "+init=/private/file:1",
    "+proj=longlat +nadgrids=/private/file",
    {"init": "/private/file:1"},
    json.dumps({"proj": "longlat", "nadgrids": "/private/file"}),
    {"type": "BoundCRS", "transformation": {"parameters": [{"value": "/private/file"}]}},
]


@pytest.mark.parametrize("definition", DEFINITIONS)
def test_a_crs_may_name_no_file(tmp_path, definition):
    table = pq.read_table(write(tmp_path / "t.parquet", tracts()))
    geo = json.loads(table.schema.metadata[b"geo"])
    geo["columns"]["geometry"]["crs"] = definition
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), tmp_path / "t.parquet")
    features = [{"attributes": {}, "geometry": {"x": 1, "y": 2}}]
    esri = json.dumps({"spatialReference": {"wkt": definition}, "features": features})
    for path in (tmp_path / "t.parquet", write(tmp_path / "t.json", esri)):
        with pytest.raises(DataError, match="refers to another file"):
            read_table(Reading(Source(path)))


def test_a_gzip_is_weighed_as_it_unpacks(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes in a file", 50_000)
    # Its last four bytes give the size of its last part alone.
    packed = gzip.compress(b"a,b\n" * 10**6) + gzip.compress(b"1,2\n")
    with pytest.raises(DataError, match="limit of 50,000 bytes"):
        read_region(write(tmp_path / "t.csv.gz", packed))


def test_nested_archives_are_weighed_together(tmp_path, monkeypatch):
    monkeypatch.setitem(LIMITS, "bytes unpacked", 50_000)
    inner = write_zip(tmp_path / "inner.zip", {"t.shp": bytes(20_000)}).read_bytes()
    with pytest.raises(DataError, match="limit of 50,000 bytes"):
        read_region(write_zip(tmp_path / "t.zip", {f"{n}.zip": inner for n in range(3)}))


def test_packing_has_a_bottom(tmp_path):
    content = b"a,b\n1,2"
    for _ in range(5):
        content = gzip.compress(content)
    with pytest.raises(DataError, match="packed too deeply"):
        read_region(write(tmp_path / "t.gz", content))


@pytest.mark.parametrize("member", ["t.geojson", "xl/workbook.xml"])
def test_a_member_larger_than_it_claims_is_not_unpacked(tmp_path, member):
    data = bytearray(write_zip(tmp_path / "t.zip", {member: " " * 10**6}).read_bytes())
    struct.pack_into("<I", data, data.rindex(b"PK\x01\x02") + 24, 10)
    with pytest.raises(DataError, match="damaged"):
        read_region(write(tmp_path / "t.zip", bytes(data)))


@pytest.mark.parametrize("suffix", ["fgb", "gpkg", "kml", "geojsonl", "parquet", "shp"])
@pytest.mark.parametrize("what", ["rows", "cells", "vertices"])
def test_limits_hold_in_every_format(tmp_path, monkeypatch, suffix, what):
    path = write(tmp_path / f"t.{suffix}", tracts())
    monkeypatch.setitem(LIMITS, what, 3)
    monkeypatch.setattr(gpd.GeoDataFrame, "__init__", None)  # It must not get that far.
    with pytest.raises(DataError, match=f"limit of 3 {what}"):
        read_region(path, report=Report())
