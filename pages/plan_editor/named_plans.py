"""The Plan page's menu of named plans, and the choice of one to compare with."""

from collections.abc import Mapping

import streamlit as st

from pages.plan_editor import plan_store, scenarios
from pages.plan_editor.history import PlanEditor
from pages.plan_editor.plan_store import NamedPlan
from pages.shell import controls
from pages.shell.wording import as_text
from pmcd_core.errors import PmcdError
from pmcd_core.model.request import Request
from pmcd_core.model.result import Result

_LONGEST_NAME = 40
_RESERVED_NAMES = ("Today", "This plan")


def menu(editor: PlanEditor, plans: Mapping[str, NamedPlan]) -> None:
    """Draw a box to name the current plan, and a row for each plan that is kept."""
    with st.form("keep plan", clear_on_submit=True, border=False):
        row = st.container(horizontal=True, vertical_alignment="bottom", wrap=False)
        name = row.text_input(
            "Keep this plan under a name, to compare others with it",
            max_chars=_LONGEST_NAME,
            placeholder=(unused := _unused_name(plans)),
            key="plan name",
        )
        if row.form_submit_button("Keep"):
            st.session_state["plan to keep"] = " ".join(name.split()) or unused
    for plan in plans.values():
        with st.container(horizontal=True, vertical_alignment="center", wrap=False, gap="xsmall"):
            st.markdown(f"**{as_text(plan.name)}**", width="stretch")
            if st.button("Open", f"open {plan.path.stem}"):
                scenarios.load(editor, plan.scenario)
                st.rerun()
            if st.button("Delete", f"delete {plan.path.stem}"):
                st.session_state["plan to delete"] = plan.path
        if st.session_state.get("plan to delete") == plan.path and st.button(
            as_text(f"Delete “{plan.name}” for good"), type="primary"
        ):
            plan.path.unlink(missing_ok=True)
            del st.session_state["plan to delete"]
            st.rerun()
    for problem in plan_store.unreadable():
        st.warning(as_text(problem))


def keep_if_asked(result: Result | None, plans: Mapping[str, NamedPlan]) -> None:
    """Store the plan that the visitor has named, as soon as its search has ended."""
    if result is None or (name := st.session_state.pop("plan to keep", None)) is None:
        return
    if name in (*plans, *_RESERVED_NAMES):
        name = _unused_name(plans, f"{name} ", 2)
    try:
        plan_store.keep(name, result)
        st.session_state["toast"] = as_text(f"Kept as “{name}”.")
    except PmcdError as error:
        st.session_state["toast"] = as_text(error)
    st.rerun()


def choose_other(plans: Mapping[str, NamedPlan], facility_type: str | None) -> NamedPlan | None:
    """Draw the choice of what the left map shows. Returns None for today."""
    names = [name for name, plan in plans.items() if plan.scenario.request.type == facility_type]
    options = {"": "Today"} | {name: name for name in names}
    if not names:
        controls.share("against", controls.value_among(options, "against") or None)
        return None
    return plans.get(
        controls.choice("Compare the plan on show with", options, "against", quiet=True)
    )


def name_of(request: Request, plans: Mapping[str, NamedPlan]) -> str | None:
    """Return the name under which a plan is kept, if it is."""
    return next((name for name, plan in plans.items() if plan.scenario.request == request), None)


def _unused_name(plans: Mapping[str, NamedPlan], stem: str = "Plan ", number: int = 1) -> str:
    while f"{stem}{number}" in plans:
        number += 1
    return f"{stem}{number}"
