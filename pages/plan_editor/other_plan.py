"""A named plan, set against the plan that is being edited."""

import streamlit as st

from pages.mapview.sides import Pending, found_in
from pages.plan_editor.plan_store import NamedPlan
from pages.shell import layout
from pages.shell.background import Watched, best_sites, case_of, seen_by, waiting_words
from pmcd_core.model.case import Case
from pmcd_core.model.request import MEASURING
from pmcd_core.model.result import Result, parts_of
from pmcd_core.reports import plan_comparison, summary
from pmcd_core.reports.plan_comparison import Plans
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
        if (found := best_sites(self._search, runs.proof(self._search))) is None:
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

    def paired_with(self, name: str, result: Result | None) -> Plans | None:
        """Return this plan and the one on show by their names, once both are solved."""
        if self.result is None or result is None:
            return None
        return {self.name: self.result, name: result}


def comparison_tables(plans: Plans, unit: Unit) -> None:
    """Draw two plans' figures beside today's: in all, by group and by district."""
    st.header("The two plans compared", anchor=False)
    with layout.busy("Comparing the plans…"):
        layout.text_table(plan_comparison.headline_table(plans, unit))
        region = parts_of(next(iter(plans.values())))[0].region
        if region.groups:
            st.header("By group", anchor=False)
            layout.text_table(plan_comparison.breakdown_table(plans, "group", unit))
        if region.districts:
            st.header("By district", anchor=False)
            layout.text_table(plan_comparison.breakdown_table(plans, "district", unit))
    st.caption("Report, at the top of the page, now holds both plans.")
