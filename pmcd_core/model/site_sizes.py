"""The capacity of every site in a case: today's, new ones, candidates and those kept outside."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from pmcd_core.arrays import Floats
from pmcd_core.errors import RequestError
from pmcd_core.model.assigning import check_problem_size
from pmcd_core.model.changes import NONE, match_rows
from pmcd_core.text import capital, count, plural

if TYPE_CHECKING:
    from pmcd_core.model.case import Case

_MOST_NAMED = 5
# Sizes that add up to less than this share of the people are likely to be beds or staff.
_SUSPICIOUSLY_LITTLE = 0.05


def sizes_of(case: "Case") -> "SiteSizes | None":
    """The sizes of a case's sites, or None if neither its data nor its question gives any."""
    part = case.request.sizes
    tables = (case.facilities, case.neighbours, case.feasible.candidates)
    if part.gives_sizes or any(np.isfinite(_listed(table)).any() for table in tables):
        has_nothing = not case.p or (case.request.plan and not len(case.edited.xy))
        if has_nothing and (part.is_limit or part.total_capacity):
            raise RequestError(
                "A plan with a limit or a total capacity needs facilities to start from. "
                "Ask for a number of sites with -p instead."
            )
        if part.is_limit:
            check_problem_size(case)
        return SiteSizes(case)
    if part.is_limit:
        raise RequestError(
            "No facility has a size, so none can be full. Read sizes with --capacity-column, or "
            "make them equal with, say, --total-capacity 125%."
        )
    return None


class SiteSizes:
    """Capacities in people. Listed sizes are multiplied by `people_per_unit`.

    `today` and `kept` belong to the facilities inside and outside the region, and `new` to a site
    that has no size of its own. `candidates` has the candidates' sizes, if any of them has one.
    """

    def __init__(self, case: "Case"):
        request, part = case.request, case.request.sizes
        self._case = case
        today, kept, candidates = map(
            _listed, (case.facilities, case.neighbours, case.feasible.candidates)
        )
        known = [sizes[np.isfinite(sizes)] for sizes in (today, kept, candidates)]
        self.are_listed = any(map(len, known))
        typical = next((float(np.median(s[s > 0])) for s in known if (s > 0).any()), None)
        if self.are_listed and typical is None:
            raise RequestError("Every listed size is 0. Choose another --capacity-column.")
        wanted = (part.total_capacity or 0) / 100 * case.served.people.total
        # With no listed size, a unit is a person, and the total is shared equally.
        shares_total = bool(typical is None and wanted and not (request.p and part.capacity))
        self._typical = wanted / case.p if shares_total else typical or part.capacity or 0.0
        new = part.capacity or self._typical
        today, kept = (
            np.nan_to_num(today, nan=self._typical),
            np.nan_to_num(kept, nan=self._typical),
        )
        self._keeps_sizes = case.p == len(today) and not (request.p and part.capacity)
        afresh = today if self._keeps_sizes else np.full(case.p, new)
        self.people_per_unit = wanted / float(afresh.sum()) if wanted else 1.0
        self.today, self.kept, self.afresh = (
            self.people_per_unit * sizes for sizes in (today, kept, afresh)
        )
        self.new = self.people_per_unit * new
        self.candidates = (
            self.people_per_unit * np.nan_to_num(candidates, nan=new) if len(known[2]) else None
        )

    def of(self, sites: Floats) -> Floats:
        """The capacities of today's sites or an answer's, followed by those kept outside.

        Of sites placed afresh, each row has the size of the same row of today's. A facility that
        moves keeps its size. Where candidates have sizes, a new site has that of its place.
        """
        case = self._case
        xy = sites[: len(sites) - len(self.kept)]
        if np.array_equal(xy, case.actual):
            sizes = self.today
        elif case.request.plan:
            origins = case.edited.origins(xy)
            sizes = np.where(origins == NONE, self.at(xy), np.append(self.today, 0.0)[origins])
        else:
            sizes = self.afresh if self.candidates is None else self.at(xy)
        return np.append(sizes, self.kept)

    def at(self, places: Floats) -> Floats:
        """The capacity of a site that is built at each place."""
        case = self._case
        if self.candidates is None:
            return np.full(len(places), self.new)
        sizes = np.append(self.candidates, self.new)[case.feasible.candidates_at(places)]
        if case.request.plan:
            return sizes
        rows = match_rows(places, case.actual)
        return np.where(rows == NONE, sizes, np.append(self.today, 0.0)[rows])

    def ranked_like(self, loads: Floats, sites: Floats) -> Floats:
        """`of`, for sites that were chosen with no regard to size.

        Where today's sizes are dealt out afresh, the largest goes to the busiest site.
        """
        case, sizes = self._case, self.of(sites)
        if self.candidates is None and not case.request.plan:
            placed = len(sites) - len(self.kept)
            if not np.array_equal(sites[:placed], case.actual):
                sizes[np.argsort(loads[:placed])] = np.sort(sizes[:placed])
        return sizes

    @property
    def unit(self) -> str:
        """What capacities count: the listed sizes' own unit, unless they were scaled."""
        case = self._case
        is_own = self.are_listed and case.request.sizes.total_capacity is None
        return (is_own and case.region.capacity_unit(case.request.type or "")) or "places"

    @property
    def supply_title(self) -> str:
        """The name of the supply per head, such as "Beds per 1,000 residents within 1 mi"."""
        case = self._case
        return capital(f"{self.unit} per 1,000 {case.served.noun} within {case.request.standard}")

    @property
    def notices(self) -> list[str]:
        """Each size that was assumed, and what else about them the user may not expect."""
        case, part, notices = self._case, self._case.request.sizes, []
        kind, typical = case.request.type or "facility", f"{self._typical:,.6g}"
        if self.are_listed:
            names = [
                name or "one with no name"
                for table in (case.facilities, case.neighbours)
                for name in table["name"][np.isnan(_listed(table))]
            ]
            if names:
                more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
                notices.append(
                    f"The median size, {typical}, stands in for {count(len(names), kind)} with "
                    f"no size: {', '.join(names[:_MOST_NAMED])}{more}."
                )
            if part.capacity is None and (unsized := self._unsized_new_sites()):
                notices.append(
                    f"{unsized} are given the median size, {typical}. Choose another with "
                    "--capacity."
                )
        elif len(self.today) and part.total_capacity is None:
            notices.append(f"Today's {plural(kind)} have no sizes, so each is given {typical} too.")
        room = self.today.sum() / case.served.people.total
        if part.is_limit and part.total_capacity is None and 0 < room < _SUSPICIOUSLY_LITTLE:
            notices.append(
                f"One unit of size serves one person, so there is room for only {room:.1%} of "
                f"{case.served.noun}. To scale the sizes, add, say, --total-capacity 125%."
            )
        if part.is_limit and case.builds and case.feasible.candidates is not None:
            notices.append("No runners-up are sought under a limit. Reject a site to see the next.")
        if len(self.kept):
            notices.append(
                "Facilities outside the region offer it all their room, though others use them too."
            )
        return notices

    def _unsized_new_sites(self) -> str | None:
        case, plan = self._case, self._case.request.plan
        adds = plan.added or (case.builds and plan.action[0] == "add" and plan)
        if self.candidates is not None and not plan.added:
            unsized = np.isnan(_listed(case.feasible.candidates)).any()
            return "Candidates with no size" if unsized and (adds or not plan) else None
        return "New sites" if adds or not self._keeps_sizes else None


def _listed(table: pd.DataFrame | None) -> Floats:
    if table is None or "capacity" not in table:
        return np.full(0 if table is None else len(table), np.nan)
    return table["capacity"].to_numpy(float)
