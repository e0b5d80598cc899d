"""A city outside the US, from its name on the Data page to a solve on foot."""

import re

from playwright.sync_api import expect

from tests.browser.looking import press, wait_for_maps
from tests.conftest import SHARED
from tests.io.download import world
from tests.io.download.services import running_services


def test_a_city_is_previewed_downloaded_and_solved_on_foot(start_app, visit):
    """The city is Moroni where the shared data is at hand, and otherwise a made-up one."""
    is_real = (SHARED / "layers" / "comoros.osm.pbf").exists()
    place = "Moroni, Comoros" if is_real else "Quatre Coins, Nigeria"
    with running_services() as services:
        services.files |= world.comoros(SHARED) if is_real else {}
        address = start_app(**services.environment)
        page = visit(f"{address}/data?task=download")
        page.get_by_label("Place", exact=True).fill(place)
        page.get_by_role("button", name="Streets", exact=True).click()
        press(page, "Download and save")
        expect(page.get_by_text("Its facilities and streets are in")).to_contain_text("MB")
        expect(page.get_by_text("Residents per square kilometre")).to_be_visible()
        assert not any(request.endswith(".pbf") for request in services.requests)
        press(page, "Continue")
        expect(page.get_by_text(f"Saved “{place}”.")).to_be_visible()

    name = place.lower().replace(",", "").replace(" ", "_")
    page.goto(f"{address}/?region={name}&type=hospital&travel=walk&effort=quick")
    wait_for_maps(page, 2)
    expect(page.get_by_text(re.compile(r"\d km .*nearest hospital")).first).to_be_visible()
