"""What a plan achieves: its figures, its changes and its curve."""

from contextlib import suppress

import streamlit as st

from pages.shell import figures, layout
from pages.shell.background import checked_case
from pages.shell.charts import reach_chart, returns_chart
from pmcd_core.errors import RequestError
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.result import Result, parts_of, reach_of
from pmcd_core.reports.display_tables import changes_in_words
from pmcd_core.text import capital
from pmcd_core.units import Unit

_DONE_TO = {"add": "added", "close": "closed", "move": "moved, at most"}
_CURVE_REACHES = 10


def change_in_words(before: float, after: float) -> str:
    """How a mean trip changes, as a person would say it.

    >>> change_in_words(100, 86.28), change_in_words(100, 100.42), change_in_words(100, 100)
    ('14% closer', '0.4% farther', 'None')
    """
    change = abs(after / before - 1) if before else 0.0
    if change < 1e-9:
        return "None"
    size = "<0.1%" if change < 0.001 else f"{change:.{int(change < 0.0995)}%}"
    return f"{size} {'closer' if after < before else 'farther'}"


def figure_row(today: Allocation, planned: Allocation | None, unit: Unit) -> None:
    """Today against the plan."""
    measure, objective = (
        today.case.request.travel.measure,
        figures.objective_figure([today, planned], unit),
    )
    change = planned and change_in_words(today.mean.impedance, planned.mean.impedance)
    number = planned and f"{len(today.xy):,} → {len(planned.xy):,}"
    meaning = f"The mean {measure} to the nearest facility."
    layout.figure_row(
        {
            "Today": (figures.mean_trip(today, unit), meaning),
            "With the plan": (figures.mean_trip(planned, unit), meaning),
            **(
                objective
                or {"Change": (change or figures.PENDING, f"The change in mean {measure}.")}
            ),
            "Facilities": (number or figures.PENDING, "Today, and with the plan."),
        },
        wide=[*objective, "Change"],
    )


def changes(result: Result, unit: Unit) -> None:
    """Each change, by name."""
    st.header("The changes, most valuable first", anchor=False)
    if len(table := changes_in_words(result, unit)):
        layout.text_table(table)
        st.caption("Each change is measured by undoing it alone, so the savings need not add up.")
    else:
        st.caption("Nothing changes yet. Click the plan's map to add a facility.")


def longer_case(case: Case) -> Case | None:
    """The same plan with as many changes as its curve should show, if that is more."""
    (action, k), edited, lots = case.request.plan.action, case.edited, case.feasible.lots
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
    st.header("Where returns fade", anchor=False)
    returns_chart(
        [score.cost for score in solution.curve],
        k,
        _DONE_TO[request.plan.action[0]],
        capital(request.objective.words(request.travel.measure)),
        request.objective.unit(request.travel.unit(length)),
    )
