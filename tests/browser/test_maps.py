import io
import re
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pyproj
import pytest
from PIL import Image
from playwright.sync_api import expect

import pmcd_core
from pmcd_core.region.folder import write_folder
from tests.browser.looking import (
    camera,
    card,
    choose,
    choose_view,
    click_at,
    coloured,
    drag,
    eventually,
    figure,
    find,
    go_to,
    middle,
    picture,
    pixels_from_centre,
    place_of,
    press,
    screenshot,
    wait_for_maps,
    window,
)
from tests.regions import town

MILE_M = 1609.344


def test_both_maps_are_drawn_linked_and_swiped_without_the_server(app, visit):
    page = visit("about:blank")
    sent = []
    page.on("websocket", lambda socket: socket.on("framesent", sent.append))
    page.goto(app)
    wait_for_maps(page, 2)
    expect(page.get_by_text("1.49 mi from the nearest hospital, 39% farther")).to_be_visible()
    top = window(page, 0)["y"]
    expect(figure(page, "Inefficiency")).to_have_text(re.compile(r"39\.\d% to \d\d\.\d%"))
    assert window(page, 0)["y"] == top
    # Chicago's facilities are OpenStreetMap's, and there is no basemap here.
    expect(page.locator(".pmcd-credit")).to_have_text("© OpenStreetMap contributors")
    expect(page.get_by_role("img", name="Map of Chicago: Today, mean 1.49 mi")).to_be_attached()
    eventually(page, lambda: all(coloured(picture(page, n)).mean() > 0.15 for n in (0, 1)))
    assert np.abs(picture(page, 0) - picture(page, 1)).mean() > 1

    def centre(number):
        return np.argwhere(coloured(picture(page, number))).mean(axis=0)

    expect(page.locator("[data-test-script-state=notRunning]")).to_be_attached()
    sent.clear()
    page.on("request", sent.append)
    before, start = centre(1), camera(page)
    drag(page, middle(page, 0), (40, 0))
    eventually(page, lambda: camera(page) != start)
    moved = pixels_from_centre(camera(page), start["longitude"], start["latitude"])[0]
    assert moved >= 19
    eventually(page, lambda: centre(1) - before == pytest.approx([0, moved], abs=4))
    area = coloured(picture(page, 0)).sum()
    page.mouse.move(*middle(page, 1))
    page.mouse.wheel(0, 400)
    page.mouse.move(0, 0)
    eventually(page, lambda: coloured(picture(page, 0)).sum() < 0.7 * area)
    eventually(page, lambda: centre(0) == pytest.approx(centre(1), abs=8))

    # Each side of the divider must show what that map shows there when it is alone.
    press(page, "Show the whole region")
    press(page, "One map")
    x, y = window(page, 1)["x"], middle(page, 1)[1]

    def city():
        """The two halves, without the divider that crosses the middle."""
        wait_for_maps(page, 2)
        pixels = screenshot(page, {"x": x - 120, "y": y - 150, "width": 240, "height": 300})
        return pixels[:, :95], pixels[:, 145:]

    def gap(first, second):
        """Names differ between the layouts, so only the colours are compared."""
        return np.median(np.abs(first - second).sum(axis=2)[coloured(first) & coloured(second)])

    best = city()
    assert all(coloured(half).mean() > 0.15 for half in best)
    page.locator(".pmcd-header").first.click()
    eventually(page, lambda: gap(city()[0], best[0]) > 8)
    today = city()
    press(page, "Swipe")
    eventually(page, lambda: gap(city()[1], best[1]) < gap(today[1], best[1]) / 2)
    assert gap(city()[0], today[0]) < gap(today[0], best[0]) / 2
    drag(page, (x, y), (-250, 0))
    eventually(page, lambda: gap(city()[0], best[0]) < gap(today[0], best[0]) / 2)
    assert not sent


def test_clicks_the_table_the_search_and_the_keyboard(app, visit):
    chicago = pmcd_core.load_region("chicago")
    hospitals = chicago.facilities_of("hospital")
    today = pmcd_core.evaluate(chicago, "hospital")
    site = today.sites_table().nsmallest(1, "lat").iloc[0]
    closed = pmcd_core.solve(chicago, "hospital", add=0, removed=[(site.lon, site.lat)])
    page = visit(app, viewport={"width": 1280, "height": 640})
    wait_for_maps(page, 2)
    press(page, "Table")
    selected = page.locator(".pmcd-table tr[aria-selected=true]")

    details = click_at(page, 0, site.lon, site.lat)
    expect(details).to_contain_text(f"{site['name']}Today: Serves {site.people:,.0f} residents")
    expect(details).to_contain_text(f"mean distance is {site.mean_distance_m / MILE_M:.2f} mi")
    added = float(re.search(r"Closing it would add ([\d.]+) mi", details.inner_text())[1])
    assert added == pytest.approx((closed.optimal_m - today.actual_m) / MILE_M, abs=0.005)
    expect(selected).to_contain_text(f"{site['name']}{site.people:,.0f}–")

    press(page, "People after")
    rows = page.locator(".pmcd-table tbody tr")
    after = [
        int(text.replace(",", ""))
        for text in rows.locator("td:nth-child(3)").all_inner_texts()[:24]
    ]
    assert after == sorted(after, reverse=True)
    assert sum(after) == pytest.approx(chicago.population, abs=24)
    whole = camera(page)
    rows.filter(has_text=hospitals["name"].iloc[0]).get_by_role("button").press("Enter")
    expect(selected).to_contain_text(hospitals["name"].iloc[0])
    assert camera(page)["zoom"] > whole["zoom"] + 1
    assert np.hypot(*pixels_from_centre(camera(page), *hospitals[["lon", "lat"]].iloc[0])) < 2

    details = find(page, "41.70, -87.60")
    miles = pyproj.Geod(ellps="WGS84").inv(-87.6, 41.7, site.lon, site.lat)[2] / MILE_M
    expect(details).to_contain_text(f"Today: {miles:.2f} mi to {site['name']}.Best found: ")
    assert np.hypot(*pixels_from_centre(camera(page), -87.6, 41.7)) < 1
    find(page, "hyde par")
    eventually(page, lambda: camera(page)["latitude"] == pytest.approx(41.795, abs=0.01))
    maps, west = page.get_by_role("application"), camera(page)["longitude"]
    maps.press("Enter")
    expect(card(page)).to_contain_text("A place in Hyde Park")
    maps.press("Escape")
    expect(details).to_be_hidden()
    maps.press("ArrowRight")
    eventually(page, lambda: camera(page)["longitude"] > west)


def test_views_units_and_settings_in_the_address_and_on_other_pages(app, visit):
    page = visit(f"{app}/?view=facilities&allowance=2", viewport={"width": 900, "height": 600})
    legend, title = page.locator(".pmcd-legend"), page.get_by_role("heading", level=1)
    expect(legend).to_contain_text("Residents per square mile")
    for view, words in [
        ("Gains and losses", "Change in distance"),
        ("Within 1 mi", "The 1 mi line"),
        ("Scarcity", "beyond 2 mi"),
    ]:
        choose_view(page, view)
        expect(legend).to_contain_text(words)
    press(page, "Layers")
    page.get_by_label("Service areas").check()
    expect(legend).to_contain_text("Service areas")
    go_to(page, "Plan")
    expect(legend).to_contain_text(re.compile("Change in distance.*Service areas"))
    page.go_back()
    expect(legend).to_contain_text("beyond 2 mi")
    expect(page).to_have_url(re.compile("(?=.*view=scarcity)(?=.*areas=1)"))
    page.goto(re.sub("allowance=[^&]*", "allowance=50&units=km", page.url))
    expect(figure(page, "Today")).to_have_text("2.40 km")
    expect(page.locator(".pmcd-message").first).to_contain_text("Nobody is farther than 50.00 km")
    choose(page, "Region", "New York")
    expect(title).to_have_text("Hospitals in New York")
    expect(legend).to_contain_text("beyond 50 km")


def test_a_phone_in_the_dark_theme_and_a_download(app, visit):
    page = visit(app, color_scheme="dark", viewport={"width": 390, "height": 800})
    wait_for_maps(page, 2)
    expect(page.locator(".pmcd")).to_have_class(re.compile("pmcd-dark"))
    expect(page.get_by_role("slider", name="Swipe")).to_be_visible()
    expect(page.locator(".pmcd-title")).to_have_text(["Today", "Best found"])
    too_wide = "(parts) => parts.filter((part) => part.scrollWidth > part.clientWidth + 1).length"
    assert not page.locator(".pmcd, .pmcd-header, .pmcd-toolbar").evaluate_all(too_wide)
    expect(page.get_by_text("No placement of").first).to_be_visible()
    press(page, "Download")
    with page.expect_download() as download:
        press(page, "Everything (ZIP)")
    assert {"report.html", "figure.pdf", "convergence.gif", "result.gpkg"} < set(
        zipfile.ZipFile(download.value.path()).namelist()
    )


def test_a_browser_without_webgl_gets_the_static_figure(app, visit):
    page = visit("about:blank")
    page.add_init_script(
        """const usual = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
          return kind.startsWith("webgl") ? null : usual.call(this, kind, ...rest);
        };"""
    )
    page.goto(app)
    expect(page.get_by_text("This browser has no WebGL")).to_be_visible()
    still = page.get_by_role("img", name=re.compile("Today, mean 1.49 mi.*Best found, mean 1.07"))
    eventually(page, lambda: coloured(screenshot(page, still.bounding_box())).mean() > 0.03)


def darkness(x, y):
    """Of a tile. It differs between neighbours, and when x and y are swapped."""
    return 40 * ((x + 2 * y) % 5) + 20


@contextmanager
def tile_server():
    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            _, x, y = map(int, re.findall(r"\d+", self.path))
            tile = io.BytesIO()
            Image.new("L", (256, 256), 255 - darkness(x, y)).save(tile, "PNG")
            self.send_response(200)
            self.send_header("Content-Type", "image/png")
            self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(tile.getvalue())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        server.shutdown()


def test_a_first_request_for_any_page_names_that_stay_text_and_the_basemap(
    start_app, visit, tmp_path
):
    name = "@@=<img src=x onerror=alert(1)> **b**"
    region = town(extra=[("*x* :red[y]", name, 10.035, 50.035), ("*x* :red[y]", "Far", 11.0, 50.0)])
    write_folder(region, tmp_path / "town")
    with tile_server() as url:
        settings = {"PMCD_BASEMAP_URL": url, "PMCD_BASEMAP_CREDIT": "Grey"}
        address = start_app("--data", str(tmp_path / "town"), **settings)
        page = visit(f"{address}/about?region=town&type=*x* :red[y]")
        expect(page.get_by_text("What it assumes")).to_be_visible()
        go_to(page, "Maps")
        wait_for_maps(page, 2)
        expect(page.get_by_role("heading", level=1)).to_have_text(
            re.compile(r"^\*x\* :.?red\[y\]s in Town")
        )
        page.mouse.move(*place_of(page, 0, 10.035, 50.035))
        tooltip = page.locator(".pmcd-tooltip")
        expect(tooltip).to_contain_text(f"Serves {region.population:,.0f} residents")
        assert tooltip.inner_text().replace("\u2060", "").startswith(name)
        page.mouse.move(*place_of(page, 1, 10.015, 50.015))
        tract = pmcd_core.evaluate(region, "*x* :red[y]").tracts_table().iloc[7]
        expect(tooltip).to_contain_text(
            f"Tract 007{tract.population:,.0f} residents"
            f"Today: {tract.actual_m / 1000:.2f} kmBest found:"
        )
        expect(find(page, "onerror")).to_contain_text(name)
        press(page, "Clear the selection")

        # Away from the town, each pixel must come from the tile that covers its place.
        expect(page.locator(".pmcd-credit")).to_contain_text("Grey")
        find(page, "50.2, 10.3")
        press(page, "Clear the selection")
        eventually(page, lambda: camera(page)["zoom"] == 15)
        steps = np.linspace(-1.8e-3, 1.8e-3, 4)
        lon, lat = np.reshape(np.meshgrid(10.3 + steps, 50.2 + steps / 2), (2, -1))
        # At zoom 15, deck.gl takes 256-pixel tiles from level 16.
        x, y = 2**16 * (lon + 180) / 360, 2**15 * (1 - np.arcsinh(np.tan(np.radians(lat))) / np.pi)
        clear = (np.abs(x % 1 - 0.5) < 0.48) & (np.abs(y % 1 - 0.5) < 0.48)
        expected = 255 - darkness(x.astype(int), y.astype(int))[clear] * (255 - 27) / 255
        assert len(set(expected)) > 1
        spots = [place_of(page, 1, *at) for at in zip(lon[clear], lat[clear], strict=True)]
        columns, rows = np.array(spots).astype(int).T
        eventually(
            page, lambda: screenshot(page)[rows, columns, 0] == pytest.approx(expected, abs=6)
        )
        press(page, "Layers")
        page.get_by_label("Basemap").uncheck()
        page.keyboard.press("Escape")
        eventually(page, lambda: (screenshot(page)[rows, columns, 0] == 255).all())


def test_compare_fills_in_for_several_regions(app, visit):
    page = visit(f"{app}/compare?regions=chicago&regions=new_york")
    wait_for_maps(page, 4)
    tables = page.get_by_test_id("stTable")
    expect(tables.nth(2)).to_contain_text(re.compile(r"Chicago.*%39\.\d% to [\d.]+%New York.*%"))


def test_the_page_that_explore_writes_draws_each_side_in_its_own_view(visit):
    result = pmcd_core.solve(town(), add=1)
    written = result.explore().to_html(as_string=True, offline=True, notebook_display=False)
    page = visit("about:blank", viewport={"width": 900, "height": 500})
    # pydeck's template links to style sheets and basemap libraries, which these maps do not need.
    page.set_content(re.sub(r"<link [^>]*>|<script src=[^>]*></script>", "", written))
    expect(page.get_by_text("Today: mean")).to_be_visible()

    def shares():
        pixels = screenshot(page, {"x": 0, "y": 200, "width": 900, "height": 280})
        return [coloured(half).mean() for half in np.split(pixels, 2, axis=1)]

    # Today's map is coloured all over, and the plan's only where trips change.
    eventually(page, lambda: shares()[0] > 0.4 > shares()[1] > 0.01)
