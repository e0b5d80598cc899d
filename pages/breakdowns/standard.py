"""The People page's standard: who is beyond it, and how many more sites it would take."""

from collections.abc import Sequence

import streamlit as st

from pages.mapview.panels import Side
from pages.shell import controls, selection
from pages.shell.background import Watched, checked_case, waiting_words
from pages.shell.charts import reach_chart
from pages.shell.wording import as_text
from pmcd_core.errors import PmcdError
from pmcd_core.model.case import Case
from pmcd_core.model.result import reach_of
from pmcd_core.reports import summary
from pmcd_core.text import roughly, singular
from pmcd_core.units import Unit


def finding(sides: Sequence[Side]) -> str:
    """How many live beyond the standard, today and in the placement found."""
    first, last = sides[0], sides[-1]
    case, share = first.allocation.case, first.allocation.beyond
    request, served = case.request, case.served
    how = "" if request.travel.is_straight else f" {request.travel.words}"
    best = f"in the best placement found (aim: {request.objective.words(request.travel.measure)})"
    if last.title.endswith("so far"):
        best = best.replace("found", "found so far")
    verb = "are" if first.is_today else "would be"
    who = f"{share:.0%} of {served.noun} (about {roughly(share * served.people.total)}) {verb}"
    where = f"over {request.standard} from the nearest {singular(request.type or 'site')}{how}"
    if len(sides) == 2:
        return f"{who} {where}; {last.allocation.beyond:.0%} would be {best}."
    return f"{who} {where}." if first.is_today else f"{who} {where}, {best}."


def what_it_would_take(case: Case, runs: Watched, unit: Unit) -> None:
    """A target, and on request the fewest sites to add to today's that meet it."""
    st.header("How many more sites would it take?", anchor=False)
    request, state = case.request, st.session_state
    if not len(case.actual):
        selection.to_data_page(
            f"This adds to today's facilities, and {case.region.title} has none. The sidebar "
            "sets how many sites to place afresh.",
            "facilities",
        )
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("To bring", width="content")
        percent = controls.target(width=130, label_visibility="collapsed")
        goal = f"per cent of {case.served.noun} within {request.standard}"
        st.markdown(as_text(goal), width="content")
        asked = controls.is_on("ask")
        st.button(
            "Find out", type="primary", disabled=asked, on_click=state.update, args=({"ask": True},)
        )
    if not asked:
        return
    try:
        reaching = checked_case(case.region, request.reaching(percent))
    except PmcdError as error:
        st.warning(as_text(error), icon=":material/block:")
        return
    search = runs.search(reaching)
    with st.container(height=400, border=False):
        if search.result is None or (reach := reach_of(search.result)) is None:
            st.markdown(as_text(search.error or waiting_words(search)))
            return
        st.markdown(f"**{as_text(summary.finding(search.result, unit))}**")
        if reach["added"]:
            reach_chart(reach, case.served.noun, str(request.standard))
            st.button("See these sites on Plan", on_click=_to_plan, args=(reaching,))
    if state.pop("going to Plan", False):
        st.switch_page("pages/plan.py")


def _to_plan(case: Case) -> None:
    serve = case.request.who.serve or ""
    st.session_state.update({"action": "reach", "serve": serve, "going to Plan": True})
