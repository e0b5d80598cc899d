"""The buttons that take a result away."""

import mimetypes
from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from pages.shell import controls
from pmcd_core.model.result import Result
from pmcd_core.reports import summary
from pmcd_core.text import slug
from pmcd_core.units import Unit

_GROUPS = {
    "Pictures": {
        "figure.png": "Figure (PNG)",
        "figure.pdf": "Figure (PDF)",
        "convergence.gif": "Convergence (GIF)",
    },
    "Tables for Excel (CSV)": {
        "summary.csv": "Summary",
        "sites.csv": "Sites",
        "service_areas.csv": "Service areas",
        "tracts.csv": "Tracts",
        "changes.csv": "Changes",
        "displaced.csv": "Displaced people",
        "groups.csv": "Groups",
        "districts.csv": "Districts",
        "runners_up.csv": "Runners-up",
        "reach.csv": "Reach",
    },
    "Layers for QGIS (GeoJSON)": {
        "sites.geojson": "Sites",
        "service_areas.geojson": "Service areas",
        "tracts.geojson": "Tracts",
    },
    "In one file": {
        "result.gpkg": "Layers (GeoPackage)",
        "scenario.json": "Record of the run",
        "all.zip": "Everything (ZIP)",
    },
}


def result_buttons(
    result: Result | None,
    unit: Unit,
    allowance: float | None = None,
    *,
    report: bool = True,
    other_report: Callable[..., bytes] | None = None,
) -> None:
    """Draw a button for a result's report, and a menu of its files. Each is made on request.

    `other_report` takes the report's place. It is given the title and the author.
    """
    report_slot = st.container(width="content") if report else None
    with st.popover("Download", icon=":material/download:", disabled=result is None):
        files_slot = st.container()
        labels = report_labels(summary.title(result) if result else None) if report else {}
    files, name = {}, ""
    if result:
        from pmcd_core.reports.export import result_files, zip_bytes  # No first map waits for it.

        files = result_files(result, unit, allowance, singly=True, **labels)
        name = slug(summary.title(result))
        files["all.zip"] = partial(zip_bytes, result_files(result, unit, allowance, **labels))
        if other_report:
            files["report.html"] = partial(other_report, **labels)
    if report_slot:
        with report_slot:
            report_button(files.get("report.html"), name)
    with files_slot:
        for heading, names in _GROUPS.items() if files else ():
            st.caption(heading)
            with st.container(horizontal=True, width=480):
                for file in filter(files.__contains__, names):
                    st.download_button(
                        names[file],
                        files[file],
                        f"{name}_{file}",
                        mimetypes.guess_type(file)[0] or "application/octet-stream",
                        key=f"download {file}",
                        on_click="ignore",
                    )


def report_labels(subject: str | None) -> dict[str, Any]:
    """Draw boxes for the report's title and author. A title lasts until the `subject` changes."""
    if subject:
        controls.reset_on_change("report title", subject)
    with st.container(horizontal=True, width=480):
        return {
            option: _text_box(label, f"report {option}")
            for option, label in (("title", "Title of the report"), ("author", "Author"))
        }


def _text_box(label: str, key: str) -> str | None:
    st.session_state[key] = st.session_state.get(key) or ""
    return st.text_input(label, key=key, max_chars=200, persist_state="session").strip() or None


def report_button(make: Callable[[], bytes] | None, name: str) -> None:
    """The button for a report, greyed out until one can be made."""
    st.download_button(
        "Report",
        make or bytes,
        f"{name}_report.html",
        "text/html",
        icon=":material/description:",
        on_click="ignore",
        disabled=make is None,
    )
