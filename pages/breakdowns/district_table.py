"""The People page's table of districts, and the one that the maps show."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.shell import controls
from pages.shell.wording import as_text
from pmcd_core.model.result import Result, parts_of
from pmcd_core.region.region import Region
from pmcd_core.text import capital
from pmcd_core.units import Unit

_ROW_PX, _ROWS_IN_SIGHT = 30, 8
_NAME_PX, _NUMBER_PX = 132, 66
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
    travel, state = case.request.travel, st.session_state
    unit = travel.unit(length)
    shares = rows.filter(like="_beyond").iloc[:, 0]
    rows = rows.assign(left=shares * rows["people"])[rows["people"] > 0]
    rows = rows.sort_values("left", ascending=False, ignore_index=True)
    number = partial(st.column_config.NumberColumn, width=_NUMBER_PX)
    # Headings in two rows keep the table narrow enough for a small laptop.
    columns: dict[tuple[str, str], tuple[pd.Series, Any]] = {
        ("", "District"): (
            rows["district"].replace("", _NO_DISTRICT),
            st.column_config.TextColumn(width=_NAME_PX),
        ),
        (capital(case.served.counted), "All"): (rows["people"].round(), number(format="%,d")),
        (capital(case.served.counted), "Too far"): (rows["left"].round(), number(format="%,d")),
    }
    names = {"actual": "Today", "optimal": "Plan" if case.request.plan else "Best"}
    mean, share = number(format=f"%.{unit.decimals}f {unit.symbol}"), number(format="%.0f%%")
    cost_unit = case.request.objective.unit(unit)
    cost = number(format=f"%.{unit.decimals}f {cost_unit.symbol.replace('%', '%%')}")
    groups = {
        travel.suffix: (f"Mean {travel.measure}", unit.size, mean),
        "cost": (capital(case.request.objective.words(travel.measure)), cost_unit.size, cost),
        "beyond": (f"Beyond {case.request.standard}", 0.01, share),
        "unserved": ("No room", 0.01, share),
        "supply": ("Supply per 1,000", 1, number(format="%.2f")),
    }
    for suffix, (group, size, form) in groups.items():
        for side, name in names.items():
            if f"{side}_{suffix}" in rows:
                columns[group, name] = rows[f"{side}_{suffix}"] / size, form
    for name in ("closer", "farther"):
        if f"share_{name}" in rows:
            columns["Would be", capital(name)] = 100 * rows[f"share_{name}"], share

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
    # Columns under two rows of headings are configured by position, in which the index is 0.
    forms: dict[Any, Any] = {at: form for at, (_, form) in enumerate(columns.values(), 1)}
    st.dataframe(
        pd.DataFrame({heading: values for heading, (values, _) in columns.items()}),
        height=_ROW_PX * min(len(rows), _ROWS_IN_SIGHT) + 73,
        row_height=_ROW_PX,
        hide_index=True,
        column_config=forms,
        key=_table_key(),
        on_select="rerun",
        selection_mode="single-cell",
    )
