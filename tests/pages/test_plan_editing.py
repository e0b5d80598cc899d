"""Editing a plan on its maps, and taking it away as a report or a scenario."""

import json

import pytest
import streamlit as st

from pages.mapview import component
from pmcd_core import evaluate, save_region
from tests.pages.running import figure, maps_of, opened, press, rerun, settled, words
from tests.regions import town


@pytest.fixture
def send(monkeypatch):
    """Delivers a message from the maps, as the browser does. Returns the selection's card."""
    draw, waiting = component.draw, []

    def draw_or_deliver(spec, decks, key, handlers):
        if waiting:
            name, message = waiting.pop()
            handlers[name](message | {"context": spec["context"]})
            st.rerun()
        draw(spec, decks, key, handlers)

    def deliver(app, name, **message):
        waiting.append((name, message))
        return maps_of(settled(rerun(app)))["details"]

    monkeypatch.setattr(component, "draw", draw_or_deliver)
    return deliver


@pytest.fixture
def downloads(monkeypatch):
    """The function that makes the file of each download button, by the button's label."""
    button, makers = st.download_button, {}

    def noting(label, data, *arguments, **options):
        makers[label] = data
        return button(label, data, *arguments, **options)

    monkeypatch.setattr(st, "download_button", noting)
    return makers


def legend(app):
    return [key["label"] for key in maps_of(app)["keys"]]


def test_edits_on_the_map_are_offered_made_undone_and_kept_in_the_address(send):
    save_region(region := town())
    app = opened("plan", region="town", action="hand")
    outside = send(app, "selected", kind="place", panel=1, position=[10.1, 50.03])
    assert outside["actions"] == [{"label": "That place is outside the region.", "isButton": False}]
    send(app, "selected", kind="place", panel=1, position=[10.031, 50.012])
    send(app, "action", label="Add a facility here")
    assert figure(app, "Clinics") == "7 → 8"
    assert "New" in legend(app)

    name, *place = region.facilities.loc[0, ["name", "lon", "lat"]]
    card = send(app, "selected", kind="marker", panel=1, position=place)
    # Selecting a facility only offers to close it.
    assert {"label": "Close it", "isButton": True} in card["actions"]
    assert figure(app, "Clinics") == "7 → 8"
    send(app, "action", label="Close it")
    assert figure(app, "Clinics") == "7 → 7"
    assert f"Close {name}" in " ".join(words(app).split())
    assert figure(press(app, "Undo"), "Clinics") == "7 → 8"

    send(app, "selected", kind="marker", panel=1, position=place)
    send(app, "action", label="Pin it where it is")
    assert "Pinned" in legend(app)
    assert {"New", "Pinned"} <= set(legend(opened("plan", **app.query_params)))


def test_a_plan_is_compared_reported_saved_and_loaded_by_a_colleague(downloads):
    save_region(town(extra=[("library", "Central", 10.03, 50.03)]))
    edits = json.dumps([[(10.031, 50.012)], [], []])
    app = opened("plan", region="town", type="clinic", action="hand", edits=edits)
    app.text_input(key="plan name").set_value("One more")
    press(app, "Keep").selectbox(key="against").select("One more")
    app.button_group(key="action").set_value("close")
    assert figure(settled(rerun(app)), "Clinics") == "8 → 5"
    assert maps_of(app)["panels"][0]["title"] == "One more"
    assert app.header[-1].value == "What more closings cost"
    planned = figure(app, "Mean distance").split(" → ")[1]

    app.text_input(key="report title").set_value("For the council")
    rerun(app)
    report, scenario = downloads["Report"]().decode(), downloads["Save this scenario"]()
    assert "<title>For the council" in report
    assert "“One more”" in report
    assert len(json.loads(scenario)["result"]["sites"]) == 5

    colleague = opened("plan", region="town", type="library", action="hand")
    colleague.file_uploader(key="scenario 0").set_value(("plan.json", scenario, ""))
    assert figure(settled(rerun(colleague)), "Clinics") == "7 → 5"
    assert figure(colleague, "Mean distance").endswith(f"→ {planned}")


def test_an_impossible_plan_gets_a_plain_message():
    save_region(town())
    app = opened("plan", region="town", action="close", k="7")
    assert "Closing 7 of 7 would leave no clinics" in words(app)
    app.button_group(key="action").set_value("add")
    assert figure(settled(rerun(app)), "Clinics") == "7 → 14"


def test_the_standard_of_plans_figure_can_be_changed_on_plan():
    save_region(region := town())
    app = opened("plan", region="town", action="hand")
    app.selectbox(key="standard on Plan").select("2 km")
    beyond = evaluate(region, within="2km").to_dict()["actual_beyond"]
    assert figure(rerun(app), "Share beyond 2 km").startswith(f"{beyond:.1%}")
