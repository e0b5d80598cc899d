"""Keep what exists: add, close or move a few, by search or by hand."""

from functools import partial
from typing import Any

import streamlit as st

from pages.mapview.result_maps import prepare_maps, result_maps
from pages.mapview.sides import Pending, found_in, sides_of
from pages.plan_editor import named_plans, outcome, scenarios
from pages.plan_editor.history import USUAL_CHANGES, PlanEditor, show_notices
from pages.plan_editor.map_actions import actions_for
from pages.plan_editor.other_plan import OtherPlan, comparison_tables
from pages.plan_editor.plan_store import plans_of
from pages.shell import controls, figures, layout, selection
from pages.shell.background import (
    Watched,
    best_sites,
    by_hand,
    case_of,
    ending_if_refused,
    proven,
    unsolved,
    waiting_words,
)
from pages.shell.downloads import result_buttons
from pages.sidebar.rows import standard_box
from pmcd_core.model.edits import MOST_CHANGES
from pmcd_core.reports import summary
from pmcd_core.reports.plan_comparison import plan_comparison_html, verdict
from pmcd_core.viz.views import Side

chosen = selection.answerable()
region, unit, travel = chosen.region, chosen.unit, chosen.request.travel
subject = summary.question_words(region, chosen.request)["what"] if chosen.type else region.title
page = layout.maps_page(f"Plan: {subject}")
editor, plans = PlanEditor(chosen), plans_of(region)

with page.toolbar:
    unlabelled: dict[str, Any] = {"label_visibility": "collapsed"}
    action = controls.choice(
        "What the search does", editor.actions, "action", buttons=True, **unlabelled
    )
    if action == "reach":
        controls.target(width=60, **unlabelled)
        st.markdown("% within", width="content")
        standard_box("Standard", "standard on Plan", travel, unit, 100, labelled=False)
    elif action != "hand":
        controls.number("How many", "k", USUAL_CHANGES, 1, MOST_CHANGES, width=125, **unlabelled)
    is_edited = any(editor.edits.values()) or bool(chosen.request.constraints.reject)
    st.button("Undo", on_click=editor.undo, disabled=not editor.can_undo)
    st.button("Clear", on_click=editor.clear, disabled=not is_edited)
    if action == "hand":
        st.caption("Click the map to edit.", width="content")
with page.options:
    if action != "reach":
        standard_box("Too far is over", "standard on Plan", travel, unit)
    allowance = controls.allowance(chosen.request, unit)
    options = controls.search_options()
with page.buttons, st.popover("Plans", icon=":material/folder_open:"), st.container(width=420):
    named_plans.menu(editor, plans)
    kept = named_plans.choose_other(plans, chosen.type)
    st.divider()
    save_slot = st.container()
    scenarios.load_box(editor)
with page.finding:
    show_notices()
scenarios.follow_loaded()

with page.maps, ending_if_refused():
    case = case_of(region, editor.request().but(**options))
runs = Watched()
with layout.measuring(travel):
    # Today's side is measured first, or it would wait for the solver to compile.
    figures.plan_figures(case, None, unit)
    prepare_maps(case, unit)
    search = None if action == "hand" else runs.search(case)
    longer = outcome.longer_case(case)
    further = longer and runs.search(longer, quiet=True)
    other = OtherPlan(kept, case, runs) if kept else None
    proof = search and runs.proof(search)
    solved = best_sites(search, proof) if search else by_hand(case)
    finished = proven(search, proof) if search else solved
    named_plans.keep_if_asked(finished, plans)
    others = {name: plan for name, plan in plans.items() if plan != kept}
    name = named_plans.name_of(case.request, others) or ("This plan" if other else "With the plan")
    pair = other.paired_with(name, finished) if other else None

    with page.finding:
        finding = summary.finding(solved or unsolved(case), unit)
        if not (solved or len(case.actual)):
            finding = "There is no placement yet."
        layout.headline(verdict(pair, unit) if pair else finding)
    with page.figures:
        layout.figure_row(figures.plan_figures(case, solved, unit, other.result if other else None))
    with page.cautions:
        objective = case.request.objective
        more = [f"Reach aims at the {objective.words(travel.measure)}."]
        more *= objective.cost != chosen.request.objective.cost
        figures.cautions(
            solved or unsolved(case), search, proof, unit, more + (other.notices if other else [])
        )
        runs.problems()
    sides: list[Side | Pending] = [other.side] if other else [*sides_of(case)]
    if planned := found_in(solved):
        sides.append(Side(name, planned))
    elif search:
        sides.append(Pending(name, waiting_words(search)))
    with page.maps:
        result_maps(
            chosen,
            case,
            sides,
            key="plan",
            view_parameter="map",
            allowance=allowance,
            actions=partial(actions_for, editor, case, unit),
        )
st.caption("Click a place to add a facility there, or a facility to close, pin or reject it.")
with page.buttons:
    both = partial(plan_comparison_html, pair, unit) if pair else None
    result_buttons(finished, unit, allowance, other_report=both)
with save_slot:
    scenarios.save_button(finished)
runs.status()

if pair:
    comparison_tables(pair, unit)
if solved:
    outcome.changes(editor, solved, unit)
figures.trade_offs(solved, unit)
if search:
    outcome.curve((further and further.result) or solved, case.request.plan.action[1], unit)
