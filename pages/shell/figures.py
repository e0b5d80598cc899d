"""A result's figures and sentences, as the pages show them."""

from collections.abc import Sequence

import streamlit as st

from pages.shell.background import long_wait, unsolved
from pages.shell.layout import Figures, busy, caution_line, text_table
from pages.shell.wording import as_text
from pmcd_core.model.case import Case
from pmcd_core.model.result import Result, parts_of
from pmcd_core.reports import display_tables, summary
from pmcd_core.reports.capacity_findings import capacity_findings
from pmcd_core.reports.caveats import caveats
from pmcd_core.reports.headlines import (
    XI,
    Headline,
    headlines,
    objective_headline,
    random_headline,
    xi_meaning,
)
from pmcd_core.runs.jobs import Job
from pmcd_core.text import capital
from pmcd_core.units import Unit

PENDING = "…"
_ON_PLAN = ("mean", "beyond", "sites")
# The label itself says what ξ is, since a first visitor may not think of the tooltip.
_XI_LABEL = f"{XI}: today's excess over the best"


def search_figures(case: Case, result: Result | None, unit: Unit) -> Figures:
    """The figures of a search that places all sites afresh. `result` is None until it ends."""
    known, request = result or unsolved(case), case.request
    figures, has_today = headlines(known, unit), bool(len(case.actual))
    mean, xi = figures["mean"], {}
    if has_today:
        value = figures["inefficiency"].marked("actual") if "inefficiency" in figures else "–"
        meaning = xi_meaning(request.objective.words(request.travel.measure))
        xi = {_XI_LABEL: (value if result else PENDING, meaning)}
    if (objective := objective_headline(known, unit)).label != mean.label:
        # ξ is measured in the objective, so it must not seem to come from the means.
        return _before_and_after(objective) | xi | _before_and_after(mean)
    row = {}
    # The random figure sends everyone to the nearest site, so it is no yardstick under a limit.
    if not request.sizes.is_limit:
        random = random_headline(unsolved(case), unit)
        row[random.label] = random.marked("random"), random.meaning
    if has_today:
        row["Today"] = _value(mean, "actual"), mean.meaning
    name = capital(summary.optimum_name(known))
    return row | {name: (_value(mean, "optimal"), mean.meaning)} | xi


def plan_figures(
    case: Case, result: Result | None, unit: Unit, other: Result | None = None
) -> Figures:
    """Today, or else an `other` plan, against a plan. The objective's figure comes first."""
    known = result or unsolved(case)
    figures = headlines(known, unit)
    others = {each.label: each for each in headlines(other, unit).values()} if other else {}
    row: Figures = {}
    for figure in (objective_headline(known, unit), *(figures[key] for key in _ON_PLAN)):
        before = {"actual": others[figure.label].values["optimal"]} if others else {}
        row |= _before_and_after(figure._replace(values=figure.values | before))
    return row


def _before_and_after(figure: Headline) -> Figures:
    values = [figure.values.get("actual"), figure.values.get("optimal", PENDING)]
    text = "≈ " * figure.is_estimate + " → ".join(filter(None, values))
    return {figure.label: (text, figure.meaning)}


def _value(figure: Headline, side: str) -> str:
    return figure.marked(side) if side in figure.values else PENDING


def cautions(
    result: Result, search: Job | None, proof: Job | None, unit: Unit, more: Sequence[str] = ()
) -> None:
    """One line on what is proven, which opens to show the cautions about `result`."""
    line, icon = (
        _certainty(search, proof, unit) if search else (summary.certainty(result, unit), "edit")
    )
    caution_line(line, icon, list(dict.fromkeys([*more, *caveats(result)])))


def _certainty(search: Job, proof: Job | None, unit: Unit) -> tuple[str, str]:
    """A sentence on what is proven or is being proven, and its icon."""
    result, icon = (proof and proof.result) or search.result, "rule"
    if proof and proof.state == "running":
        line, icon = "Proving how near this is to the best possible…", "hourglass_top"
    elif proof and proof.error:
        line = f"The proof failed, so nothing is proven. {proof.error}"
    elif result:
        line, icon = summary.certainty(result, unit), icon if result.gap is None else "verified"
    elif search.state == "running" and long_wait(search.case):
        line, icon = long_wait(search.case)[0], "schedule"
    else:
        line, icon = "Nothing is proven until the search ends.", "hourglass_top"
    return line, icon


def trade_offs(result: Result | None, unit: Unit) -> None:
    """Draw what capacities and the question's choices cost, and each chosen lot's runners-up."""
    if result is None:
        return
    with busy("Weighing the choices…"):
        capacity = capacity_findings(result, unit)
        costs = [line for line in summary.trade_offs(result, unit) if line not in capacity]
    for header, lines in (("Capacity", capacity), ("What these choices cost", costs)):
        if lines:
            st.header(header, anchor=False)
            st.markdown("\n".join(f"- {as_text(line)}" for line in lines))
    if (solution := parts_of(result)[1]) and solution.runners_up:
        if not parts_of(result)[0].request.plan:
            st.header("The chosen sites", anchor=False)
            text_table(display_tables.sites_in_words(result, unit))
        st.header("Runners-up", anchor=False)
        text_table(display_tables.runners_up_in_words(result, unit))
        st.caption("Each runner-up stands in for one chosen site, while the others stay.")
