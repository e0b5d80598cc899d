"""Watch a method converge, or race two."""

import streamlit as st

from pages.mapview.playback import Run, SiteClick, playback_maps, reference_levels, start_frames
from pages.mapview.sides import found_in
from pages.shell import controls, layout, selection
from pages.shell.background import BOARD, Watched, case_of, long_wait, unsolved, visitor, with_floor
from pages.shell.downloads import result_buttons
from pages.shell.pacing import run_again
from pages.shell.wording import as_text
from pmcd_core.model.notices import case_notices
from pmcd_core.model.proving import why_no_proof
from pmcd_core.model.siting import methods_for
from pmcd_core.reports import summary
from pmcd_core.solvers.settings import STARTS

MOST_LIVE_SITES = 5000
MOST_SITES_WITH_FLOOR = 300
POLL_S = 0.6

chosen = selection.answerable()
region, request, unit, state = chosen.region, chosen.request, chosen.unit, st.session_state
actual_p = len(region.facilities_of(chosen.type)) if chosen.type else None
methods, why_so_few = methods_for(request)
title = st.container()

with st.container(horizontal=True, vertical_alignment="bottom", key="live-controls"):
    method = controls.choice("Method", methods, "method")
    rivals = {"none": "No race"} | {name: text for name, text in methods.items() if name != method}
    rival = controls.choice("Race against", rivals, "rival", disabled=len(rivals) == 1)
    start_slot = st.container()
    usual_p = actual_p or request.p or 1
    controls.reset_on_change("p", (region.digest, chosen.type, usual_p))
    p = controls.number(
        "Facilities", "p", min(usual_p, MOST_LIVE_SITES), 1, MOST_LIVE_SITES, width=80
    )
    with start_slot:
        starts = {name: text for name, text in STARTS.items() if name != "actual" or p == actual_p}
        start = controls.choice("Starting from", starts, "start", "random")
    seed = controls.seed(width=70)

cases = [
    case_of(region, request.but(p=p, method=name, start=start, seed=seed))
    for name in (method, rival)
    if name != "none"
]
with title:
    buttons = layout.title_row(f"Live: {summary.title(unsolved(cases[0]))}")
pressed = buttons.button("Start", type="primary", icon=":material/play_arrow:")
with layout.measuring(request.travel):
    reference_levels(cases[0])
    waits = [line for case in cases for line in long_wait(case)]
layout.notes(dict.fromkeys([*waits, *why_so_few, *case_notices(cases[0])]))

# The run on show belongs to the settings it was started with, also after a reload.
keys = [case.key for case in cases]
state.setdefault("started", keys if "run" in st.query_params else None)
if pressed:
    state["started"], state["plays"] = keys, state.get("plays", 0) + 1
    for case in cases:
        BOARD.resume(BOARD.ask(case, visitor(), live=True), visitor())
started = state["started"] == keys
controls.share("run", "1" if started else None)
runs = Watched()
jobs = [runs.search(case, live=True) if started else runs.start(case) for case in cases]

# The floor is proven from the default search's answer, which Maps has often found already.
no_proof = why_no_proof(cases[0])
usual = case_of(region, request.but(p=None if p == actual_p else p))
if not no_proof and (long_wait(usual) or (p != actual_p and p > MOST_SITES_WITH_FLOOR)):
    no_proof = "No floor is proven for so many sites, since that would slow the run."
reference = None if no_proof else runs.search(usual, quiet=True)
proof = reference and runs.proof(reference)
floor = proof.result.bound_cost if proof and proof.result else None
with buttons:
    result_buttons(with_floor(jobs[0].result, floor) if started else None, unit, report=False)
runs.problems()
has_cells = request.is_free and request.objective.is_plain and not request.sizes.is_limit


def look_inside(click: SiteClick) -> None:
    job = BOARD.ask_again(jobs[click.panel], visitor())
    if click.site < job.case.p and job.frames:
        state["inspected"], state["opening"] = (job, click), True


@st.fragment
def stage() -> None:
    if state.pop("opening", False):
        st.rerun()
    now = [BOARD.ask_again(job, visitor()) for job in jobs]
    playing = [
        Run(
            job.case,
            job.frames if started else start_frames(found_in(job.result)),
            job.state if started else "waiting",
            found_in(job.result),
            job.error or ("Starting the solver…" if started else "Placing the start…"),
        )
        for job in now
    ]
    take = f"{keys} {started} {state.get('plays')}"
    on_click = look_inside if started and has_cells else None
    playback_maps(playing, unit, take=take, floor=floor, on_click=on_click)
    if any(run.state == "running" for run in playing):
        run_again(POLL_S)


@st.dialog("Inside one cell", width="medium", on_dismiss=lambda: state.pop("inspected", None))
def cell_dialog() -> None:
    from pages.mapview.cell_dialog import show_cell  # matplotlib is slow to import.

    job, click = state["inspected"]
    show_cell(job, click, unit)


stage()
if not started:
    hint = "This is the start. Press Start to watch the facilities find their places."
elif has_cells:
    hint = "Click a facility to see its cell, and the median that it moves towards."
else:
    hint = request.travel.explanation
if floor:
    about_floor = "No placement can go under the proven floor."
elif reference and (proof or reference).state == "running":
    about_floor = "A floor for the chart is being proven…"
else:
    about_floor = no_proof or "No floor could be proven."
st.caption(as_text(f"{hint} {about_floor}"))
runs.status()
if "inspected" in state:
    cell_dialog()
