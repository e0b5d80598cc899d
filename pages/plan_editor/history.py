"""What the Plan page remembers: edits made by hand, with a history to undo."""

import json
from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from pages.shell import controls
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pmcd_core.model.edits import EDITS, Places, Plan


class _Step(NamedTuple):
    plan: Plan
    take_back: Callable[[], None] | None = None


class Sketch:
    """The parts of a plan that no widget holds, kept for each region and type."""

    def __init__(self, chosen: Selection):
        self.region = chosen.region
        first_visit = "sketches" not in st.session_state
        self._histories: dict[tuple[str, str | None], list[_Step]] = st.session_state.setdefault(
            "sketches", {}
        )
        self._history = self._history_of(chosen.type)
        if first_visit and "edits" in st.query_params:
            self._read_link(st.query_params["edits"])
        edits = list(self.edits.values())
        controls.share("edits", json.dumps(edits, separators=(",", ":")) if any(edits) else None)

    @property
    def plan(self) -> Plan:
        """The sketch as it stands."""
        return self._history[-1].plan

    @property
    def edits(self) -> dict[str, Places]:
        """The added, removed and pinned places, as options of a request."""
        return _edits_of(self.plan)

    @property
    def can_undo(self) -> bool:
        """Whether there is a step to take back."""
        return len(self._history) > 1

    def undo(self) -> None:
        """Take back the last step."""
        if self.can_undo and (take_back := self._history.pop().take_back):
            take_back()

    def edit(self, **places: Places) -> None:
        """Change some of the added, removed and pinned places, as one step."""
        self._history.append(_Step(Plan(**self.edits | places)))  # type: ignore[arg-type]

    def clear(self) -> None:
        """Drop all edits, as one step."""
        self._history.append(_Step(Plan()))

    def adopt(self, kind: str | None, plan: Plan, take_back: Callable[[], None]) -> None:
        """Take a whole plan as one step. Undoing that also calls `take_back`."""
        self._history_of(kind).append(_Step(plan, take_back))

    def _history_of(self, kind: str | None) -> list[_Step]:
        return self._histories.setdefault((self.region.digest, kind), [_Step(Plan())])

    def _read_link(self, text: str) -> None:
        try:
            self.edit(**dict(zip(EDITS, json.loads(text), strict=True)))
        except (ValueError, TypeError):
            tell(["The edits in this link are damaged, and were left out."])


def show_notices() -> None:
    """What the last file that was loaded gave cause to say. It stays until it is dismissed."""
    with st.container():
        if notices := st.session_state.get("plan notices"):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(as_text(" ".join(notices)))
                st.button("Dismiss", on_click=tell, args=([],))


def tell(notices: list[str]) -> None:
    """Have `show_notices` say these."""
    st.session_state["plan notices"] = notices


def _edits_of(plan: Plan) -> dict[str, Places]:
    return {name: getattr(plan, name) for name in EDITS}
