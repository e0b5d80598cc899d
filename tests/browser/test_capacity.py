import re

from playwright.sync_api import expect

from pmcd_core.region.folder import write_folder
from tests.browser.looking import choose_view, press, wait_for_maps
from tests.regions import town


def loads(page):
    """The per cents in the table of facilities."""
    table = page.locator(".pmcd-table")
    expect(table).to_contain_text("Load")
    return [int(percent) for percent in re.findall(r"(\d+)%", table.inner_text())]


def test_a_limit_is_switched_on_and_the_loads_fall_within_it(start_app, visit, tmp_path):
    write_folder(town(), tmp_path / "town")
    page = visit(start_app("--data", str(tmp_path / "town")) + "/?region=town&effort=quick")
    wait_for_maps(page, 2)
    expect(page.get_by_test_id("stSidebar")).not_to_contain_text("Sizes")

    press(page, "Anywhere")
    press(page, "Limit how many people each facility serves")
    expect(page.locator(".st-key-sentence")).to_contain_text("room for 125% of them and no site")
    expect(page.get_by_text(re.compile("^With the sites found .* would be full"))).to_be_visible()
    wait_for_maps(page, 2)
    press(page, "Table")
    assert max(loads(page)) == 100
    expect(page.locator(".pmcd-legend").first).not_to_contain_text("Over capacity")

    press(page, "No site over capacity")
    press(page, "Everyone uses the nearest")
    page.keyboard.press("Escape")
    expect(page.locator(".pmcd")).to_contain_text("Over capacity")
    expect(page.get_by_text(re.compile("^Today .* over capacity if everyone"))).to_be_visible()
    expect(page.locator(".pmcd-table")).to_contain_text(re.compile(r"1[1-9]\d%"))

    choose_view(page, "Supply")
    expect(page.locator(".pmcd")).to_contain_text("Places per 1,000 residents within 1 km")
