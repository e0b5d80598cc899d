"""An upload reaches no other file and no address, and is refused beyond the limits."""

import json
import re
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from pmcd_core.errors import DataError
from pmcd_core.io.importing import LIMITS, Report, TractFile, read_region, store_uploads
from tests.io.samples import PEOPLE, tracts, write, write_zip


@given(st.text())
@example("../../up.csv")
@example("C:\\Users\\me\\con.csv")
@example("/vsizip/a.zip!b")
@example("..")
def test_any_name_stays_in_the_folder(name):
    with tempfile.TemporaryDirectory() as scratch:
        (path,) = store_uploads([(name, b"data")], Path(scratch))
        assert list(Path(scratch).iterdir()) == [path]


def test_a_loose_shapefile_is_one_file(tmp_path):
    write(tmp_path / "t.shp", tracts())
    parts = [(part.name, part.read_bytes()) for part in tmp_path.iterdir()]
    (folder := tmp_path / "uploads").mkdir()
    (path,) = store_uploads(parts, folder)
    assert read_region(path, report=Report()).population == sum(PEOPLE)
    path.with_suffix(".dbf").unlink()
    with pytest.raises(DataError, match=r"lacks its \.dbf"):
        read_region(path)
    with pytest.raises(DataError, match=r"Add other\.shp"):
        store_uploads([("other.shx", b"")], folder)


def test_archive_paths_are_never_followed(tmp_path):
    target = tmp_path / "escaped.geojson"
    for member in (str(target), "../" * 9 + str(target)):
        archive = write_zip(tmp_path / "t.zip", {member: tracts().to_json()})
        assert read_region(archive, report=Report()).population == sum(PEOPLE)
        assert not target.exists()


@pytest.mark.parametrize("suffix", ["vrt", "geojson", "gpkg", "shp", "csv", "parquet", "zip"])
def test_virtual_formats_are_refused_under_any_name(tmp_path, suffix):
    private = write(tmp_path / "private.geojson", tracts())
    virtual = (
        f'<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>{private}'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    pipeline = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline read {private}"}
    for content in (virtual, json.dumps(pipeline)):
        loose = write(tmp_path / f"t.{suffix}", content)
        for path in (loose, write_zip(tmp_path / "packed.zip", {loose.name: content})):
            with pytest.raises(DataError):
                read_region(path)


def test_a_linked_crs_is_not_followed(tmp_path):
    definition = write(tmp_path / "crs.wkt", tracts().to_crs(2229).crs.to_wkt())
    document = json.loads(tracts().to_crs(2229).to_json())
    document["crs"] = {"type": "link", "properties": {"href": definition.as_uri()}}
    with pytest.raises(DataError, match="no CRS comes with them"):
        read_region(write(tmp_path / "t.geojson", json.dumps(document)))


def test_a_geopackages_views_are_not_run(tmp_path):
    path = write(tmp_path / "t.gpkg", tracts())
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("CREATE VIEW v AS SELECT * FROM t")
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('v', 'features')"
        )
    before = path.read_bytes()
    with pytest.raises(DataError, match="no single layer 'v'"):
        read_region(TractFile(path, layer="v"))
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "what", [what for what in LIMITS if not re.search("grid|matrix|cand", what)]
)
def test_each_limit(tmp_path, monkeypatch, what):
    archive = write_zip(tmp_path / "t.zip", {"t.geojson": tracts().to_json(), "readme.txt": ""})
    facilities = write(tmp_path / "f.csv", "lon,lat\n-118.2,34.05\n-118.3,34.05")
    monkeypatch.setitem(LIMITS, what, 1)
    with pytest.raises(DataError, match=f"limit of 1 {what}"):
        read_region(archive, facilities=facilities)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "parquet", "shp", "shx", "dbf"])
def test_a_file_cut_short_is_refused(tmp_path, suffix):
    part = tmp_path / f"t.{suffix}"
    path = write(part.with_suffix(".shp") if suffix in ("shx", "dbf") else part, tracts())
    write(part, part.read_bytes()[: part.stat().st_size // 2])
    with pytest.raises(DataError, match="again"):
        read_region(path, report=Report())
