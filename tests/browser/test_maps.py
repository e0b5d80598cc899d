import io
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

import pmcd_core
from pmcd_core.region.folder import write_folder
from tests.browser.looking import (
    choose,
    coloured,
    drag,
    eventually,
    figure,
    go_to,
    middle,
    picture,
    place_of,
    press,
    wait_for_maps,
    window,
)
from tests.regions import town


def test_both_maps_are_drawn_and_linked(app, visit):
    page = visit(app)
    wait_for_maps(page, 2)
    expect(
        page.get_by_text(re.compile("1.49 mi from the nearest hospital, 39% farther"))
    ).to_be_visible()
    expect(page.get_by_text("lists are incomplete").last).to_be_visible()
    top = window(page, 0)["y"]
    expect(page.get_by_text("No placement of 24 hospitals can average under 1.0")).to_be_visible()
    expect(figure(page, "Inefficiency")).to_have_text(re.compile(r"39\.\d% to \d\d\.\d%"))
    assert window(page, 0)["y"] == top
    # Chicago's facilities are OpenStreetMap's, and there is no basemap here.
    expect(page.locator(".pmcd-credit")).to_have_text("© OpenStreetMap contributors")
    eventually(page, lambda: all(coloured(picture(page, n)).mean() > 0.15 for n in (0, 1)))
    assert np.abs(picture(page, 0) - picture(page, 1)).mean() > 1

    def centre(number):
        return np.argwhere(coloured(picture(page, number))).mean(axis=0)

    before = centre(1)
    drag(page, middle(page, 0), (40, 0))
    eventually(page, lambda: centre(1) - before == pytest.approx([0, 40], abs=4))
    area = coloured(picture(page, 0)).sum()
    page.mouse.move(*middle(page, 1))
    page.mouse.wheel(0, 400)
    eventually(page, lambda: coloured(picture(page, 0)).sum() < 0.7 * area)
    eventually(page, lambda: centre(0) == pytest.approx(centre(1), abs=8))


def test_views_units_and_the_address(app, visit):
    page = visit(app)
    wait_for_maps(page, 2)
    legend = page.locator(".pmcd-legend")
    for view, title in [
        ("Density", "Residents per square mile"),
        ("Gains and losses", "Change in distance"),
        ("Scarcity", "beyond 1 mi"),
        ("Kilometres", "beyond 1.61 km"),
    ]:
        press(page, view)
        expect(legend).to_contain_text(title)
    go_to(page, "About")
    expect(page.get_by_text("What it assumes")).to_be_visible()
    go_to(page, "Maps")
    expect(legend).to_contain_text("beyond 1.61 km")
    expect(page).to_have_url(re.compile("view=scarcity"))
    friend = visit(f"{page.url}&allowance=50")
    expect(figure(friend, "Actual")).to_have_text("2.40 km")
    expect(friend.locator(".pmcd-message").first).to_contain_text("Nobody is farther than 50.00 km")


def test_dark_theme_and_a_download(app, visit):
    page = visit(f"{app}/?areas=1&tracts=1", color_scheme="dark")
    wait_for_maps(page, 2)
    expect(page.locator(".pmcd")).to_have_class(re.compile("pmcd-dark"))
    eventually(page, lambda: picture(page, 0)[0, 0].sum() < 150)
    expect(page.get_by_text("No placement of")).to_be_visible()
    press(page, "Download")
    with page.expect_download() as download:
        press(page, "Everything (ZIP)")
    assert {"report.html", "figure.pdf", "convergence.gif", "result.gpkg"} < set(
        zipfile.ZipFile(download.value.path()).namelist()
    )


def test_a_first_request_for_any_page_and_names_that_stay_text(start_app, visit, tmp_path):
    name = "<img src=x onerror=alert(1)> **b**"
    region = town(extra=[("*x* :red[y]", name, 10.035, 50.035), ("*x* :red[y]", "Far", 11.0, 50.0)])
    write_folder(region, tmp_path / "town")
    address = start_app("--data", str(tmp_path / "town"))
    page = visit(f"{address}/about?region=town&type=*x* :red[y]")
    expect(page.get_by_text("What it assumes")).to_be_visible()
    go_to(page, "Maps")
    wait_for_maps(page, 2)
    expect(page.get_by_role("heading", level=1)).to_have_text(
        re.compile(r"^\*x\* :.?red\[y\]s in Town")
    )
    expect(page.get_by_text("Left out, as outside the region: 1")).to_be_visible()
    page.mouse.move(*place_of(page, 0, 10.035, 50.035))
    tooltip = page.locator(".pmcd-tooltip")
    expect(tooltip).to_contain_text(f"{name}Serves {region.population:,.0f} residents")
    page.mouse.move(*place_of(page, 1, 10.015, 50.015))
    tract = pmcd_core.evaluate(region, "*x* :red[y]").tracts_table().iloc[7]
    expect(tooltip).to_contain_text(
        f"Tract 007{tract.population:,.0f} residents"
        f"Actual: {tract.actual_m / 1609.344:.2f} miBest found:"
    )


def test_the_basemap_shows_behind_the_region_and_can_be_switched_off(start_app, visit):
    tile = io.BytesIO()
    Image.new("RGB", (256, 256), (128, 128, 128)).save(tile, "PNG")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(tile.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        page = visit(start_app(PMCD_BASEMAP_URL=url, PMCD_BASEMAP_CREDIT="Grey"))
        wait_for_maps(page, 2)
        eventually(page, lambda: all(100 < picture(page, n)[-1, 0, 0] < 220 for n in (0, 1)))
        expect(page.locator(".pmcd-credit")).to_contain_text("Grey")
        page.get_by_text("Basemap").click()
        eventually(page, lambda: picture(page, 0)[-1, 0, 0] == 255)
        server.shutdown()


def test_compare_fills_in_for_several_regions(app, visit):
    page = visit(f"{app}/compare?regions=chicago&regions=new_york")
    wait_for_maps(page, 4)
    tables = page.get_by_test_id("stTable")
    expect(tables.nth(2)).to_contain_text(re.compile(r"Chicago.*%39\.\d% to [\d.]+%New York.*%"))
    expect(tables.last).to_contain_text(re.compile(r"Hospitals.* million mi\$5\.\d+ million"))
    page.get_by_label("Benchmark inefficiency").first.scroll_into_view_if_needed()
    page.get_by_role("spinbutton", name="Benchmark inefficiency").fill("500")
    page.keyboard.press("Enter")
    expect(tables.last).to_contain_text("Hospitals0 mi$0")


def test_settings_survive_a_change_of_page_or_region_and_back_is_one_page(app, visit):
    page = visit(f"{app}/?type=health_centre&view=scarcity&allowance=2")
    wait_for_maps(page, 2)
    # With the result at hand the page runs only once, and its widgets have sent nothing yet.
    page.reload()
    wait_for_maps(page, 2)
    go_to(page, "Plan")
    expect(figure(page, "Facilities")).to_have_text("100 → 103")
    page.go_back()
    legend, title = page.locator(".pmcd-legend"), page.get_by_role("heading", level=1)
    expect(legend).to_contain_text("beyond 2 mi")
    choose(page, "Region", "New York")
    expect(title).to_have_text("Health centres in New York")
    press(page, "Density")
    expect(legend).to_contain_text("Residents per square mile")
    expect(title).to_have_text("Health centres in New York")
