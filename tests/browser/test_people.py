import re

import numpy as np
from playwright.sync_api import expect

import pmcd_core
from pmcd_core.region.folder import write_folder
from tests.browser.looking import (
    camera,
    choose,
    eventually,
    figure,
    go_to,
    picture,
    press,
    upload,
    wait_for_maps,
)
from tests.regions import layered_town


def test_people_are_looked_at_by_group_and_district_and_a_target_is_planned(app, visit):
    page = visit(f"{app}/people")
    wait_for_maps(page, 2)
    chicago = pmcd_core.load_region("chicago")
    today = pmcd_core.evaluate(chicago, "hospital", serve="hispanic", within="2mi")
    choose(page, "Too far is over", re.compile("^2 mi"))
    expect(page).to_have_url(re.compile("within=2mi"))
    choose(page, "Look at", "Hispanic residents")
    beyond = today.to_dict()["actual_beyond"]
    expect(page.locator(".st-key-headline")).to_contain_text(f"{beyond:.1%} of Hispanic residents")
    expect(page.locator(".pmcd-legend")).to_contain_text("Hispanic residents per square mile")
    expect(page.get_by_test_id("stVegaLiteChart")).to_contain_text(f"{beyond:.0%} · mean")

    table, whole = page.get_by_test_id("stDataFrame"), camera(page)
    rows = today.districts_table()
    worst = rows["district"][(rows["people"] * rows["actual_beyond"]).idxmax()]

    def first_row_is(district):
        table.click(position={"x": 40, "y": 85})
        page.wait_for_timeout(300)
        return page.locator(".pmcd").get_attribute("data-district") == district

    # The table is a canvas, which gives no sign of being ready.
    eventually(page, lambda: first_row_is(worst))
    tracts = chicago.tracts[np.array(chicago.districts) == worst]
    west, south, east, north = tracts.total_bounds
    near = camera(page)
    assert near["zoom"] > whole["zoom"] + 1
    assert west < near["longitude"] < east
    assert south < near["latitude"] < north
    # Sorted by name, the first row is another district.
    table.click(position={"x": 40, "y": 50})
    first = min(rows["district"][(rows["people"] > 0) & (rows["district"] != "")])
    eventually(page, lambda: first_row_is(first))

    with page.expect_download() as download:
        press(page, "Report")
    assert worst in download.value.path().read_text(encoding="utf-8")

    press(page, "Find out")
    answer = page.get_by_text("and so meet the target of 85%")
    added = int(answer.inner_text().split()[0])
    press(page, "See these sites on Plan")
    expect(figure(page, "Hospitals")).to_have_text(f"24 → {24 + added}")
    expect(page.locator(".st-key-sentence")).to_contain_text("for Hispanic residents")


def test_walking_and_candidates_change_the_question_and_the_maps(start_app, visit, tmp_path):
    write_folder(layered_town(), tmp_path / "town")
    lots = [
        f"Lot {n},{10.005 + 0.01 * (n % 6):.3f},{50.015 + 0.01 * (n // 6):.3f}" for n in range(30)
    ]
    (tmp_path / "lots.csv").write_text("\n".join(["name,lon,lat", *lots]))
    page = visit(start_app("--data", str(tmp_path / "town")) + "/?region=town&areas=1&effort=quick")
    wait_for_maps(page, 2)
    sentence, actual = page.locator(".st-key-sentence"), figure(page, "Today")
    expect(sentence).to_have_text(
        "Clinics in Town, for everyone, in straight lines, by mean distance, placed anywhere"
    )
    straight, before = float(actual.inner_text().split()[0]), [picture(page, n) for n in (0, 1)]

    choose(page, "Travel", "Walking")
    expect(sentence).to_contain_text("on foot")
    expect(actual).to_contain_text("≈")
    _, walked, _ = actual.inner_text().split()
    # On a square grid the way is between 1 and √2 times the straight line, plus the way to it.
    assert 1.1 * straight < float(walked) < 1.6 * straight
    eventually(page, lambda: all(np.abs(picture(page, n) - before[n]).mean() > 2 for n in (0, 1)))

    press(page, "Anywhere")
    menu = page.get_by_test_id("stPopoverBody")
    upload(menu, "Build only on", tmp_path / "lots.csv")
    expect(menu).to_contain_text("30 candidate sites")
    expect(sentence).to_contain_text("placed on candidate sites")
    page.keyboard.press("Escape")
    go_to(page, "Plan")
    expect(page.get_by_test_id("stTable").first).to_contain_text(re.compile(r"AddLot \d+"))
    expect(page.get_by_role("heading", name="Runners-up")).to_be_visible()
    page.reload()
    expect(sentence).to_contain_text("on foot, by mean distance, placed on candidate sites")
