"""A named plan, set against the plan that is being edited."""

import streamlit as st

from pages.mapview.sides import Pending, found_in
from pages.plan_editor.plan_store import NamedPlan
from pages.shell.background import Watched, case_of, seen_by, waiting_words
from pmcd_core.model.case import Case
from pmcd_core.model.request import MEASURING
from pmcd_core.model.result import Result
from pmcd_core.reports import summary
from pmcd_core.units import Unit
from pmcd_core.viz.views import Side


class OtherPlan:
    """A named plan, solved for its own question and measured by that of the `current` case.

    `result` is None until its search has ended.
    """

    def __init__(self, plan: NamedPlan, current: Case, runs: Watched):
        self.name = plan.name
        request, notices = plan.scenario.applied_to(current.region)
        self.notices = [f"{plan.name}: {notice}" for notice in notices]
        own = case_of(current.region, request)
        self._search, self.result = runs.search(own), None
        if (found := self._search.result) is None:
            return
        # The size of a new site belongs to the plan rather than to the way of measuring it.
        options = {name: current.request.options[name] for name in MEASURING if name != "capacity"}
        if request.plan.reach is not None:
            options["add"] = found.p - len(own.edited.xy)
        self.result = seen_by(case_of(current.region, request.but(**options)), found)
        if (made_for := summary.choices(found)) != summary.choices(self.result):
            self.notices.append(
                f"{plan.name} was made for another question ({made_for}). "
                "Both plans are measured by the present one."
            )

    @property
    def side(self) -> Side | Pending:
        """Its map."""
        found = found_in(self.result)
        return Side(self.name, found) if found else Pending(self.name, waiting_words(self._search))

    def finding(self, name: str, result: Result | None, unit: Unit) -> str:
        """Return a sentence that compares it with the current plan, which is called `name`."""
        return ""

    def compare(self, name: str, result: Result, unit: Unit) -> None:
        """Draw both plans' figures by group and by district."""
        st.header("")
