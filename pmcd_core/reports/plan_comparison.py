"""Two plans for one region side by side: as tables, and as one report."""

from collections.abc import Mapping
from typing import Literal

import pandas as pd

from pmcd_core.errors import RequestError
from pmcd_core.model.case import Case
from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.reports import display_tables, summary
from pmcd_core.reports.differences import cost_difference
from pmcd_core.reports.headlines import headlines
from pmcd_core.text import capital, roughly
from pmcd_core.units import Unit

Plans = Mapping[str, Result]


def why_not_comparable(plans: Plans) -> str | None:
    """One line, unless there are two solved plans whose figures mean the same."""
    if len(plans) != 2 or any("optimal" not in allocations_of(plan) for plan in plans.values()):
        return "Choose two plans that have been solved."
    first, second = map(_what_is_measured, plans.values())
    if unlike := [name for name in first if first[name] != second[name]]:
        return f"The two plans differ in their {unlike[0]}, so their figures cannot be compared."
    return None


def verdict(plans: Plans, length: Unit) -> str:
    """Which plan does better, and by how much: first by the people served, then by objective."""
    unserved = {name: allocations_of(plan)["optimal"].unserved for name, plan in plans.items()}
    (most, least), served = sorted(unserved, key=unserved.__getitem__), _case_of(plans).served
    # A mean leaves out the unserved, so a plan could lower it by turning people away.
    if (more := (unserved[least] - unserved[most]) * served.people.total) >= 1:
        return f"“{most}” has room for {roughly(more)} more {served.noun} than “{least}”."
    (best, winner), (worse, loser) = sorted(plans.items(), key=lambda p: p[1].optimal_cost or 0.0)
    case, low, high = parts_of(winner)[0], winner.optimal_cost or 0.0, loser.optimal_cost or 0.0
    figure = case.request.objective.words(case.request.travel.measure)
    if high <= low * (1 + 1e-9):
        return f"“{best}” and “{worse}” give the same {figure}."
    difference = cost_difference(case, low, high, length)
    return f"The {figure} is lower with “{best}” than with “{worse}”, by {difference}."


def headline_table(plans: Plans, length: Unit) -> pd.DataFrame:
    """The headline figures: a row for each, and a column for today and for each plan."""
    columns: dict[str, dict[str, str]] = {}
    for name, plan in plans.items():
        figures = [f for f in headlines(plan, length).values() if "optimal" in f.values]
        columns.setdefault("Today", {f.label: f.values.get("actual", "–") for f in figures})
        columns[f"“{name}”"] = {figure.label: figure.values["optimal"] for figure in figures}
    return pd.DataFrame(columns).fillna("–").reset_index(names="Figure")


def breakdown_table(plans: Plans, by: Literal["group", "district"], length: Unit) -> pd.DataFrame:
    """The mean trip and the share beyond the standard, today and with each plan, as text."""
    case = _case_of(plans)
    tables = {
        name: plan.groups_table() if by == "group" else plan.districts_table()
        for name, plan in plans.items()
    }
    first = next(iter(tables.values()))
    names = first["title"].map(capital) if by == "group" else first["district"]
    columns = {capital(by): names.replace("", "In no district")}
    labels = {case.request.travel.suffix: "Mean", "beyond": f"Beyond {case.request.standard}"}
    for key, label in labels.items():
        sources = {"today": (first, f"actual_{key}")}
        sources |= {f"“{name}”": (table, f"optimal_{key}") for name, table in tables.items()}
        for side, (table, column) in sources.items():
            if column in table:
                text = display_tables.figure_text(case, column, table[column], length)
                columns[f"{label}, {side}"] = text
    return pd.DataFrame(columns)[first["people"] > 0].reset_index(drop=True)


def plan_comparison_html(
    plans: Plans, length: Unit, *, title: str | None = None, author: str | None = None
) -> bytes:
    """The report on two plans, given by name."""
    if reason := why_not_comparable(plans):
        raise RequestError(reason)
    # matplotlib is slow to import, and the tables above do without it.
    from pmcd_core.reports import html_templates, narrative
    from pmcd_core.reports.command import command_for, region_word
    from pmcd_core.reports.map_panels import MapPanels
    from pmcd_core.reports.report import cautions
    from pmcd_core.reports.site_pages import site_pages

    results, (first, second) = list(plans.values()), plans
    case = parts_of(results[0])[0]
    both = MapPanels({name: allocations_of(p)["optimal"] for name, p in plans.items()}, length)
    rows = [both.distance(), both.too_far(), both.change(f"{second} against {first}")]
    return html_templates.render(
        "plans.html",
        results,
        [command_for(result, length, region_word(case.region)) for result in results],
        title=title or f"Two plans for {case.region.title}",
        author=author,
        question=summary.question(results[0]).removeprefix("Plan: "),
        finding=[
            verdict(plans, length),
            *(f"“{name}”: {summary.finding(plan, length)}" for name, plan in plans.items()),
        ],
        figures=headline_table(plans, length),
        maps=[html_templates.strip(both.base, row, 2.7) for row in rows],
        groups=breakdown_table(plans, "group", length),
        districts=breakdown_table(plans, "district", length),
        plans={
            name: (site_pages(p, MapPanels.of(p, length), length), narrative.sureness(p, length))
            for name, p in plans.items()
        },
        limits=narrative.limits(results),
        cautions=list(dict.fromkeys(line for result in results for line in cautions(result))),
        method=narrative.method(results[0]),
    )


def _case_of(plans: Plans) -> Case:
    return parts_of(next(iter(plans.values())))[0]


def _what_is_measured(plan: Result) -> dict[str, object]:
    case = parts_of(plan)[0]
    request, is_limit = case.request, case.request.sizes.is_limit
    return {
        "region": case.region.digest,
        "type of facility": (request.type, request.constraints.keep_outside),
        "people served": request.who,
        "way of travel": request.travel,
        "aim or standard": (request.objective.cost, request.objective.aversion, request.standard),
        "limits on capacity": case.sizes.today.tolist() if case.sizes and is_limit else None,
    }
