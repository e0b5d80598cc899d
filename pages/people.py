"""Who lives too far away, where, and what it would take to meet a standard."""

import streamlit as st

from pages.breakdowns import district_table as districts
from pages.breakdowns import standard
from pages.mapview.linked_maps import Panel, linked_maps
from pages.mapview.panels import paint_served, side_panels, sides_of, tract_trips
from pages.shell import controls, layout, selection
from pages.shell.background import Watched, case_of, proven, seen_by, unsolved, waiting_words
from pages.shell.charts import groups_chart
from pages.shell.downloads import result_buttons
from pages.sidebar import rows as parts
from pmcd_core.model.served import EVEN_IN_TRACT
from pmcd_core.reports import display_tables as readable
from pmcd_core.reports import summary

chosen = selection.answerable()
region, unit = chosen.region, chosen.unit
buttons = layout.title_row(f"People in {region.title}")
head = st.container()
with st.container(horizontal=True, vertical_alignment="bottom"):
    parts.standard_box("Too far is over", "standard on People", chosen.request.travel, unit, 150)
    shown = chosen.request.who.serve or parts.EVERYONE
    if region.groups:
        controls.reset_on_change("group", shown)
        shown = controls.choice(
            "Look at", parts.group_labels(region), "group", shown, quiet=True, width=260
        )
    st.space("stretch")
    with st.popover("Options", icon=":material/tune:"):
        request = chosen.request.but(**controls.search_options())
# The sites are those of the sidebar's question, whichever group is looked at.
case, looked_at = case_of(region, request), case_of(region, request.but(serve=shown or None))

runs = Watched()
with layout.measuring():
    summary.caveats(unsolved(looked_at))
    search = runs.search(case)
    solved = search.result and seen_by(looked_at, search.result)
    sides, result = sides_of(looked_at, solved, "Today"), solved or unsolved(looked_at)
    with head:
        layout.headline(standard.finding(sides) if sides else "There is no placement yet.")
    runs.problems()
    focus = districts.chosen_district(region)
    if sides:
        scale, panels = side_panels("too_far", sides, unit)
    else:
        scale, panels = paint_served(looked_at, unit)[0], []
    if not solved:
        panels.append(Panel("Best found", message=waiting_words(search)))
    linked_maps(
        chosen,
        scale,
        panels,
        key="people",
        height="clamp(340px, 100vh - 560px, 620px)",
        symbols={"site": "Facility"},
        tract_trips=tract_trips(sides, unit),
        focus=focus,
    )
    if region.districts and sides:
        districts.table(result, unit)
    if region.groups and sides:
        st.header("By group", anchor=False)
        groups_chart(result, unit)
        with st.expander("The same in figures, with who comes closer and who goes farther"):
            layout.text_table(readable.groups_in_words(result, unit))

even = [EVEN_IN_TRACT.format(tract=region.tract_name)] if region.groups else []
layout.notes(dict.fromkeys([*even, *summary.caveats(result)]))
standard.what_it_would_take(looked_at, runs, unit)
layers = {"groups": region.groups, "districts": region.districts}
if lacking := " or ".join(name for name, layer in layers.items() if not layer):
    selection.to_data_page(
        f"{region.title} has no {lacking}. With them, this page breaks its figures down.", "layers"
    )
with buttons:
    result_buttons(proven(search, runs.proof(search)), unit)
runs.status()
