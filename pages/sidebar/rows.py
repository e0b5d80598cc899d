"""The rows for who, travel and objective. Their keys in the address are the command's options."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from pages.shell import controls
from pages.shell.wording import as_text
from pmcd_core.errors import RequestError
from pmcd_core.model.served import Who
from pmcd_core.objectives.objective import (
    DEFAULT_AVERSION,
    LEAST_AVERSION,
    MOST_AVERSION,
    OBJECTIVES,
    Objective,
)
from pmcd_core.region.region import Region
from pmcd_core.text import capital
from pmcd_core.travel.modes import FASTEST_FACTOR, MODES, PACES, SLOWEST_FACTOR, Travel
from pmcd_core.units import Standard, Unit

EVERYONE = ""
_SOME_GROUP = "?"
_TRIPS = {"to-site": "To the facility", "from-site": "From the facility"}
_TRAVEL_ROWS: dict[str, Callable[[], object]] = {
    "trip": lambda: controls.choice("Trip", _TRIPS, "trip", quiet=True),
    "pace": lambda: controls.choice("Pace", PACES, "pace", quiet=True),
    "speed_factor": lambda: controls.number(
        "Speed factor",
        "speed_factor",
        1.0,
        SLOWEST_FACTOR,
        FASTEST_FACTOR,
        step=0.1,
        format="%g",
        help="Multiplies every driving speed: say 0.7 for congestion, or 1.2 for blue lights.",
    ),
}
_OFFERED_STANDARDS = {
    "mi": (0.25, 0.5, 1, 2, 3, 5, 10),
    "km": (0.5, 1, 2, 3, 5, 10, 20),
    "min": (3, 4, 5, 8, 10, 15, 30),
}


def group_labels(region: Region) -> dict[str, str]:
    """Return the labels of everyone and of each of a region's groups, by name."""
    groups = list(region.groups)
    # A link or a scenario may ask for a sum of groups, such as "age_0_4+age_5_9".
    if "+" in (name := st.session_state.get("serve") or st.query_params.get("serve", "")):
        with suppress(RequestError):
            groups.append(region.group(name))
    return {EVERYONE: "Everyone"} | {group.name: capital(group.title) for group in groups}


def who(region: Region) -> tuple[Who, str | None]:
    """Draw the row for whom the sites serve. Also returns what the region lacks for that."""
    labels = group_labels(region) | ({} if region.groups else {_SOME_GROUP: "One group…"})
    name = controls.choice("For", labels, "serve", quiet=True)
    controls.never_again("serve", _SOME_GROUP)
    if name == _SOME_GROUP:
        return Who(), f"{region.title} has no counts of groups."
    return Who(serve=name or None), None


def travel(region: Region) -> tuple[Travel, str | None]:
    """Draw the rows for how people travel. Also returns what the region lacks for that."""
    state = st.session_state
    has_moved = state.setdefault("travel region", region.name) != region.name
    state["travel region"] = region.name
    if has_moved and (lack := Travel(travel=state["travel"]).lack(region)):
        st.toast(as_text(f"{lack} The question is back to straight lines."))
        state["travel"] = Travel().travel
    labels = {name: mode.label for name, mode in MODES.items()}
    name = controls.choice("Travel", labels, "travel", quiet=True)
    options: dict[str, Any] = {}
    for option, row in _TRAVEL_ROWS.items():
        if option in MODES[name].options:
            options[option] = row()
        else:
            controls.share(option, None)
    chosen = Travel(travel=name, **options).bound_to(region)
    return chosen, chosen.lack(region)


def objective(travel: Travel, length: Unit) -> Objective:
    """Draw the row for the objective, and one for its standard or aversion if it has one."""
    labels = {name: each.label.format(measure=travel.measure) for name, each in OBJECTIVES.items()}
    definition = OBJECTIVES[controls.choice("Aim", labels, "cost", quiet=True)]
    _take_typed_standard(travel)
    within = _standard(travel, length)
    if definition.needs_standard:
        standard_box("Standard", "standard in the sidebar", travel, length)
    aversion = None
    if definition.takes_aversion:
        limits = DEFAULT_AVERSION, LEAST_AVERSION, MOST_AVERSION
        aversion = controls.number("Aversion", "aversion", *limits, step=0.5, format="%g")
    else:
        controls.share("aversion", None)
    chosen = Objective(cost=definition.name, within=within, aversion=aversion)
    if not chosen.is_plain:
        st.container(key="aim-meaning").caption(as_text(chosen.explanation(travel.measure)))
    return chosen


def standard_box(
    label: str,
    key: str,
    travel: Travel,
    length: Unit,
    width: int | None = None,
    *,
    labelled: bool = True,
) -> None:
    """Draw a box that changes the question's standard. A page may have one of its own."""
    state, symbol = st.session_state, travel.unit(length).symbol
    now = _standard(travel, length)
    offered = {now, *(Standard(number, symbol) for number in _OFFERED_STANDARDS[symbol])}
    state[key] = state.setdefault("standards shown", {})[key] = str(now)
    st.selectbox(
        label,
        [str(standard) for standard in sorted(offered, key=lambda each: each.size)],
        key=key,
        accept_new_options=True,
        width=width or "stretch",
        label_visibility="visible" if labelled else "collapsed",
    )


def _take_typed_standard(travel: Travel) -> None:
    """Adopt a change in any of the boxes. A callback would do it, but Streamlit may drop those."""
    state = st.session_state
    shown = state.get("standards shown", {})
    for key, text in shown.items():
        if state.get(key, text) != text:
            shown[key] = state[key]
            try:
                travel.check_standard(typed := Standard.parse(state[key]))
                state["within"] = typed
            except RequestError as error:
                st.toast(as_text(error), duration="long")


def _standard(travel: Travel, length: Unit) -> Standard:
    """Return the visitor's standard while it suits the travel, or else the usual one."""

    def suits(standard: Standard | None) -> bool:
        return standard is None or standard.is_time == travel.is_timed

    within: Standard | None = controls.restore("within", None, Standard.parse, suits)
    controls.share("within", within and str(within).replace(" ", ""))
    return within or (travel.usual_standard if travel.is_timed else Standard(1, length.symbol))
