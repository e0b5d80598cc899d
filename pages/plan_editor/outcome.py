"""What a plan achieves: its changes, and the curve of what further ones would bring."""

from contextlib import suppress

import streamlit as st

from pages.plan_editor.history import PlanEditor
from pages.shell import layout
from pages.shell.background import checked_case
from pages.shell.charts import reach_chart, returns_chart
from pages.shell.wording import as_text
from pmcd_core.errors import RequestError
from pmcd_core.model.case import Case
from pmcd_core.model.result import Result, parts_of, reach_of
from pmcd_core.reports.display_tables import changes_in_words
from pmcd_core.text import capital
from pmcd_core.units import Unit

_DONE_TO = {"add": "added", "close": "closed", "move": "moved, at most"}
_CURVE_REACHES = 10
# Any further site is rejected on the map.
_MOST_REJECT_BUTTONS = 12


def changes(editor: PlanEditor, result: Result, unit: Unit) -> None:
    """Draw a plan's changes, and a button to reject each site that the search chose."""
    st.header("The changes, most valuable first", anchor=False)
    with layout.busy("Measuring each change…"):
        table = changes_in_words(result, unit)
    if table.empty:
        st.caption("Nothing changes yet. Click a place on the map to add a facility.")
        return
    layout.text_table(table)
    st.caption("Each change is measured by undoing it alone, so the savings need not add up.")
    sites = result.changes_table().dropna(subset="lon").round({"lon": 6, "lat": 6})
    chosen = [
        site for site in sites.to_dict("records") if not editor.added_at((site["lon"], site["lat"]))
    ]
    with st.container(horizontal=True, gap="xsmall"):
        for site in chosen[:_MOST_REJECT_BUTTONS]:
            place = site["lon"], site["lat"]
            name = site.get("lot") or f"no. {site['number']}"
            st.button(
                as_text(f"Reject {name}"),
                f"reject {site['number']} {place}",
                "Rule this site out, and solve again.",
                editor.reject,
                (place,),
                icon=":material/block:",
            )


def longer_case(case: Case) -> Case | None:
    """The same plan with as many changes as its curve should show, if that is more."""
    (action, k), edited, lots = case.request.plan.action, case.edited, case.feasible.candidates
    most = {
        "add": _CURVE_REACHES if lots is None else len(lots),
        "close": min(len(edited.xy) - 1, edited.closable),
        "move": edited.closable,
    }
    # Some lots may be taken by today's facilities, so fewer changes are tried too.
    for changes in range(min(most[action], _CURVE_REACHES), k, -1) if k else ():
        with suppress(RequestError):
            return checked_case(case.region, case.request.but(**{action: changes}))
    return None


def curve(result: Result | None, k: int, length: Unit) -> None:
    """What each further change brings, with the k-th marked."""
    case, solution = parts_of(result) if result else (None, None)
    if result is None or case is None or solution is None or len(solution.curve) < 2:
        return
    request = case.request
    if reach := reach_of(result):
        st.header("The way to the target", anchor=False)
        reach_chart(reach, case.served.noun, str(request.standard))
        return
    action = request.plan.action[0]
    st.header(
        "What more closings cost" if action == "close" else "Where returns fade", anchor=False
    )
    returns_chart(
        [score.cost for score in solution.curve],
        k,
        _DONE_TO[action],
        capital(request.objective.words(request.travel.measure)),
        request.objective.unit(request.travel.unit(length)),
    )
