"""Every page in awkward states, without a browser."""

from dataclasses import replace

import numpy as np
import pytest

from pages.shell.wording import as_text
from pmcd_core import evaluate, save_region
from pmcd_core.locations import data_dir
from pmcd_core.model.siting import FreeSiting
from pmcd_core.region.travel_matrix import TravelMatrix
from tests.pages.running import first_run, opened, rerun, settled, words
from tests.regions import town

PAGES = ["maps", "people", "live", "compare", "plan", "about"]


@pytest.mark.parametrize("clinics", [0, 1])
@pytest.mark.parametrize("page", PAGES)
def test_a_region_with_one_facility_or_none(page, clinics):
    save_region(town(clinics=clinics))
    app = opened(page, region="town", run="1", action="move", view="scarcity")
    assert app.title
    assert not app.error


@pytest.mark.parametrize("page", ["maps", "people", "compare", "plan"])
def test_a_matrix_in_metres_gives_distances(page):
    region, rows = town(), np.arange(36)
    metres = 2500 + 100.0 * np.abs(rows - rows[:, None])
    matrix = TravelMatrix(metres, tuple(region.tracts["geoid"]), rows, "m")
    save_region(region := replace(region, matrix=matrix))
    app = opened(page, region="town", travel="matrix", k="1", effort="quick")
    assert not app.error
    today = f"{evaluate(region, travel='matrix').actual_m / 1000:.2f}"
    assert ("are over 1 km" if page == "people" else today) in words(app)


def test_nonsense_in_a_link_is_named_and_replaced():
    app = first_run("live", region="atlantis", seed="x", p="0")
    assert len(app.toast) == 3
    assert "atlantis" in app.toast[0].value
    assert app.title[0].value == as_text("Live: Hospitals in Chicago")


def test_a_damaged_region_leaves_the_app_usable():
    save_region(town())
    (data_dir() / "town" / "tracts.parquet").write_text("spoilt")
    app = opened("maps", region="town")
    assert "Showing Chicago instead" in app.sidebar.error[0].value


def test_a_failed_run_shows_its_cause(monkeypatch):
    save_region(town(seed=99))
    with monkeypatch.context() as patch:
        patch.setattr(FreeSiting, "search", lambda *_: 1 / 0)
        app = opened("maps", region="town")
    assert "division by zero" in app.error[0].value
    next(button for button in app.button if button.label == "Try again").click()
    assert settled(rerun(app)).metric[3].value.endswith("%")


def test_markdown_in_a_name_is_escaped():
    assert as_text("*a*\n[b](c) $x$") == r"\*a\* \[b\]\(c\) \$x\$"
    assert "://" not in as_text("http://a.example").replace("\\", "")


def test_compared_types_follow_the_regions_until_they_are_chosen():
    save_region(town())
    app = opened("compare")
    app.multiselect(key="others").select("town")
    assert rerun(app).multiselect(key="types").value == ["clinic", "health_centre", "hospital"]
    app.multiselect(key="types").set_value(["hospital"])
    rerun(app).multiselect(key="others").unselect("town")
    assert settled(rerun(app)).multiselect(key="types").value == ["hospital"]


def test_a_link_whose_area_is_gone_says_so():
    assert "area to avoid" in first_run("plan", action="hand", area="0123").toast[0].value
