"""The buttons that take a result away."""

import mimetypes
from collections.abc import Callable
from functools import partial

import streamlit as st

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
    result: Result | None, unit: Unit, allowance: float | None = None, *, report: bool = True
) -> None:
    """A result's report, and a menu of its files. Each is made when it is asked for."""
    files, name = {}, ""
    if result:
        from pmcd_core.reports.export import result_files, zip_bytes  # No first map waits for it.

        files = result_files(result, unit, allowance, singly=True)
        name = slug(summary.title(result))
        files["all.zip"] = partial(zip_bytes, result_files(result, unit, allowance))
    if report:
        report_button(files.get("report.html"), name)
    with st.popover("Download", icon=":material/download:", disabled=not files):
        for heading, labels in _GROUPS.items() if files else ():
            st.caption(heading)
            with st.container(horizontal=True, width=480):
                for file in filter(files.__contains__, labels):
                    st.download_button(
                        labels[file],
                        files[file],
                        f"{name}_{file}",
                        mimetypes.guess_type(file)[0] or "application/octet-stream",
                        key=f"download {file}",
                        on_click="ignore",
                    )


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
