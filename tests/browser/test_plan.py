import json
import re

from playwright.sync_api import expect

import pmcd_core
from tests.browser.looking import choose, click_at, figure, find, press, upload, wait_for_maps


def test_edits_by_hand_are_undone_kept_compared_saved_and_loaded(app, visit, tmp_path):
    page = visit(f"{app}/plan?action=hand")
    wait_for_maps(page, 2)
    facilities, legend = figure(page, "Hospitals"), page.locator(".pmcd-legend")
    expect(click_at(page, 1, -87.55, 41.95)).to_contain_text("That place is outside the region")
    page.keyboard.press("Escape")
    press(click_at(page, 1, -87.76, 41.79), "Add a facility here")
    expect(facilities).to_have_text("24 → 25")
    expect(legend).to_contain_text("New")
    name = pmcd_core.load_region("chicago").facilities_of("hospital")["name"].iloc[0]
    selection = find(page, name)
    # Selecting a facility only offers to close it.
    expect(selection.get_by_role("button", name="Close it")).to_be_visible()
    expect(facilities).to_have_text("24 → 25")
    press(selection, "Close it")
    expect(facilities).to_have_text("24 → 24")
    expect(page.get_by_test_id("stTable")).to_contain_text(f"Close{name}")
    press(page, "Undo")
    expect(facilities).to_have_text("24 → 25")
    press(find(page, name), "Pin it")
    expect(legend).to_contain_text("Pinned")
    page.reload()
    expect(legend).to_contain_text("Pinned")

    press(page, "Plans")
    page.get_by_role("textbox", name="Keep this plan").fill("One more")
    press(page, re.compile("^Keep$"))
    choose(page, "Compare the plan on show with", "One more")
    page.keyboard.press("Escape")
    press(page, re.compile("^Close$"))
    expect(facilities).to_have_text("25 → 22")
    expect(page.locator(".pmcd")).to_contain_text("One more")
    planned = figure(page, "Mean distance").inner_text().split(" → ")[1]
    press(page, "Download")
    page.get_by_role("textbox", name="Title of the report").fill("For the council")
    page.keyboard.press("Enter")
    page.keyboard.press("Escape")

    press(page, "Plans")
    with page.expect_download() as download:
        press(page, "Save this scenario")
    download.value.save_as(tmp_path / "plan.json")
    assert len(json.loads((tmp_path / "plan.json").read_text())["result"]["sites"]) == 22
    page.keyboard.press("Escape")
    with page.expect_download() as download:
        press(page, "Report")
    report = download.value.path().read_text(encoding="utf-8")
    assert "<title>For the council" in report
    assert "“One more”" in report

    colleague = visit(f"{app}/plan?type=health_centre&action=hand")
    wait_for_maps(colleague, 2)
    press(colleague, "Plans")
    upload(colleague, "Load a saved scenario", tmp_path / "plan.json")
    expect(figure(colleague, "Hospitals")).to_have_text("24 → 22")
    expect(figure(colleague, "Mean distance")).to_contain_text(f"→ {planned}")


def test_an_impossible_plan_gets_a_plain_message(app, visit):
    page = visit(f"{app}/plan?action=close&k=24")
    expect(page.get_by_text("Closing 24 of 24 would leave no hospitals")).to_be_visible()
    press(page, re.compile("^Add$"))
    expect(figure(page, "Hospitals")).to_have_text("24 → 48")
