"""The People page's table of districts, and the one that the maps show."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import shapely
import streamlit as st

from pages.mapview.linked_maps import Focus
from pages.mapview.packing import pack_lines
from pages.shell import controls
from pages.shell.wording import as_text
from pmcd_core.model.projecting import study_area_of
from pmcd_core.model.result import Result, parts_of
from pmcd_core.region.region import Region
from pmcd_core.reports.display_tables import figure_headings
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz.pixel_grid import canvas_of

_ROW_PX, _ROWS_IN_SIGHT = 30, 8
# Columns that come with the result would else keep the widths of those that stood there before.
_LETTER_PX = 6
_NO_DISTRICT = "In no district"


def chosen_district(region: Region) -> Focus | None:
    """The district that was clicked, for the maps."""
    name = controls.restore("district", "", str, lambda name: name in ("", *region.districts))
    controls.share("district", name or None)
    return _focus(region, name) if name else None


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

    # A new key drops the table's selection, so that the same cell can be clicked again.
    left = state.get("districts left", 0)
    key = f"districts table {left}"

    def show_on_map() -> None:
        if cells := state[key]["selection"]["cells"]:
            state["district"] = rows["district"][cells[0][0]]

    with st.container(horizontal=True, vertical_alignment="center", key="districts-head"):
        st.markdown("**By district.** Click one to see it on the maps, or a heading to sort.")
        if state["district"]:
            st.button(
                as_text(f"Leave {state['district']}"),
                type="tertiary",
                icon=":material/zoom_out_map:",
                on_click=state.update,
                args=({"district": "", "districts left": left + 1},),
            )
    st.dataframe(
        pd.DataFrame(shown),
        height=_ROW_PX * min(len(rows), _ROWS_IN_SIGHT) + 38,
        row_height=_ROW_PX,
        hide_index=True,
        column_config=columns,
        key=key,
        on_select=show_on_map,
        selection_mode="single-cell",
    )


@lru_cache(maxsize=16)
def _focus(region: Region, name: str) -> Focus:
    study_area = study_area_of(region)
    canvas, shape = canvas_of(study_area), study_area.shapes[np.array(region.districts) == name]
    # Neighbouring tracts often leave hairline gaps, which would be drawn as borders.
    whole = shapely.union_all(shapely.buffer(shape, canvas.pixel_m / 4, quad_segs=1))
    corners = canvas.degrees(shapely.get_coordinates(whole))
    outline = pack_lines(canvas, study_area.projection.shapes_to_degrees(np.array([whole])))
    return Focus(name, [*corners.min(axis=0).tolist(), *corners.max(axis=0).tolist()], outline)
