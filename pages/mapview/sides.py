"""The allocations that a page compares, under their titles."""

from typing import NamedTuple

from pages.shell.background import unsolved
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.result import Result, allocations_of
from pmcd_core.reports import summary
from pmcd_core.text import capital
from pmcd_core.viz.views import Side


class Pending(NamedTuple):
    """A map whose allocation is not there yet, with a message that says why."""

    title: str
    message: str


def today_of(case: Case) -> Allocation | None:
    """Return today's allocation, if there is one."""
    return allocations_of(unsolved(case)).get("actual")


def found_in(result: Result | None) -> Allocation | None:
    """Return the allocation that a search found, if it has found one."""
    return allocations_of(result)["optimal"] if result else None


def best_name(result: Result | None) -> str:
    """Return the title of the allocation that a search found."""
    return capital(summary.optimum_name(result)) if result else "Best found"


def sides_of(case: Case, solved: Result | None = None) -> list[Side]:
    """Return today's allocation and the one found, as far as they exist."""
    both = [("Today", today_of(case), True), (best_name(solved), found_in(solved), False)]
    return [Side(title, side, is_today) for title, side, is_today in both if side]
