"""One file on the page: its counts, its question, its options, and all that was noticed."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pages.data_forms.filters import filter_question, filter_rows
from pages.data_forms.option_labels import options_of
from pages.data_forms.option_widgets import Fields
from pages.data_forms.outcomes import Outcome
from pages.data_forms.uploads import Slot, Upload
from pages.shell.wording import as_text
from pmcd_core.io.formats.reading import Source
from pmcd_core.io.formats.source_table import tidy
from pmcd_core.io.importing import AmbiguityError, Notice, Reading
from pmcd_core.text import count

_VERBS = (
    "has ",
    "is ",
    "lies ",
    "holds ",
    "cannot ",
    "needs ",
    "does ",
    "repeats ",
    "gives ",
    "says ",
    "lists ",
    "seems ",
)
_WIDE = ("where", "group_columns", "subtypes")
_COUNTED = {
    "rows": ("row", ""),
    "tracts": ("tract", ""),
    "cells": ("cell", ""),
    "matched": ("tract", " matched"),
    "rows without a tract": ("row", " without a tract"),
    "tracts without a row": ("tract", " without a row"),
    "facilities": ("facility", ""),
    "outside": ("facility", " outside the region"),
    "with a capacity": ("", "with a size"),
    "candidates": ("candidate site", ""),
    "areas": ("area", ""),
    "pairs": ("trip", ""),
    "sites matched": ("site", " matched"),
    "groups": ("group", ""),
    "districts": ("district", ""),
    "streets": ("street", ""),
    "walkable": ("", "to walk"),
    "drivable": ("", "to drive"),
    "left out": ("row", " left out"),
}


def card(
    slot: Slot, upload: Upload, source: Source | None, outcome: Outcome, hidden: Sequence[str] = ()
) -> None:
    """A file's card. `source` is the file as it was given to the readers, if it was."""
    reading = next((r for r in outcome.report.readings if r.source == source), None)
    error = outcome.error if outcome.culprit == source else None
    with st.container(border=True, key=f"card-{upload.key}"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.markdown(f":material/draft: **{as_text(upload.name)}**", width="stretch")
            st.button(
                "Remove",
                key=f"remove {upload.key}",
                type="tertiary",
                icon=":material/close:",
                on_click=slot.remove,
                args=(upload,),
            )
        if upload.problem:
            st.error(as_text(upload.problem))
        elif source is None or not (reading or error):
            st.caption("This file is read once the others are in order.")
        else:
            question = error if isinstance(error, AmbiguityError) else None
            fields = Fields(upload, reading or Reading(source), question, outcome.tract_name)
            _body(fields, error, hidden)


def _body(fields: Fields, error: Exception | None, hidden: Sequence[str]) -> None:
    upload, reading, question = fields.upload, fields.reading, fields.question
    main, rare = options_of(
        reading, fields.value, tagged=upload.is_openstreetmap, raster=fields.is_raster
    )
    if upload.filters and "where" not in main + rare:
        rare.append("where")
    # Containers that are always there keep what follows in place, and expanders open.
    with st.container():
        st.caption(fields.worded(_counts(reading)) or "Not read yet")
        if question:
            st.warning(_sentence(question.problem, reading), icon=":material/help:")
            if question.option == "where":
                filter_question(upload, reading, question.choices)
            elif question.option in hidden or [question.option] != main[:1]:
                fields.draw(question.option)
                hidden = [*hidden, question.option]
        elif error:
            st.error(_sentence(str(error), reading))
            if upload.name.endswith(".dbf"):
                st.caption("If this is a part of a shapefile, add the .shp and its other parts.")
    with st.container():
        _grid(fields, [option for option in main if option not in hidden])
        for notice in reading.notices:
            st.caption(f"{_icon(notice, fields)} {_sentence(notice.text, reading)}")
    if rare:
        with st.expander("More options", type="compact"):
            _grid(fields, [option for option in rare if option not in hidden])
    if reading.columns:
        with st.expander("First rows", type="compact"):
            st.dataframe(reading.cells.head(5).map(lambda cell: tidy(cell)[:200]))
    for side, ids in reading.unmatched.items():
        with st.expander(fields.worded(f"{side.capitalize()} ({len(ids):,})"), type="compact"):
            st.dataframe(pd.DataFrame({"Id": ids}), hide_index=True)


def _grid(fields: Fields, options: Sequence[str]) -> None:
    """Two options to a row, but for those that need the whole width."""
    free: list[Any] = []
    for option in options:
        if option in _WIDE:
            free = [st.container()]
        free = free or list(st.columns(2))
        with free.pop(0):
            if option == "where":
                filter_rows(fields.upload, fields.reading)
            else:
                fields.draw(option)


def _icon(notice: Notice, fields: Fields) -> str:
    if notice.text.startswith(f"{fields.reading.file_name}: kept "):
        return ":material/filter_alt:"
    # An extract's lasting notices are its plain counts of each type.
    warns = notice.lasting and not fields.upload.is_openstreetmap
    return ":orange[:material/warning:]" if warns else ":material/info:"


def _counts(reading: Reading[Any]) -> str:
    return " · ".join(
        f"{count(number, noun) if noun else f'{number:,} '}{rest}"
        for what, (noun, rest) in _COUNTED.items()
        if (number := reading.counts.get(what))
    )


def _sentence(message: str, reading: Reading[Any]) -> str:
    """A reader's message without the file's name, which heads the card."""
    text = message.removeprefix(f"{reading.file_name}: ")
    if text.startswith(_VERBS):
        text = f"The file {text}"
    return as_text(text[:1].upper() + text[1:])
