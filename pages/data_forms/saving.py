"""Naming a region, saving it without harm to another, and saying that it is done."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import streamlit as st

from pages.data_forms.outcomes import forget, remembered
from pages.data_forms.preview import Layout
from pages.data_forms.upload_store import text_input
from pages.shell import selection
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pmcd_core.errors import PmcdError
from pmcd_core.io.formats.reading import listing
from pmcd_core.io.formats.source_table import tidy
from pmcd_core.region.catalog import region_folders, save_region, saved_regions
from pmcd_core.region.folder import folder_title, write_folder
from pmcd_core.region.name_variants import name_key
from pmcd_core.region.region import Region, layer_counts
from pmcd_core.text import count, slug

# A slug is cut at 60 characters, which must not cost it its number.
_LONGEST_STEM = 55


def own_name(text: str, *, unused: bool = False) -> str:
    """A name that no region has but perhaps a saved one, or with `unused` none at all."""
    taken = region_folders().keys() - (() if unused else saved_regions().keys())
    name = slug(text)
    numbers = itertools.count(2)
    while name in taken:
        name = slug(f"{slug(text)[:_LONGEST_STEM]} {next(numbers)}")
    return name


def save_form(region: Region | None, title: str, key: str, weight_name: str = "") -> Path | None:
    """A name and a button, greyed out without a region. Returns the folder once it is saved."""
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with row:
        title = tidy(text_input("Region name", title, f"title {key}", max_chars=80))
    name = own_name(title)
    clash = saved_regions().get(name) if title else None
    overwrite = clash is not None and st.checkbox(
        f"Replace my saved region “{as_text(folder_title(clash))}”, which has this name",
        key=f"overwrite {key} {name}",
    )
    ready = region is not None and bool(title) and (overwrite or clash is None)
    pressed = row.button("Save region", type="primary", icon=":material/save:", disabled=not ready)
    if not (pressed and ready and region):
        return None
    named = replace(region, name=name, title=title, weight_name=weight_name or region.weight_name)
    return written(lambda: save_region(named, overwrite=overwrite))


def introduce_additions(region: Region) -> None:
    """The heading of a task that adds to the sidebar's region."""
    st.subheader(f"Add to {as_text(region.title)}", anchor=False)
    copy = "This region is not one of yours, so the result is saved as a copy. "
    st.caption(
        f"{copy * (region.name not in saved_regions())}"
        "To add to another region, choose it in the sidebar."
    )


def changed_types(region: Region, extended: Region) -> list[str]:
    """The types whose facilities are new, different or gone, each in one spelling."""
    before, after = (
        {
            key: rows.reindex(columns=["name", "lon", "lat", "capacity"])
            .fillna(-1)
            .to_numpy()
            .tolist()
            for key, rows in either.facilities.groupby(either.facilities["type"].map(name_key))
        }
        for either in (region, extended)
    )
    changed = [key for key in after | before if before.get(key) != after.get(key)]
    return [(extended if key in after else region).type_named(key) for key in changed]


def _replaced(region: Region, extended: Region) -> str:
    """What the region has that the additions replace. Groups replace only their namesakes."""
    had = {kind: int(region.is_of([kind]).sum()) for kind in changed_types(region, extended)}
    lost = [count(number, kind) for kind, number in had.items() if number]
    lost += [f"group {old.name}" for old in region.groups if old not in extended.groups]
    same = {
        "districts": region.districts == extended.districts,
        "streets": region.streets_digest == extended.streets_digest,
        "candidates": _candidate_positions(region) == _candidate_positions(extended),
        "avoid": region.avoid is extended.avoid,
        "matrix": region.matrix is extended.matrix,
    }
    lost += [words for name, words in layer_counts(region).items() if not same.get(name, True)]
    return listing(lost, most=6)


def _candidate_positions(region: Region) -> bytes:
    return (
        b"" if region.candidates is None else region.candidates[["lon", "lat"]].to_numpy().tobytes()
    )


def save_additions(region: Region, extended: Region, *, ready: bool = True) -> Path | None:
    """Save over one of the user's regions, asking before anything is replaced, or as a copy."""
    lost = remembered("replaced", (region, extended), lambda: _replaced(region, extended))
    if (home := saved_regions().get(region.name)) is None:
        if lost:
            st.caption(
                f":orange[:material/warning:] In the copy, these replace the {as_text(lost)}."
            )
        return save_form(extended if ready else None, f"{region.title} (my copy)", region.name)
    agreed = not lost or st.checkbox(
        f"Replace the {as_text(lost)} that this region has",
        key=f"replace {region.name} {extended.digest} {lost}",
    )

    def write() -> Path:
        write_folder(extended, home, overwrite=True)
        return home

    ready = ready and agreed
    pressed = st.button("Save region", type="primary", icon=":material/save:", disabled=not ready)
    return written(write) if pressed and ready else None


def written(write: Callable[[], Path]) -> Path | None:
    """The folder that was written, or None after saying why it was not."""
    try:
        with st.spinner("Saving", show_time=True):
            return write()
    except PmcdError as error:
        st.error(as_text(error))
        return None


def finish(task: str, folder: Path, facility_type: str | None = None) -> None:
    """Start the page again, with a region that has just been saved in the sidebar."""
    name = next((name for name, saved in saved_regions().items() if saved == folder), None)
    selection.select(region=name, type=facility_type)
    st.session_state["just saved"] = (task, name)
    forget()
    st.rerun()


def show_if_just_saved(
    task: str, chosen: Selection, layout: Layout, warnings: Sequence[str] = ()
) -> bool:
    """Show the sidebar's region, with the way on, if it is what this task last saved."""
    if st.session_state.get("just saved") != (task, chosen.region.name):
        return False
    with layout.result.container():
        st.success(f"Saved “{as_text(chosen.region.title)}”.", icon=":material/check_circle:")
        for warning in warnings:
            st.warning(as_text(warning))
        with st.container(horizontal=True):
            st.page_link("pages/maps.py", label="See its maps", icon=":material/map:")
            if len(chosen.region.types) > 1:
                st.page_link(
                    "pages/compare.py", label="Compare its types", icon=":material/bar_chart:"
                )
    layout.preview(chosen, chosen.region)
    return True
