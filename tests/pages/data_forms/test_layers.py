"""Adding groups, districts and streets to a region."""

import geopandas as gpd
import pytest
import shapely

from pmcd_core.io.download import fetch_region
from pmcd_core.region.catalog import load_region, save_region, saved_regions
from tests.io.samples import EXTRACT, GEOIDS, square, town
from tests.pages.data_forms.page import Page

GROUPS, DISTRICTS, STREETS, CANDIDATES, AVOID, MATRIX = range(6)
COUNTS = ("svi.csv", "geoid,aged_65_plus\n" + "".join(f"{geoid},10\n" for geoid in GEOIDS))


def shapes(stem, geometry, **columns):
    return f"{stem}.geojson", gpd.GeoDataFrame(columns, geometry=geometry, crs=4326).to_json()


def roads(lon=-118.4, lat=34.05, codes="BB"):
    lines = [shapely.LineString([(lon, lat), (lon + 0.01, lat + n / 100)]) for n in range(2)]
    return shapes("roads", lines, trafdir=list(codes), speed=[25, 50])


def test_three_layers_are_settled_and_saved_in_place():
    save_region(town(notes=("Mine.",)))
    page = Page("layers", region="town")
    page.upload(DISTRICTS, shapes("wards", [square(0), square(1)], name=["West", "Mid"]))
    page.upload(GROUPS, COUNTS)
    assert page.widget("Save region").disabled
    page.set("Columns that count", ["aged_65_plus"])
    page.upload(STREETS, roads(codes="PM"))
    page.set("Code for “along", "p")
    page.set("Unit of the speeds", "mph")
    page.press("Save region")
    region = load_region("town")
    assert region.group("aged_65_plus").counts.sum() == 50
    assert region.districts == ("West", "Mid", "", "", "")
    assert region.streets["oneway"].tolist() == [1, 0]
    assert region.streets["speed_kmh"].tolist() == [40.2336, 80.4672]
    assert (region.notes[0], region.digest) == ("Mine.", town().digest)
    assert "1 group · 2 districts · 2 streets" in page.text

    page.upload(STREETS, roads())
    assert page.widget("Save region").disabled
    page.set("Replace the 2 streets", True)
    page.press("Save region")
    assert not page.region.streets["oneway"].any()
    assert (page.region.districts, len(page.region.groups)) == (region.districts, 1)


def test_a_sample_is_saved_as_a_copy():
    page = Page("layers", region="coquimbo")
    assert not [button for button in page.app.button if "Download groups" in button.label]
    page.upload(DISTRICTS, shapes("wards", [shapely.box(-72, -31, -71, -29)], name=["All"]))
    page.press("Save region")
    assert page.region.title == "Coquimbo and La Serena (my copy)"
    assert (set(page.region.districts), len(page.region.streets)) == ({"All"}, 19_846)
    assert not load_region("coquimbo").districts


def test_downloaded_layers_are_saved_together_and_outdate_an_earlier_download():
    save_region(fetch_region("Madison, WI", types=(), groups=False))
    page = Page("facilities", region="madison_wi", source="osm")
    page.set("Facilities from", ["hospital"])
    page.press("Download")
    page.wait_for("Hospitals in OpenStreetMap")
    page.set("Task", "layers")
    page.press("Download groups")
    page.press("Download streets")
    page.wait_for("Downloaded groups")
    page.wait_for("Streets:")
    page.press("Save region")
    assert page.region.groups
    assert len(page.region.streets)
    assert all(name in " ".join(page.region.credits) for name in ("CDC", "OpenStreetMap"))
    # Saving that one now would take the layers away again.
    page.set("Task", "facilities")
    assert "Hospitals in OpenStreetMap" not in page.text


def test_candidates_areas_and_a_matrix_to_the_candidates_are_saved():
    save_region(town())
    page = Page("layers", region="town")
    page.upload(CANDIDATES, ("lots.csv", "lot_id,lat,lon,seats\nL1,34.02,-118.3,40\n"))
    page.set("Size, such as", "seats")
    page.upload(AVOID, shapes("park", [square(1)]))
    rows = "".join(f"{geoid},{end},120\n" for geoid in GEOIDS for end in ("L1", "Mercy"))
    page.upload(MATRIX, ("times.csv", "source,target,duration\n" + rows))
    assert page.widget("Save region").disabled
    page.set("Unit", "s")
    page.press("Save region")
    region = load_region("town")
    assert region.candidates[["id", "capacity"]].to_numpy().tolist() == [["L1", 40]]
    assert region.avoid.equals(square(1))
    assert (region.matrix.destinations, region.matrix.longest) == (("L1", "Mercy"), 2)
    assert region.facilities["id"].tolist() == ["Mercy"]


def test_sizes_and_subtypes_of_added_facilities():
    save_region(town())
    page = Page("facilities", region="town")
    rows = "Hospital,34.05,-118.45,90\nDistrict Hospital,34.05,-118.15,-999\n"
    page.upload(0, ("hospital.csv", "type,lat,lon,n_beds\n" + rows))
    page.set("Types that count too", ["all"])
    page.set("Size, such as", "n_beds")
    assert "taking '-999' for unknown" in page.text
    page.set("What the size counts", "staffed beds")
    page.press("Save region")
    assert page.region.capacity_unit("hospital") == "staffed beds"
    assert str(page.region.capacities_of("hospital").tolist()) == "[90.0, nan]"


@pytest.mark.parametrize(("task", "box"), [("facilities", 0), ("layers", STREETS)])
def test_one_extract_gives_facilities_and_streets(task, box):
    save_region(town(facilities=[]))
    page = Page(task, region="town")
    page.upload(box, ("town.osm", EXTRACT))
    assert page.widget("Also take the").value
    page.press("Save region")
    assert (page.region.types, len(page.region.streets)) == (["hospital"], 1)


def test_a_saved_region_is_renamed_but_takes_no_others_name():
    save_region(town(notes=("Mine.",)))
    page = Page("saved", region="town")
    page.press("Rename")
    page.widget("New name").set_value("Chicago")
    page.press("Save name")
    assert "called chicago already" in page.text
    page.widget("New name").set_value("Old *Town*")
    page.press("Save name")
    assert (page.region.name, page.region.title) == ("old_town", "Old *Town*")
    assert (list(saved_regions()), page.region.notes) == (["old_town"], ("Mine.",))
