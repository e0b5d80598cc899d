"""Facility types side by side, in one region or several."""

from functools import partial

import streamlit as st

from pages.breakdowns import type_comparison as comparing
from pages.mapview.sides import sides_of
from pages.shell import controls, layout, selection
from pages.shell.background import Watched, best_sites, checked_case, long_wait, proven, unsolved
from pages.shell.charts import inefficiency_chart
from pages.shell.downloads import report_button, report_labels
from pages.shell.wording import as_text
from pmcd_core.errors import PmcdError
from pmcd_core.model.proving import why_no_proof
from pmcd_core.region.credits import credits_of
from pmcd_core.reports.caveats import pooled_caveats
from pmcd_core.reports.paper_tables import csv_bytes, paper_tables, result_rows
from pmcd_core.text import heading

chosen = selection.answerable()
unit, titles = chosen.unit, selection.region_titles()
buttons = layout.title_row("Compare types")
with buttons.popover("Options", icon=":material/tune:"):
    request = chosen.request.but(p=None, **controls.search_options())
    labels = report_labels("Types compared")

cases, refusals = [], []
for region in (chosen.region, *chosen.other_regions):
    for kind in filter(region.types.__contains__, chosen.types):
        try:
            cases.append(checked_case(region, request.but(type=kind)))
        except PmcdError as error:
            refusals.append(f"Left out: {heading(kind)} in {region.title}. {error}")
if refusals:
    st.warning("  \n".join(map(as_text, refusals)), icon=":material/block:")
if not chosen.region.types and not cases:
    selection.to_data_page(f"{chosen.region.title} has no facilities to compare.", "facilities")
elif not cases and not refusals:
    st.info("Choose at least one facility type in the sidebar.")
if not cases:
    st.stop()

runs = Watched()
with layout.measuring(request.travel):
    result_rows([unsolved(case) for case in cases])
    searches = [runs.search(case) for case in cases]
    proofs = [runs.proof(search) for search in searches]
    results = [proven(s, p) or unsolved(s.case) for s, p in zip(searches, proofs, strict=True)]
    rows = result_rows(results)
rows["title"] = rows["region"].map(titles)
runs.status()
runs.problems()
waits = [line for s in searches if s.state == "running" for line in long_wait(s.case)]
layout.notes(waits[:1], "schedule")
owed = dict.fromkeys(line for case in cases for line in credits_of(case.region))
with buttons:
    finished = all(search.result for search in searches)
    report_button(
        partial(comparing.report, results, unit, **labels) if finished else None, "comparison"
    )
    st.download_button(
        "Tables (CSV)",
        partial(csv_bytes, rows, list(owed)),
        "pmcd_tables.csv",
        "text/csv",
        icon=":material/download:",
        on_click="ignore",
        disabled=runs.running,
    )

inefficiency_chart(rows, chosen.types, request.objective.words(request.travel.measure))
if no_proof := dict.fromkeys(filter(None, map(why_no_proof, cases))):
    line, icon = " ".join(no_proof), "rule"
elif runs.running or any(proof and proof.state == "running" for proof in proofs):
    line, icon = "Each ξ becomes a range as its proof ends…", "hourglass_top"
elif rows["inefficiency_upper"].notna().any():
    line, icon = "Each range of ξ is proven, for the sites that the question allows.", "verified"
else:
    line, icon = "These are the best placements found; no proof was made.", "rule"
with st.container(key="cautions-row"):
    layout.caution_line(line, icon, pooled_caveats(results))
for caption, table in paper_tables(results, unit).items():
    st.markdown(f"**{caption}**")
    layout.text_table(table)

first = chosen._replace(region=cases[0].region)
in_detail = {
    str(search.case.request.type): (search.case, best_sites(search, proof))
    for search, proof in zip(searches, proofs, strict=True)
    if search.case.region is first.region
}
sides = {kind: sides_of(case, result) for kind, (case, result) in in_detail.items()}
comparing.trade_offs({kind: result for kind, (_, result) in in_detail.items() if result}, unit)
comparing.map_grid(first, sides)
comparing.how_many_how_far(first, sides)
comparing.yearly_costs(first, sides)
