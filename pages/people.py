"""Who lives too far away, where, and what it would take to meet a standard."""

import streamlit as st

from pages.breakdowns import district_table, standard
from pages.mapview.result_maps import prepare_maps, result_maps
from pages.mapview.sides import Pending, best_name, sides_of
from pages.plan_editor.history import PlanEditor, has_planned
from pages.shell import controls, figures, layout, selection
from pages.shell.background import (
    Watched,
    best_sites,
    by_hand,
    case_of,
    ending_if_refused,
    proven,
    seen_by,
    unsolved,
    waiting_words,
)
from pages.shell.charts import groups_chart
from pages.shell.downloads import result_buttons
from pages.sidebar import rows
from pmcd_core.model.served import EVEN_IN_TRACT
from pmcd_core.reports import display_tables, summary
from pmcd_core.viz.views import Side

chosen = selection.answerable()
region, unit, travel = chosen.region, chosen.unit, chosen.request.travel
page = layout.maps_page(f"People in {region.title}", has_figures=False)
editor = PlanEditor(chosen) if has_planned() else None
with page.toolbar, st.container(horizontal=True, vertical_alignment="bottom", gap="xsmall"):
    rows.standard_box("Too far is over", "standard on People", travel, unit, 120)
    group = chosen.request.who.serve or rows.EVERYONE
    if region.groups:
        controls.reset_on_change("group", group)
        labels = rows.group_labels(region)
        group = controls.choice("Look at", labels, "group", group, quiet=True, width=210)
    placements = {"plan": "Your plan", "best": "All placed afresh"}
    placement = "best"
    if editor:
        placement = controls.choice("Compare today with", placements, "with", quiet=True, width=170)
with page.options:
    allowance = controls.allowance(chosen.request, unit)
    options = controls.search_options()
with page.maps, ending_if_refused():
    request = (editor.request() if editor and placement == "plan" else chosen.request).but(
        **options
    )
    # The sites are those of the sidebar's question, whichever group is looked at.
    case, looked_at = case_of(region, request), case_of(region, request.but(serve=group or None))

runs = Watched()
with layout.measuring(travel):
    # Today's side is measured first, or it would wait for the solver to compile.
    standard.finding(unsolved(looked_at))
    prepare_maps(looked_at, unit)
    search = None if summary.is_by_hand(case) else runs.search(case)
    proof = search and runs.proof(search)
    finished = proven(search, proof) if search else by_hand(case)
    found = best_sites(search, proof) if search else finished
    solved = found and seen_by(looked_at, found)
    result = solved or unsolved(looked_at)
    with page.finding:
        layout.headline(standard.finding(result))
    with page.cautions:
        even = [EVEN_IN_TRACT.format(tract=region.tract_name)] * bool(region.groups)
        figures.cautions(result, search, proof, unit, even)
        runs.problems()
    sides: list[Side | Pending] = [*sides_of(looked_at, solved)]
    has_figures = bool(sides)
    if search and not solved:
        sides.append(
            Pending(
                "With the plan" if case.request.plan else best_name(None), waiting_words(search)
            )
        )
    with page.maps:
        result_maps(
            chosen,
            looked_at,
            sides,
            key="people",
            view_parameter="show",
            opens_on="coverage",
            allowance=allowance,
            district=district_table.chosen_district(region),
        )
    if region.districts and has_figures:
        district_table.table(result, unit)
    if region.groups and has_figures:
        st.header("By group", anchor=False)
        groups_chart(result, unit)
        with st.expander("The same in figures, with who comes closer and who goes farther"):
            layout.text_table(display_tables.groups_in_words(result, unit))

standard.what_it_would_take(looked_at, editor.edits if editor else {}, runs, unit)
layers = {"groups": region.groups, "districts": region.districts}
if lacking := " or ".join(name for name, layer in layers.items() if not layer):
    selection.to_data_page(
        f"{region.title} has no {lacking}. With them, this page breaks its figures down.", "layers"
    )
with page.buttons:
    result_buttons(finished, unit, allowance)
runs.status()
