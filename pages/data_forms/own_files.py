"""A new region from the user's tracts, population and facilities."""

from dataclasses import replace

import streamlit as st

from pages.data_forms import saving
from pages.data_forms.cards import card
from pages.data_forms.facility_files import LABEL, FacilityFiles
from pages.data_forms.outcomes import Outcome, Progress, attempt, remembered
from pages.data_forms.preview import Layout
from pages.data_forms.upload_store import KEPT_HOURS, slot, text_input
from pages.data_forms.uploads import Slot, Upload
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pmcd_core.io.formats.archives import RASTER_SUFFIXES
from pmcd_core.io.formats.reading import Source
from pmcd_core.io.formats.source_table import tidy
from pmcd_core.io.importing import LIMITS, AreaFile, PopulationFile, TractFile, read_region
from pmcd_core.region.region import Region
from pmcd_core.text import plural

_TASK = "files"
_LIMITS = (
    f"Unsaved files are kept for {KEPT_HOURS} hours, for this browser only. "
    f"Limits: {LIMITS['bytes in a file'] / 1e6:,.0f} MB a file, "
    f"{LIMITS['bytes unpacked'] / 1e9:g} GB unpacked, {LIMITS['polygons']:,} tracts, "
    f"{LIMITS['vertices'] / 1e6:g} million vertices and {LIMITS['facilities']:,} facilities."
)


def show(chosen: Selection) -> None:
    """The files on the left, and the region that they make on the right."""
    tracts, population, boundary = slot("tracts"), slot("population"), slot("boundary")
    facilities = slot("facilities", many=True)
    layout = Layout()
    with layout.busy("Reading your files") as progress:
        sources, outcome = _read_tracts(tracts, population, boundary, progress)
        files = FacilityFiles.read(facilities, outcome.region, "facilities", progress)

    def step(files: Slot, label: str, hidden: tuple[str, ...] = ()) -> None:
        with st.container():
            files.uploader(label)
            if upload := files.only:
                card(files, upload, sources.get(upload), outcome, hidden)

    with layout.work:
        st.subheader("1. Where people live", anchor=False)
        step(
            tracts,
            "Tracts (GeoJSON, a shapefile, GeoPackage, KML…) or a grid (GeoTIFF, ASCII, CSV)",
            ("weight_column",) if population.only else (),
        )
        is_raster = tracts.only and tracts.only.name.endswith(RASTER_SUFFIXES)
        with st.container():
            if population.only or not is_raster:
                step(
                    population, "Population table (CSV or Excel), if the tracts have no such column"
                )
        weight_name = st.container()
        parts = "cells" if is_raster else as_text(plural(outcome.tract_name))
        step(boundary, f"Boundary, if you want only the {parts} inside it")
        st.subheader("2. Facilities", anchor=False)
        with st.container():
            region = files.show(layout)
        facilities.uploader(LABEL)
        st.caption(_LIMITS)

    if tracts.only is None:
        if not saving.show_if_just_saved(_TASK, chosen, layout):
            layout.nothing(
                "Upload your tracts or grid to see them here. The other files are optional."
            )
    elif outcome.region is None:
        layout.nothing("The map appears once the question or problem on the left is settled.")
    else:
        key = tracts.only.key
        with weight_name:
            counted = _with_weight_name(outcome.region, key)
        layout.preview(chosen, region or outcome.region, tracts=counted)
        with layout.result:
            folder = saving.save_form(region, outcome.region.title, key, counted.weight_name)
            if region is None:
                st.caption("To save, settle the question or problem under Facilities.")
        if folder:
            for emptied in (tracts, population, boundary, facilities):
                emptied.clear()
            saving.finish(_TASK, folder)


def _read_tracts(
    tracts: Slot, population: Slot, boundary: Slot, progress: Progress
) -> tuple[dict[Upload, Source], Outcome]:
    if tracts.only is None or not all(s.is_readable for s in (tracts, population, boundary)):
        return {}, Outcome()
    area = boundary.only.source(AreaFile) if boundary.only else None
    table = population.only.source(PopulationFile) if population.only else None
    shapes = tracts.only.source(TractFile, boundary=area)
    pairs = [(tracts.only, shapes), (population.only, table), (boundary.only, area)]
    sources: dict[Upload, Source] = {up: source for up, source in pairs if up and source}
    return sources, remembered(
        "tracts",
        (shapes, table),
        lambda: attempt(
            lambda report: read_region(shapes, population=table, report=report),
            list(sources.values()),
            progress,
        ),
    )


def _with_weight_name(region: Region, key: str) -> Region:
    """Ask what the weights count. Another column starts from its own words."""
    words = tidy(
        text_input(
            "What the population counts",
            region.weight_name,
            f"weight name {key} {region.weight_name}",
            max_chars=40,
            help="Words that fit after a number, such as “households without a car”.",
        )
    )
    if words in ("", region.weight_name):
        return region
    return remembered("weight name", (region, words), lambda: replace(region, weight_name=words))
