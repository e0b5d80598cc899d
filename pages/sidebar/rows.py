"""The rows for who, travel and aim. Their keys in the address are the command's options."""

import streamlit as st

from pages.shell import controls
from pages.shell.wording import as_text
from pmcd_core.errors import RequestError
from pmcd_core.model.served import Who
from pmcd_core.objectives.objective import GOALS, Objective
from pmcd_core.region.region import Region
from pmcd_core.text import capital
from pmcd_core.travel.modes import MODES, Travel
from pmcd_core.units import Standard, Unit

EVERYONE = ""
_SOME_GROUP = "?"
_TRIPS = {"to-site": "To the facility", "from-site": "From the facility"}
_USUAL_STANDARDS = {"mi": (0.25, 0.5, 1, 2, 3, 5, 10), "km": (0.5, 1, 2, 3, 5, 10, 20)}
_USUAL_STANDARDS["min"] = (3, 4, 5, 8, 10, 15, 30)


def group_labels(region: Region) -> dict[str, str]:
    """Everyone, and each of a region's groups."""
    return {EVERYONE: "Everyone"} | {group.name: capital(group.title) for group in region.groups}


def who(region: Region) -> tuple[Who, str | None]:
    """Whom the sites are for, and why that cannot be asked, if so."""
    labels = group_labels(region) | ({} if region.groups else {_SOME_GROUP: "One group…"})
    name = controls.choice("For", labels, "serve", quiet=True)
    controls.never_again("serve", _SOME_GROUP)
    if name == _SOME_GROUP:
        return Who(), f"{region.title} has no counts of groups."
    return Who(serve=name or None), None


def travel(region: Region) -> tuple[Travel, str | None]:
    """How people travel, and why they cannot in this region, if so."""
    state = st.session_state
    moved = state.setdefault("travel region", region.name) != region.name
    state["travel region"] = region.name
    if moved and (lack := Travel(travel=state["travel"]).lack(region)):
        st.toast(as_text(f"{lack} The question is back to straight lines."))
        state["travel"] = Travel().travel
    labels = {name: mode.label for name, mode in MODES.items()}
    impedance = Travel(travel=controls.choice("Travel", labels, "travel", quiet=True))
    if impedance.mode.timed:
        impedance = Travel(
            travel=impedance.travel, trip=controls.choice("Trip", _TRIPS, "trip", quiet=True)
        )
    else:
        controls.share("trip", None)
    return impedance, impedance.lack(region)


def objective(impedance: Travel, length: Unit) -> Objective:
    """What the sites should make small, with a row for the standard if it needs one."""
    labels = {name: goal.label.format(measure=impedance.measure) for name, goal in GOALS.items()}
    cost = controls.choice("Aim", labels, "cost", quiet=True)
    within = _chosen_standard(impedance)
    if GOALS[cost].needs_standard:
        standard_box("Standard", "standard in the sidebar", impedance, length)
        within = within or impedance.usual_standard
    return Objective(cost=cost, within=within)


def standard_box(
    label: str,
    key: str,
    impedance: Travel,
    length: Unit,
    width: int | None = None,
    *,
    labelled: bool = True,
) -> None:
    """A place to change the question's standard. Pages that turn on it have one of their own."""
    state, symbol = st.session_state, impedance.unit(length).symbol
    now = _chosen_standard(impedance) or impedance.usual_standard
    offered = {now, *(Standard(number, symbol) for number in _USUAL_STANDARDS[symbol])}
    state[key] = str(now)

    def take() -> None:
        try:
            impedance.check_standard(typed := Standard.parse(state[key]))
            state["within"] = typed
        except RequestError as error:
            st.toast(as_text(error), duration="long")

    st.selectbox(
        label,
        [str(standard) for standard in sorted(offered, key=lambda each: each.size)],
        key=key,
        on_change=take,
        accept_new_options=True,
        width=width or "stretch",
        label_visibility="visible" if labelled else "collapsed",
    )


def _chosen_standard(impedance: Travel) -> Standard | None:
    """The standard that the visitor chose, while it suits the travel."""

    def suits(standard: Standard | None) -> bool:
        return standard is None or standard.is_time == impedance.mode.timed

    within: Standard | None = controls.restore("within", None, Standard.parse, suits)
    controls.share("within", within and str(within).replace(" ", ""))
    return within
