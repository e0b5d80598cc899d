"""The People page's table of districts, and the one that the maps show."""

from typing import Any

import pandas as pd
import streamlit as st

from pages.shell import controls
from pages.shell.wording import as_text
from pmcd_core.model.result import Result, parts_of
from pmcd_core.region.region import Region
from pmcd_core.reports.display_tables import figure_headings
from pmcd_core.text import capital
from pmcd_core.units import Unit

_ROW_PX, _ROWS_IN_SIGHT = 30, 8
# Columns that come with the result would else keep the widths of those that stood there before.
_LETTER_PX = 6
_NO_DISTRICT = "In no district"


def chosen_district(region: Region) -> str:
    """Return the name of the district that was clicked, or "" for none."""
    state = st.session_state
    # The selection is read here rather than in a callback, which Streamlit may drop.
    if (clicked := state.get(_table_key())) and (cells := clicked["selection"]["cells"]):
        if cells != state.get("district cells"):
            state["district"] = state["districts shown"][cells[0][0]]
        state["district cells"] = cells
    name = controls.restore("district", "", str, lambda name: name in ("", *region.districts))
    controls.share("district", name or None)
    return name


def _table_key() -> str:
    # A new key drops the table's selection, so that the same cell can be clicked again.
    return f"districts table {st.session_state.get('districts left', 0)}"


def _leave_district() -> None:
    left = st.session_state.get("districts left", 0) + 1
    st.session_state.update({"district": "", "district cells": None, "districts left": left})


def table(result: Result, length: Unit) -> None:
    """Each district's figures, as numbers that sort, with the most people beyond at the top."""
    case, rows = parts_of(result)[0], result.districts_table()
    unit, state = case.request.travel.unit(length), st.session_state
    shares = rows.filter(like="_beyond").iloc[:, 0]
    rows = rows.assign(left=shares * rows["people"])[rows["people"] > 0]
    rows = rows.sort_values("left", ascending=False, ignore_index=True)
    shown = {"district": rows["district"].replace("", _NO_DISTRICT)}
    shown |= {name: rows[name].round() for name in ("people", "left")}
    number = st.column_config.NumberColumn
    columns: dict[str, Any] = {
        "district": st.column_config.TextColumn("District", pinned=True),
        "people": number(capital(case.served.counted), format="%,d"),
        "left": number("Too far today" if len(case.actual) else "Too far", format="%,d"),
    }
    for name, heading in figure_headings(result).items():
        if name in rows:
            is_impedance = name.endswith(f"_{case.request.travel.suffix}")
            shown[name] = rows[name] / (unit.size if is_impedance else 0.01)
            form = f"%.{unit.decimals}f {unit.symbol}" if is_impedance else "%.0f%%"
            columns[name] = number(heading, format=form, width=_LETTER_PX * len(heading) + 24)

    state["districts shown"] = rows["district"].tolist()
    with st.container(horizontal=True, vertical_alignment="center", key="districts-head"):
        st.markdown("**By district.** Click one to see it on the maps, or a heading to sort.")
        if state["district"]:
            st.button(
                as_text(f"Leave {state['district']}"),
                type="tertiary",
                icon=":material/zoom_out_map:",
                on_click=_leave_district,
            )
    st.dataframe(
        pd.DataFrame(shown),
        height=_ROW_PX * min(len(rows), _ROWS_IN_SIGHT) + 38,
        row_height=_ROW_PX,
        hide_index=True,
        column_config=columns,
        key=_table_key(),
        on_select="rerun",
        selection_mode="single-cell",
    )
