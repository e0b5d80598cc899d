"""Adding groups, districts and streets to a region."""

import geopandas as gpd
import shapely

from pmcd_core.io.download import fetch_region
from pmcd_core.region.catalog import load_region, save_region
from tests.io.samples import GEOIDS, square, town
from tests.pages.data_forms.page import Page

GROUPS, DISTRICTS, STREETS = range(3)
COUNTS = ("svi.csv", "geoid,aged_65_plus\n" + "".join(f"{geoid},10\n" for geoid in GEOIDS))


def shapes(stem, geometry, **columns):
    return f"{stem}.geojson", gpd.GeoDataFrame(columns, geometry=geometry, crs=4326).to_json()


def roads(lon=-118.4, lat=34.05):
    lines = [shapely.LineString([(lon, lat), (lon + 0.01, lat + n / 100)]) for n in range(2)]
    return shapes("roads", lines, trafdir=["W", "T"], speed=[25, 50])


def test_three_layers_are_settled_and_saved_in_place():
    save_region(town(notes=("Mine.",)))
    page = Page("layers", region="town")
    page.upload(DISTRICTS, shapes("wards", [square(0), square(1)], name=["West", "Mid"]))
    page.upload(GROUPS, COUNTS)
    assert page.widget("Save region").disabled
    page.set("Columns that count", ["aged_65_plus"])
    page.upload(STREETS, roads())
    page.set("Code for “along", "w")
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
