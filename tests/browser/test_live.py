import re

from playwright.sync_api import expect

import pmcd_core
from tests.browser.looking import camera, eventually, figure, go_to, place_of, press, wait_for_maps


def step(page):
    return int(page.locator(".pmcd").get_attribute("data-step"))


def last_step(page):
    return int(page.locator(".pmcd-counter").inner_text().split(" of ")[1].replace(",", ""))


def wait_for_step(page, number):
    page.wait_for_function(f"document.querySelector('.pmcd')?.dataset.step >= {number}")


def test_a_long_run_is_played_paused_scrubbed_left_and_stopped(app, visit):
    page = visit(f"{app}/live?method=paper&p=900", viewport={"width": 1000, "height": 600})
    wait_for_maps(page, 1)
    press(page, "Zoom in")
    view = camera(page)
    press(page, "Start")
    wait_for_step(page, 3)
    press(page, "Pause")
    paused = step(page)
    page.wait_for_timeout(1500)
    assert step(page) == paused
    page.get_by_label("Scrub").fill("1")
    assert step(page) == 1
    press(page, "Step forward")
    assert step(page) == 2
    assert camera(page) == view

    go_to(page, "About")
    expect(page.get_by_text("What it assumes")).to_be_visible()
    go_to(page, "Live")
    expect(page.get_by_role("button", name="Play", exact=True)).to_be_visible()
    assert step(page) == 2
    expect(page).to_have_url(re.compile("run=1"))
    page.reload()
    wait_for_step(page, 1)
    press(page, "Stop")
    expect(page.get_by_text("Stopped early")).to_be_visible()
    assert last_step(page) > paused


def test_a_race_starts_level_and_a_click_opens_a_cell(app, visit):
    page = visit(f"{app}/live?start=actual&rival=sampled")
    figures = page.locator(".pmcd-figure")
    expect(figures).to_have_text([re.compile(r"1.49\d mi · start")] * 2)
    expect(page.locator(".pmcd-charts")).to_contain_text(re.compile(r"Proven floor 1\.0[67]\d mi"))
    press(page, "Start")
    expect(figures.first).to_contain_text("1.07")
    expect(page.locator(".pmcd-verdict")).to_contain_text("Default search wins")
    expect(figures).to_have_text([re.compile("the winner"), re.compile("best found")])
    page.get_by_label("Scrub").fill("0")
    expect(figures).to_have_text([re.compile(r"1.49\d mi · start")] * 2)
    assert page.locator(".pmcd-charts svg").first.locator("polyline:not(.pmcd-ahead)").count() == 2
    hospital = (
        pmcd_core.load_region("chicago").facilities_of("hospital").nsmallest(1, "lat").iloc[0]
    )
    page.mouse.click(*place_of(page, 1, hospital.lon, hospital.lat))
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text(re.compile(r"at step 0. Its cell holds [\d,]+ residents"))
    expect(dialog.locator("img")).to_be_visible()


def test_several_visitors_at_once(app, visit):
    # Four pages share the cores with the server, so the one that animates is kept small.
    patient = visit(f"{app}/live?method=paper&p=500&run=1", viewport={"width": 800, "height": 500})
    wait_for_step(patient, 1)
    press(patient, "Pause")

    def visit_for_figures(query):
        """This test is of the server. Three more pages of emulated WebGL would starve it."""
        page = visit("about:blank", viewport={"width": 700, "height": 500})
        page.route("**/component/*/index.js", lambda route: None)
        page.goto(f"{app}/?{query}&seed=5", wait_until="domcontentloaded")
        return page

    twins = [visit_for_figures("region=new_york") for _ in range(2)]
    other = visit_for_figures("type=health_centre")
    for page in (*twins, other):
        expect(figure(page, "Best found")).to_contain_text("mi")
    best = [figure(page, "Best found").inner_text() for page in (*twins, other)]
    assert best[0] == best[1] != best[2] == "0.51 mi"
    press(patient, "Stop")
    expect(patient.get_by_text("Stopped early")).to_be_visible()


class Line:
    """Stands between a page and its server. It can hold replies back, and lose a request."""

    def __init__(self, page):
        self.held, self.loses = None, False
        page.route_web_socket("**/_stcore/stream", self._connect)
        page.reload()

    def _connect(self, browser_end):
        self._browser_end, self._server_end = browser_end, browser_end.connect_to_server()
        browser_end.on_message(self._request)
        self._server_end.on_message(self._reply)

    def _request(self, message):
        if self.loses and b'"due"' in message:
            self.loses = False
        else:
            self._server_end.send(message)

    def _reply(self, message):
        (self._browser_end.send if self.held is None else self.held.append)(message)

    def release(self):
        held, self.held = self.held, None
        for message in held:
            self._browser_end.send(message)


def test_films_do_not_pile_up_before_a_slow_browser_and_outlast_a_lost_request(app, visit):
    page = visit(f"{app}/live?method=paper&p=400&run=1", viewport={"width": 800, "height": 500})
    line = Line(page)
    wait_for_step(page, 1)
    press(page, "Pause")
    line.held = []
    page.wait_for_timeout(4000)
    # The one that was asked for, and perhaps a second try. A timer would have sent five.
    assert sum(b'"positions"' in message for message in line.held) <= 2
    line.loses = True
    line.release()
    eventually(page, lambda: not line.loses, tries=360)
    before = last_step(page)
    expect(page.locator(".pmcd-counter")).not_to_have_text(re.compile(f" of {before}$"))
    press(page, "Stop")
    expect(page.get_by_text("Stopped early")).to_be_visible()
