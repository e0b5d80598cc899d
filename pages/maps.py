"""The actual allocation beside the best one found."""

import streamlit as st

from pages.mapview.linked_maps import Panel, linked_maps, overlays, rest_of_window
from pages.mapview.panels import (
    best_name,
    found_in,
    paint_served,
    side_panels,
    sides_of,
    today_of,
    tract_trips,
)
from pages.shell import controls, figures, layout, selection
from pages.shell.background import Watched, case_of, proven, unsolved, waiting_words
from pages.shell.downloads import result_buttons
from pages.shell.wording import as_text
from pmcd_core.model.result import random_impedance
from pmcd_core.reports import summary
from pmcd_core.text import capital

chosen = selection.answerable()
region, unit, travel = chosen.region, chosen.unit, chosen.request.travel
VIEWS = {
    "density": "Density",
    "facilities": "Facilities",
    "distance": capital(travel.measure),
    "scarcity": "Scarcity",
} | ({"change": "Gains and losses"} if chosen.type else {})

words = summary.question_words(region, chosen.request)
page = layout.maps_page(words["what"])
with page.toolbar:
    view = controls.choice(
        "View", VIEWS, "view", "distance", buttons=True, label_visibility="collapsed"
    )
    with st.popover("Options", icon=":material/tune:"):
        lines = overlays(region)
        allowance = controls.allowance(chosen.request, unit)
        case_options = controls.search_options()
case = case_of(region, chosen.request.but(**case_options))

runs = Watched()
with layout.measuring():
    # Today's side is made ready first, or it would wait for the solver to compile.
    if today := today_of(case):
        side_panels(view, sides_of(case), unit, allowance, lines)
    search = runs.search(case)
    solved = search.result
    if sides := sides_of(case, solved):
        scale, panels = side_panels(view, sides, unit, allowance, lines)
    else:
        (scale, density), panels = paint_served(case, unit), []
    if not solved:
        panels.append(
            Panel("Best found", None if sides else density, message=waiting_words(search))
        )
    at_random = travel.unit(unit).show(random_impedance(unsolved(case)))
    finding = (
        summary.finding(solved or unsolved(case), unit) if sides else "There is no placement yet."
    )
    caveats, trips = summary.caveats(unsolved(case)), tract_trips(sides, unit)
    proof, found = runs.proof(search), found_in(solved)

result = proven(search, proof)
objective = figures.objective_figure([today, found] if today else [found], unit)
scattered = f"An estimate of the mean {travel.measure} if as many were scattered at random."
means: layout.Figures = {}
if today:
    meaning = f"The mean {travel.measure} to the nearest facility today. {travel.explanation}"
    means["Actual"] = figures.mean_trip(today, unit), meaning
meaning = f"The mean {travel.measure} in the best placement that the search found."
means[best_name(solved)] = figures.mean_trip(found, unit), meaning
xi = figures.inefficiency(case, result) if today else {}
if objective:
    # ξ is of the aim, so it must not seem to come from the means.
    both = " → ".join(mean for mean, _ in means.values()).replace("→ ≈", "→")
    meaning = f"{'Today, and in' if today else 'In'} the best placement found for the aim."
    row = objective | xi | {f"Mean {travel.measure}": (both, meaning)}
else:
    row = {"At random": (figures.marked(at_random, today or found), scattered)} | means | xi
wide = [name for name in row if name not in xi] if objective else [*xi]
with page.finding:
    layout.headline(finding)
with page.figures:
    layout.figure_row(row, wide=wide)
with page.caveats:
    layout.notes(caveats)
with page.certainty:
    figures.certainty(search, proof, unit)
    runs.problems()
with page.maps:
    linked_maps(
        chosen,
        scale,
        panels,
        key="maps",
        height=rest_of_window(425),
        symbols={} if view == "density" else {"site": "Facility"},
        lines=lines,
        tract_trips=trips,
    )
with page.buttons:
    result_buttons(result, unit, allowance)
runs.status()

figures.later_notes(unsolved(case), solved)
if view == "change" and solved:
    groups = solved.groups_table().set_index("group")
    served = groups.loc[case.served.group.name] if case.served.group else groups.iloc[0]
    st.caption(
        f"In the best placement found, {served['share_closer']:.0%} of {as_text(case.served.noun)} "
        f"are closer to a facility, and {served['share_farther']:.0%} are farther."
    )
elif view == "scarcity":
    st.caption(
        f"Scarcity is high where many people are more than {travel.unit(unit).show(allowance)} "
        "from a facility. Change that allowance under Options."
    )
else:
    st.caption("Drag to pan and scroll to zoom. Point at a facility or a place for its figures.")
figures.trade_offs(solved, unit)
if not today:
    selection.to_data_page(f"{region.title} has no facilities to compare with.", "facilities")
