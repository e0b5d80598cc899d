"""The report to hand over: one HTML file that needs no network and runs no script."""

from collections.abc import Sequence
from typing import Any

from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.model.served import EVEN_IN_TRACT
from pmcd_core.reports import display_tables, html_templates, narrative, summary
from pmcd_core.reports.capacity_findings import capacity_findings
from pmcd_core.reports.caveats import caveats, pooled_caveats
from pmcd_core.reports.command import Command, command_for, region_word
from pmcd_core.reports.headlines import headlines, side_names
from pmcd_core.reports.html_templates import strip
from pmcd_core.reports.map_panels import MapPanels
from pmcd_core.reports.paper_tables import paper_tables
from pmcd_core.reports.pictures import reach_figure
from pmcd_core.reports.site_pages import site_pages
from pmcd_core.text import capital, heading, names_or_count
from pmcd_core.units import Unit
from pmcd_core.viz.views import views_of

_MOST_MAPPED, _FEW_DISTRICTS = 12, 20


def report_html(
    result: Result,
    length: Unit,
    words: Sequence[str] | None = None,
    *,
    title: str | None = None,
    author: str | None = None,
) -> bytes:
    """The report on one result. `words` are those typed after `pmcd`, if it came from there."""
    (case, solution), panels = parts_of(result), MapPanels.of(result, length)
    region, standard = case.region, case.request.standard
    command = Command(list(words)) if words else command_for(result, length, region_word(region))
    districts = display_tables.districts_in_words(result, length)
    is_long = len(districts) > _FEW_DISTRICTS
    curve, compares = reach_figure(result), len(allocations_of(result)) == 2
    crowding = capacity_findings(result, length)
    builds = bool(solution and case.request.plan and case.builds and "gain" in views_of(case))
    return html_templates.render(
        "report.html",
        [result],
        [command],
        title=title or summary.title(result),
        author=author,
        question=summary.question(result) if title else summary.choices(result),
        finding=narrative.three_sentences(result, length),
        figures=_cards(result, length),
        maps=_maps(result, panels),
        compares=compares,
        solved=solution is not None,
        is_plan=bool(solution and case.request.plan),
        measure=case.request.travel.measure,
        standard=standard,
        best=summary.optimum_name(result),
        bars=_group_bars(result, length) if region.groups else [],
        groups=display_tables.groups_in_words(result, length),
        districts=districts,
        notable=display_tables.notable_districts(result, length) if is_long else None,
        crowding=crowding,
        supply=crowding and strip(panels.base, panels.supply(), 2.7),
        trade_offs=[line for line in summary.trade_offs(result, length) if line not in crowding],
        gain=builds and strip(panels.base, panels.site_gain(), 3.3),
        curve=curve
        and html_templates.picture(curve, f"The share within {standard}, by sites added"),
        sites=site_pages(result, panels, length),
        runners_up=display_tables.runners_up_in_words(result, length),
        sureness=narrative.sureness(result, length),
        limits=narrative.limits([result]),
        cautions=cautions(result),
        method=narrative.method(result),
    )


def comparison_html(
    results: Sequence[Result], length: Unit, *, title: str | None = None, author: str | None = None
) -> bytes:
    """The report on several types or regions, asked with the same travel and objective."""
    cases = [parts_of(result)[0] for result in results]
    places = list(dict.fromkeys(case.region.title for case in cases))
    types = list(dict.fromkeys(heading(case.request.type or "site") for case in cases))
    what = names_or_count([types[0], *map(str.lower, types[1:])], "facility type")
    named = {region: region_word(region) for region in {case.region for case in cases}}
    sizes, means, inefficiencies = paper_tables(results, length).items()
    entries = []
    for number, (result, case) in enumerate(zip(results, cases, strict=True)):
        panels = MapPanels.of(result, length) if number < _MOST_MAPPED else None
        entries.append(
            {
                "title": summary.title(result),
                "finding": summary.finding(result, length),
                "map": panels and strip(panels.base, panels.distance(), tallest=2.1),
                "groups": display_tables.groups_in_words(result, length)
                if case.region.groups
                else None,
                "sureness": narrative.sureness(result, length),
            }
        )
    impedances = [
        [side.mean.impedance for side in allocations_of(result).values()] for result in results
    ]
    return html_templates.render(
        "comparison.html",
        results,
        [command_for(r, length, named[c.region]) for r, c in zip(results, cases, strict=True)],
        author=author,
        title=title or f"{what} in {names_or_count(places, 'region')}",
        question=summary.choices(results[0]),
        finding=narrative.comparison_sentences(results, length),
        measure=cases[0].request.travel.measure,
        bars=html_templates.bars(
            map(summary.title, results), impedances, cases[0].request.travel.unit(length)
        ),
        tables=[(name.partition(". ")[2], table) for name, table in (means, inefficiencies, sizes)],
        entries=entries,
        limits=narrative.limits(results),
        cautions=pooled_caveats(results, cautions),
        method=narrative.method(results[0], of_region=False),
    )


def _maps(result: Result, panels: MapPanels) -> list[tuple[html_templates.Picture, str]]:
    """The maps with their captions, led by the one that shows the question."""
    request = parts_of(result)[0].request
    beyond = f"Warm colours mark the homes beyond {request.standard}; the darker, the more of them."
    rows = [
        (panels.distance(), "The darker a place, the longer its trip to a facility."),
        (panels.too_far(), beyond),
    ]
    if request.objective.definition.needs_standard:
        rows.reverse()
    if len(allocations_of(result)) == 2:
        change = "Blue places would be closer to a facility than today, and orange ones farther."
        rows.append((panels.change(), change))
    # The first fits under the finding, and the other two share a sheet of Letter paper.
    return [
        (strip(panels.base, row, 2.7 if number else 3.3), caption)
        for number, (row, caption) in enumerate(rows)
    ]


def _cards(result: Result, length: Unit) -> list[dict[str, str]]:
    """The headline figures, each with its last value set large and a note on what that is."""
    names, cards = side_names(result), []
    for key, figure in headlines(result, length).items():
        *before, last = figure.values
        note = names[last]
        if key == "inefficiency":
            note = "today against the best " + (
                "possible" if result.inefficiency_upper else "found"
            )
        elif before:
            today = figure.values["actual"]
            note = "the same as today" if today == figure.values[last] else f"{note}; {today} today"
        cards.append({"label": figure.label, "value": figure.marked(last), "note": note})
    return cards


def cautions(result: Result) -> list[str]:
    """The caveats, and that groups are evenly spread wherever a report has a table of them."""
    region = parts_of(result)[0].region
    even = [EVEN_IN_TRACT.format(tract=region.tract_name)] * bool(region.groups)
    return list(dict.fromkeys([*caveats(result), *even]))


def _group_bars(result: Result, length: Unit) -> list[Any]:
    travel, rows = parts_of(result)[0].request.travel, result.groups_table()
    rows = rows[rows["people"] > 0]
    impedances = rows[[f"{side}_{travel.suffix}" for side in allocations_of(result)]]
    return html_templates.bars(
        map(capital, rows["title"]), impedances.to_numpy().tolist(), travel.unit(length)
    )
