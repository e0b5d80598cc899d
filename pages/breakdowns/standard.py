"""The People page's standard: who is beyond it, and how many more sites it would take."""

from collections.abc import Mapping

import streamlit as st

from pages.shell import controls
from pages.shell.background import Watched, checked_case, waiting_words
from pages.shell.charts import reach_chart
from pages.shell.wording import as_text
from pmcd_core.errors import PmcdError
from pmcd_core.model.case import Case
from pmcd_core.model.edits import Places
from pmcd_core.model.result import Result, allocations_of, parts_of, reach_of
from pmcd_core.reports import summary
from pmcd_core.text import count, roughly, singular
from pmcd_core.units import Unit


def finding(result: Result) -> str:
    """Return a sentence on how many live beyond the standard, today and in the answer."""
    (case, solution), sides = parts_of(result), allocations_of(result)
    if not sides:
        return "There is no placement yet."
    request, served, kind = case.request, case.served, case.request.type or "site"
    share = next(iter(sides.values())).beyond
    who = f"{share:.1%} of {served.noun} (about {roughly(share * served.people.total)})"
    whose = "their assigned" if request.sizes.is_limit else "the nearest"
    where = f"over {request.standard} from {whose} {singular(kind)}{request.travel.manner}"
    where += ", or find no room" * any(side.unserved for side in sides.values())
    if solution is None:
        return f"{who} are {where}."
    if request.plan:
        answer = f"with your plan ({summary.plan_words(result)})"
    else:
        aim, every = request.objective.words(request.travel.measure), "all " * (result.p > 1)
        answer = f"with {every}{count(result.p, kind)} placed afresh, by {aim}"
    answer += " (stopped early)" * solution.stopped
    if "actual" not in sides:
        return f"{who} would be {where}, {answer}."
    return f"{who} are {where}; {sides['optimal'].beyond:.1%} would be {answer}."


def what_it_would_take(case: Case, edits: Mapping[str, Places], runs: Watched, unit: Unit) -> None:
    """Draw a target and, on request, the fewest sites to add that meet it.

    They come after the `edits` by hand, so that Plan will show the same sites.
    """
    st.header("How many more sites would it take?", anchor=False)
    request, state = case.request, st.session_state
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown("To bring", width="content")
        percent = controls.target(width=130, label_visibility="collapsed")
        goal = f"per cent of {case.served.noun} within {request.standard}"
        st.markdown(
            as_text(goal + ", after your edits on Plan" * any(edits.values())), width="content"
        )
        asked = controls.is_on("ask")
        st.button(
            "Find out", type="primary", disabled=asked, on_click=state.update, args=({"ask": True},)
        )
    if not asked:
        return
    try:
        reaching = checked_case(case.region, request.but(p=None, **edits).reaching(percent))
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
            if st.button("See these sites on Plan"):
                controls.set_next({"action": "reach", "serve": request.who.serve or ""})
                st.switch_page("pages/plan.py")
