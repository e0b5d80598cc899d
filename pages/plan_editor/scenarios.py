"""Saving the question and its plan to a file, and setting every widget from one."""

from functools import partial
from typing import Any

import streamlit as st

from pages.plan_editor.history import Sketch, tell
from pages.shell.wording import as_text
from pages.sidebar.constraint_row import given_places
from pmcd_core.errors import DataError, PmcdError
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.model.result import Result
from pmcd_core.model.scenario import parse_scenario, scenario_json
from pmcd_core.region.region import Region
from pmcd_core.reports import summary
from pmcd_core.text import slug

_AS_THEY_ARE = ("type", "travel", "trip", "cost", "within", "avoid_empty", "keep_outside")
_KEY = "scenario"


def save_button(result: Result | None) -> None:
    """The button that saves a result's scenario."""
    st.download_button(
        "Save this scenario",
        partial(scenario_json, result) if result else bytes,
        f"{slug(summary.title(result))}_scenario.json" if result else None,
        "application/json",
        icon=":material/save:",
        on_click="ignore",
        disabled=result is None,
    )


def load_box(sketch: Sketch) -> None:
    """The place to drop a saved scenario."""

    def take() -> None:
        if (upload := st.session_state[_KEY]) is not None:
            load(sketch, upload.getvalue())

    st.file_uploader("Load a saved scenario", "json", key=_KEY, on_change=take)


def load(sketch: Sketch, content: bytes) -> None:
    """Set the question and the plan from a scenario, as one step that can be undone."""
    try:
        request, notices = parse_scenario(content).applied_to(sketch.region)
        request = Case(sketch.region, request).request
        settings = _settings(request, sketch.region)
    except PmcdError as error:
        tell([f"The scenario was not loaded. {error}"])
        return
    state, files = st.session_state, given_places(sketch.region)
    widgets_before, files_before = {key: state.get(key) for key in settings}, dict(files)

    def take_back() -> None:
        st.session_state.update(widgets_before)
        files.update(files_before)
        tell([])

    state.update(settings)
    files.update(avoid=request.constraints.avoid, candidates=request.constraints.candidates)
    if request.plan:
        sketch.adopt(request.type, request.plan, take_back)
        tell(notices)
    else:
        state["loaded a full search"] = ["The scenario is a full search, not a plan.", *notices]


def follow_loaded() -> None:
    """Go to Maps if the scenario just loaded is a question for that page."""
    if notices := st.session_state.pop("loaded a full search", None):
        st.session_state["toast"] = as_text(" ".join(notices))
        st.switch_page("pages/maps.py")


def _settings(request: Request, region: Region) -> dict[str, Any]:
    """The value of each widget, by its key."""
    options, plan = request.options, request.plan
    settings = {key: options[key] for key in (*_AS_THEY_ARE, "effort", "seed")}
    usual = Request.of(effort=options["effort"], seed=options["seed"]).settings
    counted = request.type and request.p in (None, len(region.facilities_of(request.type)))
    if not plan and not (counted and request.settings == usual):
        raise DataError(
            "It is the record of a search with its own method or number of sites. "
            "Run it with pmcd solve --scenario."
        )
    settings["serve"] = region.group(request.who.serve).name if request.who.serve else ""
    action, k = plan.action
    if plan.reach is not None:
        return settings | {"action": "reach", "reach": plan.reach}
    if plan:
        return settings | ({"action": action, "k": k} if k else {"action": "hand"})
    return settings
