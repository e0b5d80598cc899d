"""The sidebar's row for the sizes of facilities. It is hidden while they have none."""

import numpy as np
import streamlit as st

from pages.shell import controls
from pages.shell.wording import as_text
from pmcd_core.model.capacity import (
    ASSIGNMENTS,
    LEAST_TOTAL_PERCENT,
    MOST_TOTAL_PERCENT,
    Capacity,
)
from pmcd_core.model.constraints import Constraints
from pmcd_core.region.region import Region

_DECAYS = {"bands": "Nearer people count more (E2SFCA)", "none": "All count alike (2SFCA)"}
_TOTAL = ("total_capacity", None, LEAST_TOTAL_PERCENT, MOST_TOTAL_PERCENT)
_NEW = ("capacity", None, 1e-3, 1e9)
_EQUAL_SIZES = {"assign": "capacity", "total_capacity": 125.0}
_NO_SIZES = {"assign": "nearest", "total_capacity": None, "capacity": None, "decay": "bands"}


def sizes(region: Region, facility_type: str | None, constraints: Constraints) -> Capacity:
    """Draw the row, whose button says who uses which site and opens the menu of sizes."""
    are_listed = _are_listed(region, facility_type, constraints)
    total, new = controls.optional_value(*_TOTAL), controls.optional_value(*_NEW)
    has_sizes = st.session_state["has sizes"] = are_listed or total is not None or new is not None
    assign, decay = (
        controls.value_among(ASSIGNMENTS, "assign"),
        controls.value_among(_DECAYS, "decay"),
    )
    chosen = Capacity()
    if has_sizes:
        chosen = Capacity(capacity=new, total_capacity=total, assign=assign, decay=decay)
        if menu := controls.menu_row("Sizes", ASSIGNMENTS[assign], "sizes"):
            with menu, st.container(width=400, key="sizes"):
                _menu(region.capacity_unit(facility_type or "") or "units", are_listed)
    for key in ("assign", "decay"):
        value = getattr(chosen, key)
        controls.share(key, None if value == _NO_SIZES[key] else value)
    return chosen


def offer_equal_sizes() -> None:
    """Draw a button that brings the row out, unless it is out already."""
    explanation = (
        "The facilities have no sizes here, so all get the same: 125% of the people in all."
    )
    if not st.session_state.get("has sizes") and st.button(
        "Limit how many people each facility serves", help=explanation
    ):
        controls.set_next(_EQUAL_SIZES | {"where menu": False})
        st.rerun()


def _menu(unit: str, are_listed: bool) -> None:
    controls.choice("Who goes where", ASSIGNMENTS, "assign", buttons=True, quiet=True)
    controls.optional_number(
        "Room in all, as a share of the people (%)",
        *_TOTAL,
        step=5.0,
        placeholder="Sizes as listed" if are_listed else None,
        help="Scales today's sizes alike. Left empty, one unit of size serves one person.",
    )
    controls.optional_number(
        as_text(f"Size of a new site ({unit if are_listed else 'people'})"),
        *_NEW,
        step=1.0,
        placeholder="The median of today's" if are_listed else "The same as the others",
    )
    controls.choice("Supply per head", _DECAYS, "decay", quiet=True)
    if not are_listed:
        st.caption("Real sizes, such as beds or seats, come with a facility file on the Data page.")
        if st.button("Remove the sizes"):
            controls.set_next(_NO_SIZES | {"sizes menu": False})
            st.rerun()


def _are_listed(region: Region, facility_type: str | None, constraints: Constraints) -> bool:
    if facility_type and np.isfinite(region.capacities_of(facility_type)).any():
        return True
    return any(len(row) > 3 and row[3] is not None for row in constraints.candidates or ())
