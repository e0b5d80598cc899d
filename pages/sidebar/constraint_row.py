"""The row for where sites may stand, with the files that say so."""

import hashlib
from typing import Any

import streamlit as st

from pages.shell import controls
from pages.shell.wording import as_text
from pmcd_core.model.constraints import Constraints
from pmcd_core.region.region import Region
from pmcd_core.text import capital

# Areas and candidates are too large for the page's address, which holds their names in here.
_SHARED: dict[str, Any] = {}
_MOST_SHARED = 16
_IN_ADDRESS = {"avoid": ("area", "an area to avoid"), "candidates": ("lots", "candidate sites")}


def files_of(region: Region) -> dict[str, Any]:
    """The visitor's `avoid` and `candidates` for a region, to read or to change."""
    files = st.session_state.setdefault("places", {})
    return files.setdefault(region.name, dict.fromkeys(_IN_ADDRESS))


def where(region: Region, kind: str | None) -> Constraints:
    """The rules on places, behind a button that says them."""
    first_visit = "places" not in st.session_state
    files = files_of(region)
    if first_visit:
        _read_link(files)
    if st.session_state.get(f"files of {region.name} opened"):
        from pages.sidebar import constraint_files as place_files  # The readers are slow to import.

        place_files.read(region, files)
    switches = {name: controls.is_on(name) for name in ("avoid_empty", "keep_outside")}
    rules = _rules(files | switches)
    st.markdown("Placed", width="content")
    label = capital(rules.words.removeprefix("placed "))
    # Set anew, or the menu would close whenever its label changes.
    st.session_state["where menu"] = st.session_state.get("where menu", False)
    menu = st.popover(label, key="where menu", on_change="rerun", width="stretch", wrap=False)
    if menu.open:
        with menu, st.container(width=520, key="places"):
            _menu(region, kind, files)
    return rules


def _menu(region: Region, kind: str | None, files: dict[str, Any]) -> None:
    from pages.sidebar import constraint_files as place_files

    st.session_state[f"files of {region.name} opened"] = True
    place_files.show(region, files)
    controls.switch(as_text(f"Build in no {region.tract_name} where nobody lives"), "avoid_empty")
    outside = len(region.facilities_of(kind, inside=False)) if kind else 0
    controls.switch(
        f"Count facilities outside the region as fixed ({outside or 'none listed'})",
        "keep_outside",
        disabled=not outside,
    )


def _rules(options: dict[str, Any]) -> Constraints:
    """Checked and put in the address. Large files are gone through only when they change."""
    before = st.session_state.get("where rules")
    if before is None or any(before[0][name] is not options[name] for name in options):
        rules = Constraints(**options)
        names = {option: _shared(getattr(rules, option)) for option in _IN_ADDRESS}
        before = st.session_state["where rules"] = options, rules, names
    for option, (key, _) in _IN_ADDRESS.items():
        controls.share(key, before[2][option])
    return before[1]


def _shared(content: Any) -> str | None:
    if content is None:
        return None
    data = repr(content).encode() if isinstance(content, tuple) else content.wkb
    name = hashlib.sha256(data).hexdigest()[:12]
    for stale in [name, *list(_SHARED)[:-_MOST_SHARED]]:
        _SHARED.pop(stale, None)
    _SHARED[name] = content
    return name


def _read_link(files: dict[str, Any]) -> None:
    for option, (key, words) in _IN_ADDRESS.items():
        if key not in st.query_params:
            continue
        content = _SHARED.get(st.query_params[key])
        if content is not None and isinstance(content, tuple) == (option == "candidates"):
            files[option] = content
        else:
            st.toast(
                f"This link had {words}, which the app no longer holds. "
                "Upload the file again under Placed, in the sidebar.",
                duration="infinite",
            )
