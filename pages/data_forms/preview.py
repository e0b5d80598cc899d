"""The right-hand side of the page: a region's counts and map."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd
import streamlit as st

from pages.data_forms.outcomes import Progress, remembered
from pages.mapview.region_map import region_map
from pages.shell.layout import figure_row
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pmcd_core.region.region import Region, layer_counts
from pmcd_core.text import count, heading

_MAP_HEIGHT = 370
_MOST_MARKERS = 5000
_MOST_TYPES = 12
_QUICK_S = 1.0


class Layout:
    """Two columns: `work` for the user's input, and `result` for what comes of it."""

    def __init__(self) -> None:
        self.work, right = st.columns(2, gap="medium")
        self._head = right.container(
            horizontal=True, vertical_alignment="center", key="preview-head"
        )
        self._head.subheader("Preview", anchor=False, width="content")
        self._status, self._bar = self._head.empty(), self._head.empty()
        self.result = right.container(key="preview")

    @contextmanager
    def busy(self, text: str) -> Iterator[Progress]:
        """A spinner that moves nothing, and a bar once a reader says how far it has come."""
        began = time.monotonic()

        def show(file_name: str, fraction: float) -> None:
            if fraction and time.monotonic() - began > _QUICK_S:
                self._bar.progress(min(fraction, 1.0), width=120)

        with self._status.spinner(text, show_time=True):
            yield show
        self._bar.empty()

    def nothing(self, text: str) -> None:
        """Say why there is no map."""
        self.result.container(
            border=True, height=_MAP_HEIGHT, key="no-preview", vertical_alignment="center"
        ).caption(text)

    def preview(self, chosen: Selection, region: Region, *, tracts: Region | None = None) -> None:
        """A region. `tracts` is the same before any additions, and is painted only once."""
        tracts = tracts or region
        table = remembered("located", region, lambda: _located(region))
        tally = table["type"][table["inside"]].value_counts()
        outside = len(region.facilities) - tally.sum()
        with self.result:
            figure_row(
                {
                    as_text(heading(region.tract_name)): (f"{len(region.tracts):,}", ""),
                    as_text(tracts.weight_name[:1].upper() + tracts.weight_name[1:]): (
                        f"{region.population:,.0f}",
                        "",
                    ),
                    "Facilities": (
                        f"{tally.sum():,}",
                        "Only those inside the region are measured." * bool(outside),
                    ),
                }
            )
            shown = (
                table
                if len(table) <= _MOST_MARKERS
                else table.sample(_MOST_MARKERS, random_state=0)
            )
            with self.busy("Drawing the map"):
                region_map(region, tracts, shown, chosen.unit, _MAP_HEIGHT)
            st.caption(as_text(_facility_counts(tally, outside)))
            if layers := layer_counts(region):
                st.caption(f":material/layers: {' · '.join(layers.values())}")


def _located(region: Region) -> pd.DataFrame:
    """The facilities, with a column that says whether each is inside the region."""
    inside = {
        xy
        for kind in region.types
        for xy in region.facilities_of(kind)[["lon", "lat"]].itertuples(index=False)
    }
    every = region.facilities[["lon", "lat"]].itertuples(index=False)
    return region.facilities.assign(inside=np.array([xy in inside for xy in every], dtype=bool))


def _facility_counts(tally: pd.Series, outside: int) -> str:
    if not len(tally) and not outside:
        return "No facilities yet. Without any, the app can still place new ones."
    parts = [count(number, kind) for kind, number in tally.head(_MOST_TYPES).items()]
    if len(tally) > _MOST_TYPES:
        parts.append(count(len(tally) - _MOST_TYPES, "more type"))
    if outside:
        parts.append(f"{outside:,} outside the region")
    if tally.sum() + outside > _MOST_MARKERS:
        parts.append(f"the map shows a sample of {_MOST_MARKERS:,}")
    return " · ".join(parts)
