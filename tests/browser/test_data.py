"""The Data page, from the user's files or a name to a region that lasts."""

import pyproj
from playwright.sync_api import expect

from pmcd_core.io.importing import read_region
from tests.browser.conftest import running_app
from tests.browser.looking import figure, press, upload
from tests.io.download.services import running_services
from tests.io.samples import PEOPLE, tracts, write


def test_uploads_outlast_a_reload_but_no_other_visitor_sees_them(app, visit, tmp_path):
    page = visit(f"{app}/data")
    upload(page, "Tracts (", write(tmp_path / "t.geojson", tracts()))
    page.get_by_label("Region name").fill("Half done")
    page.keyboard.press("Enter")
    upload(page, "A table", write(tmp_path / "clinics.csv", "lat,lon\n34.05,-118.45\n"))
    expect(figure(page, "Facilities")).to_have_text("1")
    page.reload()
    expect(figure(page, "Facilities")).to_have_text("1")
    expect(page.get_by_label("Region name")).to_have_value("Half done")
    expect(visit(page.url).get_by_text("Upload your tracts or grid to see")).to_be_visible()


def test_regions_are_uploaded_downloaded_and_kept(tmp_path, visit):
    (shapefile := tmp_path / "shapefile").mkdir()
    write(shapefile / "town.shp", tracts())
    to_feet = pyproj.Transformer.from_crs(4326, 2229, always_xy=True)
    rows = ["Mercy,{},{}".format(*to_feet.transform(lon, 34.05)) for lon in (-118.45, -118.15)]
    clinics = write(tmp_path / "clinics.csv", "\n".join(["Name,X,Y", *rows]))

    with running_services() as services, running_app(tmp_path, **services.environment) as address:
        page = visit(f"{address}/data")
        upload(page, "Tracts (", list(shapefile.iterdir()))
        expect(figure(page, "Residents")).to_have_text(f"{sum(PEOPLE):,}")
        upload(page, "A table", clinics)
        expect(page.get_by_text("no CRS comes with them")).to_be_visible()
        expect(page.get_by_role("button", name="Save region")).to_be_disabled()
        question = page.get_by_placeholder("Choose or type")
        question.click()
        question.press_sequentially("zone 5", delay=50)
        page.get_by_role("option", name="EPSG:2229").click()
        expect(figure(page, "Facilities")).to_have_text("2")

        press(page, "Download a place")
        page.get_by_label("Place", exact=True).fill("Madison, WI")
        press(page, "Download and save")
        expect(page.get_by_text("Saved “Madison, WI”.")).to_be_visible()

        press(page, "Upload my files")
        page.get_by_label("Region name").fill("My *town*")
        expect(page.get_by_test_id("stDeckGlJsonChart")).to_be_visible()
        press(page, "Save region")
        expect(page.get_by_text("Saved “My *town*”.")).to_be_visible()
        expect(page.get_by_test_id("stSidebar")).to_contain_text("22,155 residents in 5 tracts")
        expect(page.get_by_role("link", name="See its maps")).to_be_visible()
        page.close()

    with running_app(tmp_path, **services.environment) as address:
        page = visit(f"{address}/data?task=saved")
        expect(page.get_by_text("Madison, WI")).to_be_visible()
        expect(page.get_by_text("5 tracts · 22,155 residents · 2 clinics")).to_be_visible()
        with page.expect_download() as download:
            page.get_by_test_id("stDownloadButton").get_by_role("button").last.click()
        assert read_region(download.value.path()).title == "My *town*"
        page.close()
