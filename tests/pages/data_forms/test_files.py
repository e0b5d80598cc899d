"""Uploading files, and saving and removing regions."""

import gzip
import json
import shutil

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely

from pages.data_forms import own_files
from pmcd_core.region.catalog import load_region, save_region, saved_regions
from pmcd_core.region.folder import region_zip
from tests.io.samples import GEOIDS, PEOPLE, square, town, tracts, write
from tests.pages.data_forms.page import (
    BOUNDARY,
    CLINICS,
    FACILITIES,
    POPULATION,
    TOWN,
    TRACTS,
    Page,
)


def files_in(folder):
    return {path.suffix: (path.name, path.read_bytes()) for path in folder.iterdir()}


def test_clean_files_need_one_click():
    page = Page()
    page.upload(TRACTS, TOWN)
    page.upload(FACILITIES, ("Clinics 2024.csv", CLINICS))
    assert page.figures == ["5", "22,155", "2"]
    assert page.widget("Population or").value == "population"
    page.press("Save region")
    assert (page.region.name, page.region.types) == ("town", ["clinic"])
    assert "Saved “Town”" in page.text
    assert "town.geojson" not in page.text


def test_an_answer_outlasts_other_tasks_but_not_its_file(monkeypatch):
    unclear = ("town.geojson", tracts(GEOID=GEOIDS, cars=PEOPLE, no_car=[1] * 5).to_json())
    page = Page()
    page.upload(TRACTS, unclear)
    assert "no column that is clearly the population" in page.text
    page.set("Population or", "no_car")
    with monkeypatch.context() as patch:
        patch.delattr(own_files, "read_region")
        page.set("What the population counts", "households")
        page.set("Region name", "Carless")
        page.upload(FACILITIES, ("clinics.csv", CLINICS))
        page.set("Task", "saved")
        page.set("Task", "files")
    assert page.figures == ["5", "5", "2"]
    assert page.app.metric[1].label == "Households"
    assert page.widget("Region name").value == "Carless"
    page.upload(TRACTS, unclear)
    assert page.widget("Population or").value is None
    assert not page.figures


def test_a_shapefile_in_parts_with_a_table_a_county_and_a_boundary(tmp_path):
    write(tmp_path / "state.shp", tracts(GEOID=GEOIDS))
    parts = files_in(tmp_path)
    rows = "".join(f"{int(geoid)};100\n" for geoid in [*GEOIDS[1:], "06099000100"])
    page = Page()
    page.upload(TRACTS, parts.pop(".dbf"))
    assert "add the .shp" in page.text
    page.upload(TRACTS, *parts.values())
    page.upload(POPULATION, ("people.csv", f"geoid;pop\n{rows}"))
    assert "1 row without a tract · 1 tract without a row" in page.text
    listed = [frame.value["Id"].tolist() for frame in page.app.dataframe if "Id" in frame.value]
    assert listed == [["06099000100"], GEOIDS[:1]]
    page.set("Counties", ["06037"])
    assert page.figures[:2] == ["3", "200"]
    page.upload(BOUNDARY, ("edge.csv", f'wkt\n"{shapely.union(square(2), square(3))}"\n'))
    assert page.figures[:2] == ["1", "100"]


def test_another_layer_drops_the_answers_about_the_last(tmp_path):
    for layer in ("cars", "bikes"):
        tracts(GEOID=GEOIDS, **{layer: PEOPLE}).to_file(tmp_path / "both.gpkg", layer=layer)
    page = Page()
    page.upload(TRACTS, files_in(tmp_path)[".gpkg"])
    page.set("Layer", "cars")
    page.set("Population or", "cars")
    assert page.figures
    page.set("Layer", "bikes")
    assert "no column that is clearly the population" in page.text


def test_facilities_are_filtered_and_typed():
    save_region(town(facilities=()))
    page = Page("facilities", region="town")
    page.upload(0, ("export.csv", CLINICS))
    page.set("Type of", "Fire Stations")
    assert "2 fire stations" in page.text
    page.set("Filter rows", "status")
    page.set("Values to keep", ["open"])
    assert page.figures[2] == "1"
    page.set("Type column", "name")
    page.press("Save region")
    assert page.region.types == ["Mercy"]


@pytest.mark.parametrize(
    ("box", "files", "message"),
    [
        (TRACTS, [("a.zip", b"PK\x03\x04 no more")], "damaged"),
        (TRACTS, [("a.csv", CLINICS)], "has no polygons"),
        (TRACTS, [TOWN, ("a.csv", CLINICS)], "Give only one of them"),
        (POPULATION, [("a.csv", "geoid,pop\nx,2\n")], "one of its ids"),
        (BOUNDARY, [("a.geojson", "{")], "JSON"),
        (FACILITIES, [("a.csv", "\n")], "is empty"),
        (FACILITIES, [("a.csv", "name,street\nMercy,Main\n")], "clearly coordinates"),
    ],
)
def test_a_bad_file_is_explained(box, files, message):
    page = Page()
    if box != TRACTS:
        page.upload(TRACTS, TOWN)
    page.upload(box, *files)
    assert message in page.text
    assert all(button.disabled for button in page.app.button if button.label == "Save region")


def test_a_name_is_never_taken_over_unasked():
    save_region(town())
    page = Page()
    page.upload(TRACTS, TOWN)
    assert page.widget("Save region").disabled
    page.set("Replace my saved region", True)
    page.press("Save region")
    assert load_region("town").types == []
    page.upload(TRACTS, ("town.zip", region_zip(town(title="Chicago"))))
    page.press("Save region")
    assert (page.region.name, page.region.types) == ("chicago_2", ["clinic"])


def test_facilities_go_into_a_copy_of_a_region_that_is_not_mine(tmp_path, monkeypatch):
    shutil.move(save_region(town()), tmp_path)
    monkeypatch.setenv("PMCD_EXTRA_DATA", str(tmp_path))
    page = Page("facilities", region="town")
    page.upload(0, ("libraries.csv", CLINICS))
    page.press("Save region")
    assert (page.region.name, page.region.types) == ("town_my_copy", ["clinic", "library"])
    assert load_region("town").types == ["clinic"]

    page.upload(0, ("clinics.csv", CLINICS))
    assert page.widget("Save region").disabled
    page.set("Replace the 1 clinic", True)
    page.press("Save region")
    assert list(saved_regions()) == ["town_my_copy"]
    assert len(page.region.facilities_of("clinic")) == 2


def test_filters_on_several_columns_say_what_each_kept():
    rows = [("open", 50), ("open", 100), ("new", 300), ("closed", 400), ("moved", 500)]
    lines = "".join(f"34.05,{-118.45 + n / 10},{s},{beds}\n" for n, (s, beds) in enumerate(rows))
    save_region(town(facilities=()))
    page = Page("facilities", region="town")
    page.upload(0, ("hospitals.csv", f"lat,lon,status,beds\n{lines}"))
    page.set("Filter rows", "status")
    page.set("Test", "!=")
    page.set("Values to leave out", ["closed", "moved"])
    page.set("And by", "beds")
    page.set("Test", ">=", nth=1)
    assert page.figures[2] == "3"
    page.set("Number or date", "100")
    assert "Kept 3 of 5 rows, where status is not 'closed' or 'moved'" in page.text
    assert "Kept 2 of 3 rows, where beds is at least 100" in page.text
    page.set("Number or date", "1000")
    assert "None of 3 rows is left" in page.text
    page.set("Number or date", "100")
    page.set("Filter rows", None)
    assert (page.widget("Filter rows").value, page.figures[2]) == ("beds", "4")


def test_a_long_table_is_settled_with_one_choice():
    rows = "".join(
        f"{g},people,{n}\n{g},income,50000\n" for g, n in zip(GEOIDS, PEOPLE, strict=True)
    )
    page = Page()
    page.upload(TRACTS, ("town.geojson", tracts(GEOID=GEOIDS).to_json()))
    page.upload(POPULATION, ("long.csv", f"GEOID,variable,population\n{rows}"))
    assert "holds several things" in page.text
    page.set("Rows to keep", "variable=people")
    assert page.figures[:2] == ["5", "22,155"]
    assert "100% of the shapes" in page.text


def test_the_typed_type_finds_its_column_in_a_packed_file():
    shops = "lat,lon,sort\n34.05,-118.45,supermarket\n34.05,-118.35,kiosk\n34.05,-118.25,kiosk\n"
    page = Page()
    page.upload(TRACTS, TOWN)
    page.upload(FACILITIES, ("shops.csv.gz", gzip.compress(shops.encode())))
    assert "3 shops" in page.text
    page.set("Type of", "supermarket")
    assert page.widget("Type column").value == "sort"
    assert "2 kiosks · 1 supermarket" in page.text


def test_an_overpass_reply_is_typed_by_its_tags_and_not_by_its_name():
    node = {"type": "node", "id": 1, "lon": -118.45, "lat": 34.05, "tags": {"amenity": "school"}}
    page = Page()
    page.upload(TRACTS, TOWN)
    page.upload(FACILITIES, ("export.json", json.dumps({"elements": [node]})))
    page.press("Save region")
    assert page.region.types == ["school"]


def test_a_raster_of_densities_is_asked_about_and_cut_by_a_boundary(tmp_path):
    corner = rasterio.Affine(500, 0, 370_000, 0, -500, 3_770_000)
    shape = {"width": 4, "height": 2, "count": 1, "dtype": "float32"}
    with rasterio.open(tmp_path / "density.tif", "w", crs=32611, transform=corner, **shape) as tif:
        tif.write(np.full((1, 2, 4), 400, "float32"))
    page = Page()
    page.upload(TRACTS, files_in(tmp_path)[".tif"])
    page.set("What a cell holds", "per_km2")
    assert (page.app.metric[0].label, page.figures[:2]) == ("Cells", ["8", "800"])
    assert "tract" not in page.text.partition("Unsaved files")[0]
    west = gpd.GeoSeries([shapely.box(369_000, 3_768_000, 371_000, 3_771_000)], crs=32611)
    # A raster has its own people, so the box for a population table is gone.
    page.upload(BOUNDARY - 1, ("west.geojson", west.to_json(to_wgs84=True)))
    assert page.figures[:2] == ["4", "400"]


def test_an_unknown_encoding_is_asked_for():
    names = ["서울대학교병원", "세브란스병원"]
    text = "name,lat,lon\n" + "".join(f"{name},34.05,-118.{n}5\n" for n, name in enumerate(names))
    page = Page()
    page.upload(TRACTS, TOWN)
    page.upload(FACILITIES, ("clinics.csv", text.encode("cp949")))
    page.set("Text encoding", "cp949", nth=1)
    page.press("Save region")
    assert page.region.facilities["name"].tolist() == names


def test_a_region_is_removed_only_after_confirming():
    (save_region(town("wrecked")) / "tracts.parquet").write_text("no")
    save_region(town(title="**Town** :red[x]"))
    page = Page("saved", region="town")
    assert page.app.main.markdown[0].value.startswith(r"**\*\*Town\*\*")
    assert "5 tracts · 22,155 residents · 1 clinic" in page.text
    assert "damaged" in page.text
    page.press("Remove")
    page.press("Keep it")
    assert "town" in saved_regions()
    page.press("Remove")
    page.press("Remove for good")
    assert (list(saved_regions()), page.region.name) == (["wrecked"], "chicago")
