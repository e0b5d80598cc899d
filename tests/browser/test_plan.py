"""What only a browser can show of Plan. The rest is in tests/pages/test_plan_editing.py."""

import json

from playwright.sync_api import expect

from tests.browser.looking import click_at, figure, press, wait_for_maps


def test_a_site_is_added_on_the_map_outlasts_a_reload_and_is_saved(app, visit):
    page = visit(f"{app}/plan?action=hand")
    wait_for_maps(page, 2)
    press(click_at(page, 1, -87.76, 41.79), "Add a facility here")
    expect(figure(page, "Hospitals")).to_have_text("24 → 25")
    page.reload()
    expect(page.locator(".pmcd-legend")).to_contain_text("New")
    press(page, "Plans")
    with page.expect_download() as download:
        press(page, "Save this scenario")
    assert len(json.loads(download.value.path().read_bytes())["result"]["sites"]) == 25
