"""The sidebar's row for where sites may stand, with the menu behind it."""

import hashlib
import json
from typing import Any

import streamlit as st

from pages.shell import controls
from pages.shell.wording import as_text
from pages.sidebar import sizes_row
from pmcd_core.errors import RequestError
from pmcd_core.model.constraints import Constraints
from pmcd_core.model.edits import Places
from pmcd_core.region.region import Region
from pmcd_core.text import capital, count

# Areas and candidates are too large for the page's address, so it holds a key to this store.
_SHARED: dict[str, Any] = {}
_MOST_SHARED = 16
_IN_ADDRESS = {"avoid": ("area", "an area to avoid"), "candidates": ("lots", "candidate sites")}
# The switches that apply what is saved with the region, by option.
SAVED_SWITCHES = {"candidates": "saved_lots", "avoid": "saved_area"}


def given_places(region: Region) -> dict[str, Any]:
    """The visitor's `avoid`, `candidates` and `reject` for a region, to read or to change."""
    by_region = st.session_state.setdefault("places", {})
    return by_region.setdefault(region.name, dict.fromkeys(_IN_ADDRESS) | {"reject": ()})


def constraints(region: Region, facility_type: str | None) -> Constraints:
    """Draw the row, whose button states the constraints and opens their menu."""
    first_visit = "places" not in st.session_state
    given = given_places(region)
    if first_visit:
        _read_link(given)
    if st.session_state.get(f"files of {region.name} opened"):
        from pages.sidebar import constraint_files  # The readers are slow to import.

        constraint_files.read(region, given)
    switches = {name: controls.is_on(name) for name in ("avoid_empty", "keep_outside")}
    saved = {
        option: getattr(region, option)
        for option, key in SAVED_SWITCHES.items()
        if controls.is_on(key) and given[option] is None
    }
    _share(given)
    rules = _checked(given | saved | switches)
    if menu := controls.menu_row("Placed", capital(rules.words.removeprefix("placed ")), "where"):
        with menu, st.container(width=520, key="places"):
            _menu(region, facility_type, given)
    return rules


def _menu(region: Region, facility_type: str | None, given: dict[str, Any]) -> None:
    from pages.sidebar import constraint_files

    st.session_state[f"files of {region.name} opened"] = True
    labels = {}
    if region.candidates is not None:
        lots = count(len(region.candidates), "saved candidate site")
        labels["candidates"] = f"Build only on the region's {lots}"
    if region.avoid is not None:
        labels["avoid"] = "Keep out of the region's saved no-building areas"
    for option, label in labels.items():
        is_replaced = given[option] is not None
        label += " (replaced by the file below)" * is_replaced
        controls.switch(label, SAVED_SWITCHES[option], disabled=is_replaced)
    constraint_files.show(region, given)
    controls.switch(as_text(f"Build in no {region.tract_name} where nobody lives"), "avoid_empty")
    outside = len(region.facilities_of(facility_type, inside=False)) if facility_type else 0
    controls.switch(
        f"Count facilities outside the region as fixed ({outside or 'none listed'})",
        "keep_outside",
        disabled=not outside,
    )
    sizes_row.offer_equal_sizes()
    if given["reject"]:
        label = f"Allow {count(len(given['reject']), 'rejected site')} again"
        st.button(label, on_click=given.update, args=({"reject": ()},))


def _checked(options: dict[str, Any]) -> Constraints:
    """Build the constraints only when an option changes, as large files take time to check."""
    before = st.session_state.get("last constraints")
    if before is None or any(before[0][name] is not options[name] for name in options):
        before = st.session_state["last constraints"] = options, Constraints(**options)
    return before[1]


def _share(given: dict[str, Any]) -> None:
    for option, (key, _) in _IN_ADDRESS.items():
        controls.share(key, _store(given[option]))
    rejected: Places = given["reject"]
    controls.share("reject", json.dumps(rejected, separators=(",", ":")) if rejected else None)


def _store(content: Any) -> str | None:
    if content is None:
        return None
    name = next((name for name, kept in list(_SHARED.items()) if kept is content), None)
    if name is None:
        data = repr(content).encode() if isinstance(content, tuple) else content.wkb
        name = hashlib.sha256(data).hexdigest()[:12]
    for stale in [name, *list(_SHARED)[:-_MOST_SHARED]]:
        _SHARED.pop(stale, None)
    _SHARED[name] = content
    return name


def _read_link(given: dict[str, Any]) -> None:
    try:
        given["reject"] = Constraints(reject=json.loads(st.query_params.get("reject", "[]"))).reject
    except (ValueError, RequestError):
        st.toast("The rejected sites in this link are damaged, and were left out.", duration="long")
    for option, (key, words) in _IN_ADDRESS.items():
        if key not in st.query_params:
            continue
        content = _SHARED.get(st.query_params[key])
        if content is not None and isinstance(content, tuple) == (option == "candidates"):
            given[option] = content
        else:
            st.toast(
                f"This link had {words}, which the app no longer holds. "
                "Upload the file again under Placed, in the sidebar.",
                duration="infinite",
            )
