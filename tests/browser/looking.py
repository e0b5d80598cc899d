"""What a visitor sees of the maps, and does to them. Every wait is for a state, never a time."""

import io
import re

import numpy as np
from PIL import Image
from playwright.sync_api import expect

_EXPLORER = "document.querySelector('.pmcd').ready"


def wait_for_maps(page, count):
    """Waits until so many maps have their colours, and all of their layers are drawn."""
    expect(page.locator(f".pmcd[data-drawn='{count}'][aria-busy=false]")).to_be_visible()


def window(page, number):
    return page.locator(".pmcd-window").nth(number).bounding_box()


def picture(page, number):
    """A panel's pixels, without its rim, where the buttons are."""
    box = window(page, number)
    clip = box | {"x": box["x"] + 45, "width": box["width"] - 90, "height": box["height"] - 30}
    return screenshot(page, clip)


def screenshot(page, clip=None):
    return np.asarray(Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB")).astype(int)


def coloured(pixels):
    """Which pixels are not grey."""
    return np.ptp(pixels, axis=2) > 15


def middle(page, number):
    box = window(page, number)
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def camera(page):
    return page.evaluate(f"{_EXPLORER}.then((explorer) => explorer.deck.camera)")


def pixels_from_centre(view, lon, lat):
    """Web Mercator, worked out apart from deck.gl."""
    per_radian = 512 * 2 ** view["zoom"] / (2 * np.pi)
    north = np.arcsinh(np.tan(np.radians([lat, view["latitude"]])))
    return per_radian * np.array([np.radians(lon - view["longitude"]), north[1] - north[0]])


def place_of(page, number, lon, lat):
    """Where on the screen a place is, in one of the maps side by side."""
    return tuple((middle(page, number) + pixels_from_centre(camera(page), lon, lat)).tolist())


def click_at(page, number, lon, lat):
    """Selects a place, or the marker on it. Returns the card, once the server has filled it."""
    page.locator(".pmcd-maps").scroll_into_view_if_needed()
    page.mouse.click(*place_of(page, number, lon, lat))
    return card(page)


def find(page, text):
    """Selects the first thing that the search box finds. Returns the card."""
    box = page.get_by_role("combobox", name="Find on the map")
    box.fill(text[:-1])
    box.press_sequentially(text[-1])
    expect(
        page.get_by_role("listbox", name="Places found").get_by_role("option").first
    ).to_be_visible()
    box.press("Enter")
    return page.get_by_role("region", name="Selection")


def card(page):
    selection = page.get_by_role("region", name="Selection")
    expect(selection.locator("p").first).to_be_visible()
    return selection


def choose_view(page, label):
    """By its button, or in a narrow window from the list."""
    views = page.locator(".pmcd-view-list")
    if views.is_visible():
        views.select_option(label=label)
    else:
        page.locator(".pmcd-views").get_by_role("radio", name=label).click()


def drag(page, start, by):
    page.mouse.move(*start)
    page.mouse.down()
    # A drag is recognised at its first step, and moves the map from there on.
    page.mouse.move(start[0] + by[0], start[1] + by[1], steps=2)
    page.mouse.up()


def eventually(page, check, tries=240):
    """Retries an assertion that Playwright cannot wait for, such as one about pixels."""
    for _ in range(tries):
        if check():
            return
        page.wait_for_timeout(250)
    assert check()


def go_to(page, title):
    page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()


def choose(page, label, option):
    page.get_by_role("combobox", name=label).click()
    page.get_by_role("option", name=option).click()


def press(page, name):
    page.get_by_role("button", name=name).or_(page.get_by_role("radio", name=name)).first.click()


def figure(page, label):
    """By the start of its label, since one label may hold another."""
    labels = page.get_by_test_id("stMetricLabel").filter(
        has_text=re.compile(f"^{re.escape(label)}")
    )
    return page.get_by_test_id("stMetric").filter(has=labels).get_by_test_id("stMetricValue")


def upload(page, label, files):
    """By label, as the boxes of a page do not appear in order."""
    box = page.get_by_test_id("stFileUploader").filter(has_text=label)
    box.locator("input[type=file]").set_input_files(files)
