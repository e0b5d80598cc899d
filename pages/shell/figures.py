"""A result's figures and sentences, as the pages show them."""

import streamlit as st

from pages.shell.background import long_wait
from pages.shell.layout import Figures, notes, text_table
from pages.shell.wording import as_text
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.reports import display_tables as readable
from pmcd_core.reports import summary
from pmcd_core.runs.jobs import Job
from pmcd_core.text import capital
from pmcd_core.units import Unit

PENDING = "…"
XI = "Inefficiency ξ"


def later_notes(before: Result, after: Result | None) -> None:
    """The notes that only the answer brings. They go below the maps, which then stay put."""
    known = summary.caveats(before)
    notes(note for note in (summary.caveats(after) if after else ()) if note not in known)


def certainty(search: Job, proof: Job | None, unit: Unit) -> str:
    """Say what is proven, or is being proven, or that nothing is. Gives the line."""
    result, icon = (proof and proof.result) or search.result, "rule"
    if proof and proof.state == "running":
        line, icon = "Proving how near this is to the best possible…", "hourglass_top"
    elif proof and proof.error:
        line = f"The proof failed, so nothing is proven. {proof.error}"
    elif result:
        line, icon = summary.certainty(result, unit), "verified" if result.bound_m else icon
    elif search.state == "running" and long_wait(search.case):
        line, icon = long_wait(search.case)[0], "schedule"
    else:
        line, icon = "Nothing is proven until the search ends.", "hourglass_top"
    notes([line], icon)
    return line


def mean_trip(side: Allocation | None, length: Unit) -> str:
    """An allocation's mean, marked if it is an estimate."""
    if side is None:
        return PENDING
    return marked(side.case.request.travel.unit(length).show(side.mean.impedance), side)


def marked(figure: str, side: Allocation | None) -> str:
    """A figure of an allocation, with a sign if its trips are estimated."""
    return "≈ " * bool(side and side.error) + figure


def objective_figure(sides: list[Allocation | None], length: Unit) -> Figures:
    """What the aim makes of each allocation in turn, unless that is just its mean."""
    known = next(filter(None, sides), None)
    if known is None or known.case.request.objective.is_plain:
        return {}
    objective, travel = known.case.request.objective, known.case.request.travel
    costs = [objective.show(side.cost, travel.unit(length)) if side else PENDING for side in sides]
    meaning = "The aim: the figure that the search makes as small as it can."
    return {capital(objective.words(travel.measure)): (marked(" → ".join(costs), known), meaning)}


def inefficiency(case: Case, result: Result | None) -> Figures:
    """ξ, as a range once it is proven."""
    objective = case.request.objective.words(case.request.travel.measure)
    meaning = (
        f"How much higher the {objective} is today than if as many facilities stood in the best "
        "places: "
        "(actual − best) ÷ best. A range is proven. A single figure is measured against the best "
        "placement found, so the true ξ may be higher."
    )
    if result is None or result.inefficiency is None:
        return {XI: (PENDING if result is None and len(case.actual) else "–", meaning)}
    shown = summary.inefficiency_range(result.inefficiency, result.inefficiency_upper)
    return {XI: (marked(shown, allocations_of(result)["actual"]), meaning)}


def trade_offs(result: Result | None, unit: Unit) -> None:
    """What the question's choices cost, and the runners-up of each chosen lot."""
    if result is None:
        return
    if lines := summary.trade_offs(result, unit):
        st.header("What these choices cost", anchor=False)
        st.markdown("\n".join(f"- {as_text(line)}" for line in lines))
    if (solution := parts_of(result)[1]) and solution.runners_up:
        if not parts_of(result)[0].request.plan:
            st.header("The chosen sites", anchor=False)
            text_table(readable.sites_in_words(result, unit))
        st.header("Runners-up", anchor=False)
        text_table(readable.runners_up_in_words(result, unit))
        st.caption("Each runner-up stands in for one chosen site, while the others stay.")
