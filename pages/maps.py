"""Today's allocation beside the best one found."""

import streamlit as st

from pages.mapview.result_maps import prepare_maps, result_maps
from pages.mapview.sides import Pending, best_name, sides_of
from pages.shell import controls, figures, layout, selection
from pages.shell.background import Watched, best_sites, case_of, proven, unsolved, waiting_words
from pages.shell.downloads import result_buttons
from pages.shell.wording import as_text
from pmcd_core.reports import summary
from pmcd_core.viz.views import Side

chosen = selection.answerable()
region, unit = chosen.region, chosen.unit
page = layout.maps_page(summary.question_words(region, chosen.request)["what"])
with page.options:
    allowance = controls.allowance(chosen.request, unit)
    options = controls.search_options()
case = case_of(region, chosen.request.but(**options))

runs = Watched()
with layout.measuring(chosen.request.travel):
    # Today's side is measured first, or it would wait for the solver to compile.
    figures.search_figures(case, None, unit)
    prepare_maps(case, unit)
    search = runs.search(case)
    proof = runs.proof(search)
    solved = best_sites(search, proof)
    known, result = solved or unsolved(case), proven(search, proof)
    sides: list[Side | Pending] = [*sides_of(case, solved)]
    with page.finding:
        layout.headline(summary.finding(known, unit) if sides else "There is no placement yet.")
    with page.figures:
        layout.figure_row(figures.search_figures(case, result, unit))
    with page.cautions:
        figures.cautions(known, search, proof, unit)
        runs.problems()
    if not solved:
        sides.append(Pending(best_name(None), waiting_words(search)))
    with page.maps:
        view = result_maps(chosen, case, sides, key="maps", allowance=allowance)
with page.buttons:
    result_buttons(result, unit, allowance)
runs.status()

if view == "change" and solved:
    groups = solved.groups_table().set_index("group")
    served = groups.loc[case.served.group.name] if case.served.group else groups.iloc[0]
    st.caption(
        f"In the best placement found, {served['share_closer']:.0%} of {as_text(case.served.noun)} "
        f"are closer to a facility, and {served['share_farther']:.0%} are farther."
    )
else:
    st.caption("Click a facility to see whom it serves, or any place to see its trips.")
figures.trade_offs(solved, unit)
if not len(case.actual):
    selection.to_data_page(f"{region.title} has no facilities to compare with.", "facilities")
