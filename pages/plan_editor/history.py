"""The visitor's plan: its search, its edits by hand, and their history for Undo."""

import json
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from pages.shell import controls
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pages.sidebar.constraint_row import given_places
from pmcd_core.model.edits import EDITS, MOST_CHANGES, Place, Places, Plan
from pmcd_core.model.request import Request

_ACTIONS = {"add": "Add", "close": "Close", "move": "Move", "reach": "Reach", "hand": "By hand"}
USUAL_CHANGES = 3
# The maps round coordinates to six decimals.
_SAME_PLACE_DEGREES = 2e-6


class _Step(NamedTuple):
    plan: Plan
    take_back: Callable[[], None] | None = None


class PlanEditor:
    """The plan for the selected region and type. It is also kept in the page's address."""

    def __init__(self, chosen: Selection):
        self.region, self._question = chosen.region, chosen.request
        first_visit = "plan histories" not in st.session_state
        self._histories: dict[tuple[str, str | None], list[_Step]] = st.session_state.setdefault(
            "plan histories", {}
        )
        self._history = self._history_of(chosen.type)
        if first_visit and "edits" in st.query_params:
            self._read_link(st.query_params["edits"])
        edits = list(self.edits.values())
        controls.share("edits", json.dumps(edits, separators=(",", ":")) if any(edits) else None)
        # These are read without their widgets, which only the Plan page has.
        self._action = controls.value_among(self.actions, "action")
        self._changes = controls.number_value("k", USUAL_CHANGES, 1, MOST_CHANGES)
        self._target = controls.target_value()
        controls.share("action", self._action)

    @property
    def plan(self) -> Plan:
        """The edits by hand as they stand."""
        return self._history[-1].plan

    @property
    def actions(self) -> dict[str, str]:
        """The label of each thing that the search can do in this region."""
        lacking = () if self._question.type else ("close", "move")
        return {name: label for name, label in _ACTIONS.items() if name not in lacking}

    @property
    def edits(self) -> dict[str, Places]:
        """The added, removed and pinned places, as options of a request."""
        return {name: getattr(self.plan, name) for name in EDITS}

    @property
    def can_undo(self) -> bool:
        """Whether there is a step to take back."""
        return len(self._history) > 1

    def request(self) -> Request:
        """Return the sidebar's question with the plan's search and edits."""
        request = self._question.but(p=None, add=0, **self.edits)
        if self._action == "reach":
            return request.reaching(self._target)
        return request if self._action == "hand" else request.but(**{self._action: self._changes})

    def undo(self) -> None:
        """Take back the last step."""
        if self.can_undo and (take_back := self._history.pop().take_back):
            take_back()

    def append(self, edit: str, place: Place) -> None:
        """Put a place among the "added", "removed" or "pinned" ones."""
        self._edit(**{edit: (*self.edits[edit], place)})

    def drop(self, edit: str, place: Place) -> None:
        """Take a place out of the "added", "removed" or "pinned" ones."""
        self._edit(**{edit: _without(self.edits[edit], place)})

    def close(self, place: Place) -> None:
        """Close an existing facility, even if it is pinned."""
        self._edit(removed=(*self.plan.removed, place), pinned=_without(self.plan.pinned, place))

    def added_at(self, place: Place) -> Place | None:
        """Return the site that was added by hand at a place, if there is one."""
        near = (each for each in self.plan.added if math.dist(each, place) < _SAME_PLACE_DEGREES)
        return next(near, None)

    def reject(self, place: Place) -> None:
        """Rule out a site that the search chose. The rejection is part of the question."""
        given = given_places(self.region)
        self._history.append(_Step(self.plan, partial(given.update, reject=given["reject"])))
        given["reject"] = (*given["reject"], place)

    def adopt_site(self, place: Place) -> None:
        """Make a site that the search chose an edit by hand, and search for one site fewer."""
        self.append("added", place)
        if self._action == "add":
            before = {"action": self._action, "k": self._changes}
            controls.set_next({"k": self._changes - 1} if self._changes > 1 else {"action": "hand"})
            self._history[-1] = _Step(self.plan, partial(controls.set_next, before))

    def clear(self) -> None:
        """Drop all edits and rejections, as one step."""
        given = given_places(self.region)
        self._history.append(_Step(Plan(), partial(given.update, reject=given["reject"])))
        given["reject"] = ()

    def replace(self, facility_type: str | None, plan: Plan, take_back: Callable[[], None]) -> None:
        """Take a whole plan as one step. Undoing that step also calls `take_back`."""
        self._history_of(facility_type).append(_Step(plan, take_back))

    def _edit(self, **places: Places) -> None:
        options: dict[str, Any] = self.edits | places
        self._history.append(_Step(Plan(**options)))

    def _history_of(self, facility_type: str | None) -> list[_Step]:
        return self._histories.setdefault((self.region.digest, facility_type), [_Step(Plan())])

    def _read_link(self, text: str) -> None:
        try:
            self._edit(**dict(zip(EDITS, json.loads(text), strict=True)))
        except (ValueError, TypeError):
            tell(["The edits in this link are damaged, and were left out."])


def has_planned() -> bool:
    """Return whether the visitor has been to Plan, or came by a link that holds a plan."""
    return "action" in st.session_state or "action" in st.query_params


def show_notices() -> None:
    """Show the notices about the last scenario that was loaded, until they are dismissed."""
    if notices := st.session_state.get("plan notices"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(as_text(" ".join(notices)))
            st.button("Dismiss", on_click=tell, args=([],))


def tell(notices: list[str]) -> None:
    """Have `show_notices` show these."""
    st.session_state["plan notices"] = notices


def _without(places: Places, place: Place) -> Places:
    at = places.index(place) if place in places else len(places)
    return places[:at] + places[at + 1 :]
