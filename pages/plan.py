"""Keep what exists: add, close or move a few, by search or by hand."""

from dataclasses import replace

import streamlit as st

from pages.mapview.linked_maps import linked_maps, overlays, rest_of_window
from pages.mapview.panels import found_in, side_panels, sides_of, tract_trips
from pages.plan_editor import outcome, scenarios
from pages.plan_editor.history import Sketch, show_notices
from pages.plan_editor.plan_map import PlanMap
from pages.shell import controls, figures, layout, selection
from pages.shell.background import Watched, by_hand, case_of, proven, unsolved
from pages.shell.downloads import result_buttons
from pages.sidebar import rows as parts
from pmcd_core.model.edits import MOST_CHANGES
from pmcd_core.reports import summary
from pmcd_core.text import capital

ACTIONS = {"add": "Add", "close": "Close", "move": "Move", "reach": "Reach", "hand": "By hand"}
CLICKS = {"remove": "Click to remove", "pin": "Click to pin"}

chosen = selection.answerable()
region, unit, travel = chosen.region, chosen.unit, chosen.request.travel
VIEWS = {
    "distance": capital(travel.measure),
    "scarcity": "Scarcity",
    "change": "Gains and losses",
    "facilities": "Density",
}

buttons = layout.title_row(f"Plan: {summary.question_words(region, chosen.request)['what']}")
if chosen.type is None:
    selection.to_data_page(
        f"A plan changes today's facilities, and {region.title} has none.", "facilities"
    )
    st.page_link("pages/maps.py", label="Or place sites afresh on Maps", icon=":material/map:")
    st.stop()
sketch = Sketch(chosen)

with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="plan-controls"):
    action = controls.choice(
        "What the search does", ACTIONS, "action", buttons=True, label_visibility="collapsed"
    )
    k, percent = 0, 0.0
    if action == "reach":
        percent = controls.target(width=125, label_visibility="collapsed")
        st.markdown("% within", width="content")
        parts.standard_box("Standard", "standard on Plan", travel, unit, 105, labelled=False)
    elif action != "hand":
        k = controls.number(
            "How many", "k", 3, 1, MOST_CHANGES, width=125, label_visibility="collapsed"
        )
show_notices()

head = st.container()
with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
    click_does = controls.choice(
        "A click on a facility will", CLICKS, "click", buttons=True, label_visibility="collapsed"
    )
    st.button("Undo", icon=":material/undo:", on_click=sketch.undo, disabled=not sketch.can_undo)
    st.button("Clear", on_click=sketch.clear, disabled=not any(sketch.edits.values()))
    st.space("stretch")
    with st.popover("Options", icon=":material/tune:"):
        view = controls.choice("Map", VIEWS, "map")
        lines = overlays(region)
        allowance = controls.allowance(chosen.request, unit)
        request = chosen.request.but(**sketch.edits, **controls.search_options())
    with st.popover("Scenario", icon=":material/folder_open:"):
        save_slot = st.container()
        scenarios.load_box(sketch)
scenarios.follow_loaded()

if action == "reach":
    case = case_of(region, request.reaching(percent))
else:
    case = case_of(region, request.but(**{action: k} if k else {"add": 0}))
edited = case_of(region, case.request.but(add=0))
longer = outcome.longer_case(case)

runs = Watched()
with layout.measuring():
    sketched = by_hand(edited)
    # Today's side is made ready first, or it would wait for the solver to compile.
    side_panels(view, sides_of(edited), unit, allowance, lines)
    search = None if action == "hand" else runs.search(case)
    further = longer and runs.search(longer, quiet=True)
    solved = search.result if search else sketched
    result = solved or sketched
    sides = sides_of(edited, result, "Today")
    scale, (left, right) = side_panels(view, sides, unit, allowance, lines)
    plan_map = PlanMap(result, unit)
proof = search and runs.proof(search)

with head:
    layout.headline(summary.finding(result, unit))
    outcome.figure_row(sides[0].allocation, found_in(solved), unit)
    with st.container(key="small-print"):
        other_objective = [f"Reach aims at the {case.request.objective.words(travel.measure)}."]
        is_other = case.request.objective.cost != request.objective.cost
        layout.notes([*other_objective * is_other, *summary.caveats(unsolved(case))])
        with st.container(key="certainty"):
            if search:
                figures.certainty(search, proof, unit)
            else:
                layout.notes([summary.certainty(sketched, unit)], "edit")
    runs.problems()
planned = "Plan (click to add a facility)" if solved else "Plan (searching…)"
linked_maps(
    chosen,
    scale,
    [left, plan_map.on(replace(right, title=planned))],
    key="plan",
    height=rest_of_window(470),
    symbols=plan_map.symbols(),
    lines=lines | plan_map.lines(),
    tract_trips=tract_trips(sides, unit),
    on_click=lambda click: plan_map.edit(sketch, click, click_does == "pin"),
)
finished = proven(search, proof) if search else sketched
with buttons:
    result_buttons(finished, unit, allowance)
with save_slot:
    scenarios.save_button(finished)
runs.status()

figures.later_notes(unsolved(case), solved)
outcome.changes(result, unit)
figures.trade_offs(solved, unit)
if search:
    outcome.curve((further and further.result) or solved, k, unit)
