"""Saving the question and its plan to a file, and setting every widget from one."""

from functools import partial
from typing import Any

import streamlit as st

from pages.plan_editor.history import PlanEditor, tell
from pages.shell import controls
from pages.shell.wording import as_text
from pages.sidebar.constraint_row import SAVED_SWITCHES, given_places
from pmcd_core.errors import DataError, PmcdError
from pmcd_core.model.case import Case
from pmcd_core.model.request import MEASURING, Request
from pmcd_core.model.result import Result
from pmcd_core.model.scenario import Scenario, parse_scenario, scenario_json
from pmcd_core.region.region import Region
from pmcd_core.reports import summary
from pmcd_core.text import slug

# The options that are held by a widget of the same key.
_WIDGETS = ("type", *MEASURING, "avoid_empty", "effort", "seed")


def save_button(result: Result | None) -> None:
    """Draw the button that saves a result's scenario."""
    st.download_button(
        "Save this scenario",
        partial(scenario_json, result) if result else bytes,
        f"{slug(summary.title(result))}_scenario.json" if result else None,
        "application/json",
        icon=":material/save:",
        on_click="ignore",
        disabled=result is None,
    )


def load_box(editor: PlanEditor) -> None:
    """Draw the upload box for a scenario.

    It has no callback, which Streamlit drops if the visitor does something else at that moment.
    A file stays in the box until a run has loaded it, and a new key then empties the box.
    """
    loaded = st.session_state.get("scenarios loaded", 0)
    if upload := st.file_uploader("Load a saved scenario", "json", key=f"scenario {loaded}"):
        try:
            load(editor, parse_scenario(upload.getvalue()))
        except PmcdError as error:
            _refuse(error)
        st.session_state["scenarios loaded"] = loaded + 1
        st.rerun()


def load(editor: PlanEditor, scenario: Scenario) -> None:
    """Set the question and the plan from the next run on, as one step that can be undone."""
    try:
        request, notices = scenario.applied_to(editor.region)
        request = Case(editor.region, request).request
        settings = _settings(request, editor.region)
    except PmcdError as error:
        _refuse(error)
        return
    state, given = st.session_state, given_places(editor.region)
    settings_before, given_before = {key: state.get(key) for key in settings}, dict(given)

    def take_back() -> None:
        controls.set_next(settings_before)
        given.update(given_before)
        tell([])

    controls.set_next(settings)
    given.update({option: getattr(request.constraints, option) for option in given})
    if request.plan:
        editor.replace(request.type, request.plan, take_back)
        tell(notices)
    else:
        state["loaded a full search"] = ["The scenario is a full search, not a plan.", *notices]


def follow_loaded() -> None:
    """Go to Maps if the scenario just loaded is a question for that page."""
    if notices := st.session_state.pop("loaded a full search", None):
        st.session_state["toast"] = as_text(" ".join(notices))
        st.switch_page("pages/maps.py")


def _refuse(error: PmcdError) -> None:
    tell([f"The scenario was not loaded. {error}"])


def _settings(request: Request, region: Region) -> dict[str, Any]:
    """Return the value of each widget, by its key."""
    options, plan = request.options, request.plan
    usual = Request.of(effort=options["effort"], seed=options["seed"]).settings
    counted = request.type and request.p in (None, len(region.facilities_of(request.type)))
    if not plan and not (counted and request.settings == usual):
        raise DataError(
            "It is the record of a search with its own method or number of sites. "
            "Run it with pmcd solve --scenario."
        )
    settings = {key: options[key] for key in _WIDGETS}
    settings |= dict.fromkeys(SAVED_SWITCHES.values(), False)
    settings["serve"] = region.group(request.who.serve).name if request.who.serve else ""
    action, k = plan.action
    if plan.reach is not None:
        return settings | {"action": "reach", "reach": plan.reach}
    if plan:
        return settings | ({"action": action, "k": k} if k else {"action": "hand"})
    return settings
