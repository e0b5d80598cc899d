"""Downloading a place, from a local server."""

import time

import pytest
import shapely

from pmcd_core.io.download import client
from pmcd_core.region.catalog import load_region, save_region, saved_regions
from tests.io.download.services import FORBIDDEN, TOO_MANY_REQUESTS
from tests.io.download.world import at
from tests.io.samples import town
from tests.pages.data_forms.page import Page


def test_tracts_now_and_facilities_later(services):
    services.fail("hospital", FORBIDDEN)
    page = Page("download")
    page.press("Download and save")
    assert "not the name of a place" in page.text
    page.set("Place", "Madison, WI")
    page.press("Download and save")
    page.wait_for("Could not download")
    assert not saved_regions()
    page.press("Save without facilities")
    page.wait_for("Saved “Madison, WI”")

    page.set("Task", "facilities")
    page.set("Source", "osm")
    page.set("Facilities from", ["hospital"])
    page.press("Download")
    page.wait_for("Hospitals in OpenStreetMap")
    assert load_region("madison_wi").types == []
    page.press("Save region")
    assert page.region.types == ["hospital"]


def test_a_preset_asks_about_a_clash_before_it_downloads(services):
    save_region(town("la_msa"))
    page = Page("download")
    page.press("LA MSA")
    assert "You already have" in page.text
    assert not services.requests
    page.press("Keep both")
    page.wait_for("Saved “LA MSA”")
    assert list(saved_regions()) == ["la_msa", "la_msa_2"]


def test_a_download_can_be_cancelled(services, monkeypatch):
    monkeypatch.setattr(client, "sleep", lambda _: time.sleep(0.1))
    services.fail("supermarket", TOO_MANY_REQUESTS)
    page = Page("download")
    page.press("LA MSA")
    page.press("Cancel")
    assert not page.widget("LA MSA").disabled
    assert not saved_regions()


def test_a_name_with_several_meanings_offers_each_and_layers_come_along():
    page = Page("download")
    page.set("Place", "Madison")
    page.set("Facilities from", [])
    page.set("Layers", ["groups", "streets"])
    page.press("Download and save")
    page.wait_for("fits 3 places")
    page.press(r"Madison city\, WI")
    page.wait_for("Saved “Madison")
    assert page.region.groups
    assert len(page.region.streets)


@pytest.mark.filterwarnings("ignore:Downloaded groups")
def test_a_place_is_saved_without_the_layers_that_fail(services):
    services.fail("highway", FORBIDDEN)
    services.fail("Wisconsin.csv", FORBIDDEN, times=9)
    page = Page("download")
    page.set("Place", "Madison, WI")
    page.set("Layers", ["groups", "streets"])
    page.press("Download and save")
    page.wait_for("Could not download")
    page.press("Save without streets")
    page.wait_for("Saved “Madison, WI”")
    assert "groups: none, but they can be added later" in page.text.replace("\u2060", "")
    assert (page.region.groups, page.region.streets) == ((), None)
    assert "hospital" in page.region.types


def test_a_city_is_shown_before_its_extract_is_downloaded(services):
    page = Page("download")
    page.set("Place", "Quatre Coins, Nigeria")
    page.set("Extent", "outline")
    page.set("Facilities from", ["hospital"])
    page.press("Download and save")
    page.wait_for("108,000 residents")
    assert not any(request.endswith(".pbf") for request in services.requests)
    page.press("Continue")
    page.wait_for("no outline called")
    page.press("West")
    page.wait_for("Saved “Quatre Coins, Nigeria”")
    assert page.region.population == 72_700


def test_a_city_within_the_visitors_boundary():
    page = Page("download")
    page.set("Place", "Quatre Coins, Nigeria")
    page.set("Extent", "boundary")
    page.press("Download and save")
    assert "no boundary yet" in page.text
    square = shapely.Polygon([at(-2, 0), at(-2, 2), at(0, 2), at(0, 0)])
    page.upload(0, ("mine.geojson", shapely.to_geojson(square)))
    page.press("Download and save")
    page.wait_for("16,000 residents")
    page.press("Save without facilities")
    page.wait_for("Saved “Quatre Coins, Nigeria”")
