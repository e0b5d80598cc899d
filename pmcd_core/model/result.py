"""The answer to a request, and the figures that follow from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import geopandas as gpd
import pandas as pd

from pmcd_core.arrays import Floats
from pmcd_core.model import geodata, record, result_tables
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.baselines import OUTSIDE, OUTSIDE_TODAY
from pmcd_core.model.case import Case
from pmcd_core.model.request import Request
from pmcd_core.model.solution import Solution
from pmcd_core.region.region import Region
from pmcd_core.travel.protocol import Mean

if TYPE_CHECKING:
    import pydeck

_NO_COST = 1e-9
# The attributes that are also keys of the JSON.
_FIGURES = (
    "p",
    *(f"{side}_{unit}" for unit in ("m", "min") for side in ("actual", "random", "optimal")),
    *("actual_cost", "optimal_cost", "inefficiency", "inefficiency_upper"),
    *("bound_m", "bound_cost", "gap"),
    "seconds",
)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `evaluate` or `solve` found. A figure that does not apply is None.

    Trips are those of the people who are served, by the chosen travel mode. Names that end in
    `_m` are metres, and those in `_min` minutes. The `*_table` methods give DataFrames, the
    `*_gdf` methods GeoDataFrames, and `explore` a map. A result can be pickled.
    """

    _case: Case
    _solution: Solution | None = None

    def __repr__(self) -> str:
        suffix = self._case.request.travel.suffix
        means = (f"{side}_{suffix}" for side in ("actual", "optimal"))
        return f"<Result p={self.p} {' '.join(f'{n}={getattr(self, n)}' for n in means)}>"

    def _repr_html_(self) -> str:
        from pmcd_core.reports.notebook import result_html

        return result_html(self)

    def __reduce__(self) -> tuple[Any, ...]:
        # Meshes and street networks are large, and are built again when they are needed.
        return _unpickled, (self._case.region, self._case.request, self._solution)

    @property
    def p(self) -> int:
        """The number of sites."""
        return len(self._solution.xy) if self._solution else self._case.p

    @property
    def population(self) -> float:
        """The region's residents."""
        return self._case.region.population

    @property
    def actual_m(self) -> float | None:
        """The mean distance to the nearest actual facility."""
        return self._actual.mean.metres if self._actual else None

    @property
    def random_m(self) -> float:
        """The mean distance if p sites were placed at random."""
        return self._random.metres

    @property
    def optimal_m(self) -> float | None:
        """The mean distance to the nearest of the sites found."""
        return self._optimal.mean.metres if self._optimal else None

    @property
    def actual_min(self) -> float | None:
        """Where trips are timed, the mean minutes to the nearest actual facility."""
        return self._minutes(self._actual.mean if self._actual else None)

    @property
    def random_min(self) -> float | None:
        """Where trips are timed, the mean minutes if p sites were placed at random."""
        return self._minutes(self._random)

    @property
    def optimal_min(self) -> float | None:
        """Where trips are timed, the mean minutes to the nearest of the sites found."""
        return self._minutes(self._optimal.mean if self._optimal else None)

    @property
    def actual_cost(self) -> float | None:
        """The objective's value for the actual facilities."""
        return self._actual.cost if self._actual else None

    @property
    def optimal_cost(self) -> float | None:
        """The objective's value for the sites found."""
        return self._optimal.cost if self._optimal else None

    @property
    def inefficiency(self) -> float | None:
        """ξ as a fraction, in the cost that was minimised: equation (3) of the paper.

        It needs an optimum of as many sites as today, with a cost above zero.
        """
        return self._excess_over(self.optimal_cost)

    @property
    def bound_cost(self) -> float | None:
        """With a proof, a figure of the objective that no allocation can beat."""
        return self._solution.bound_cost if self._solution else None

    @property
    def bound_m(self) -> float | None:
        """With a proof for the mean distance, a mean distance that no allocation can beat."""
        request = self._case.request
        is_metres = request.objective.is_plain and not request.travel.is_timed
        return self.bound_cost if is_metres else None

    @property
    def gap(self) -> float | None:
        """With a proof, the most by which `optimal_cost` can exceed the true optimum's.

        It is a fraction of the bound or, if the objective is a share, the difference of two shares.
        """
        bound, found = self.bound_cost, self.optimal_cost
        if bound is None or found is None:
            return None
        if self._case.request.objective.is_share or found < _NO_COST:
            return max(found - bound, 0.0)
        return max(found / bound - 1, 0.0) if bound else None

    @property
    def inefficiency_upper(self) -> float | None:
        """With a proof, the most that ξ can be."""
        return self._excess_over(self.bound_cost)

    @cached_property
    def sites(self) -> Floats:
        """The (lon, lat) of the sites found, or of the actual facilities if nothing was solved."""
        xy = self._solution.xy if self._solution else self._case.actual
        return self._case.study_area.projection.to_degrees(xy).round(9)

    @property
    def seconds(self) -> float | None:
        """How long the search took, also if the answer now comes from the cache."""
        return self._solution.seconds if self._solution else None

    def to_dict(self) -> dict[str, Any]:
        """The object that the command prints with --json."""
        tables = {
            "changes": self.changes_table,
            "runners_up": self.runners_up_table,
            "groups": self.groups_table,
            "districts": self.districts_table,
        }
        figures = {name: getattr(self, name) for name in _FIGURES}
        figures["inefficiency_by_outside"] = inefficiency_by_outside(self)
        details = record.details(self._case, self._solution, self._sides, tables)
        return figures | details | {"sites": self.sites.tolist()}

    def explore(self, view: str | None = None, *, units: str | None = None) -> "pydeck.Deck":
        """The app's maps of this result, for a notebook or for `to_html`.

        Parameters
        ----------
        view : {"distance", "coverage", "change", "scarcity", "density", "gain", "supply"}, optional
            What the maps show. By default it is the view that shows the question best.
        units : {"mi", "km"}, optional
            The unit of length: by default the region's, or else miles.

        Returns
        -------
        pydeck.Deck
        """
        from pmcd_core.viz.deck import explore

        return explore(self, view, units=units)

    def sites_table(self) -> pd.DataFrame:
        """Each site of each allocation, with the people it serves and their mean distance."""
        return result_tables.sites_table(self._sides)

    def tracts_table(self) -> pd.DataFrame:
        """Each tract's population, and under each allocation its mean trip and share too far."""
        case = self._case
        table = pd.DataFrame(case.region.tracts[["geoid", "population"]])
        table = pd.concat([table, result_tables.tract_means(self._sides)], axis=1)
        if case.served.group is not None:
            table["served"] = case.served.people.counts
        if case.region.districts:
            table["district"] = case.region.districts
        return table.assign(**{f"{n}_beyond": side.tract_beyond for n, side in self._sides.items()})

    def sites_gdf(self) -> gpd.GeoDataFrame:
        """`sites_table` as points, in WGS 84."""
        return geodata.site_points(self.sites_table())

    def service_areas_gdf(self) -> gpd.GeoDataFrame:
        """`sites_table` with the area that each site serves and its `area_m2`, in WGS 84."""
        return geodata.service_areas(self._case, self._sides, self.sites_table())

    def tracts_gdf(self) -> gpd.GeoDataFrame:
        """`tracts_table` with the tracts' shapes, in WGS 84."""
        return geodata.tract_polygons(self._case, self.tracts_table())

    def groups_table(self) -> pd.DataFrame:
        """Everyone and each group: mean trips, shares beyond the standard, gains and losses."""
        return result_tables.groups_table(self._case, self._tract_figures)

    def districts_table(self) -> pd.DataFrame:
        """The same figures for the people served in each district. Empty without districts."""
        return result_tables.districts_table(self._case, self._tract_figures)

    def changes_table(self) -> pd.DataFrame:
        """A plan's changes, most valuable first. Empty if the result is not a plan."""
        return self._changes.copy()

    def runners_up_table(self) -> pd.DataFrame:
        """The next best candidates for each chosen one. Empty without candidates."""
        found = self._optimal or Allocation.today(self._case)
        return result_tables.runners_up_table(
            found, self._solution.runners_up if self._solution else ()
        )

    @cached_property
    def _actual(self) -> Allocation | None:
        return Allocation.today(self._case) if len(self._case.actual) else None

    @cached_property
    def _optimal(self) -> Allocation | None:
        return Allocation.found(self._case, self._solution.xy) if self._solution else None

    @property
    def _sides(self) -> dict[str, Allocation]:
        sides = {"actual": self._actual, "optimal": self._optimal}
        return {name: side for name, side in sides.items() if side}

    @cached_property
    def _random(self) -> Mean:
        case = self._case
        return case.trips.at_random(case.served.people, self.p, case.fixed)

    @cached_property
    def _tract_figures(self) -> pd.DataFrame:
        return result_tables.tract_figures(self._case, self._sides)

    @cached_property
    def _changes(self) -> pd.DataFrame:
        today = Allocation.today(self._case)
        planned = self._optimal if self._case.request.plan else None
        return result_tables.changes_table(self._case, today, planned or today)

    def _minutes(self, mean: Mean | None) -> float | None:
        return mean.impedance if mean and self._case.request.travel.is_timed else None

    def _excess_over(self, cost: float | None) -> float | None:
        case, actual = self._case, self.actual_cost
        if case.request.plan or self.p != len(case.actual) or actual is None:
            return None
        return _relative_excess(actual, cost)


def _relative_excess(actual: float, best: float | None) -> float | None:
    return (actual - best) / best if best and best > _NO_COST * max(actual, 1) else None


def _unpickled(region: Region, request: Request, solution: Solution | None) -> Result:
    return Result(Case(region, request), solution)


def parts_of(result: Result) -> tuple[Case, Solution | None]:
    """What a result was made from."""
    return result._case, result._solution


def allocations_of(result: Result) -> dict[str, Allocation]:
    """The "actual" and "optimal" allocation, where they exist, in the order of `sites_table`."""
    return result._sides


def random_impedance(result: Result) -> float:
    """The mean impedance to sites placed at random, in metres or minutes."""
    return result._random.impedance


def others_of(result: Result) -> pd.Series | None:
    """If a group is served, the row of everyone else; or of everyone, if it counts other things."""
    return result_tables.others_row(result.groups_table()) if result._case.served.group else None


def reach_of(result: Result) -> dict[str, Any] | None:
    """If a share was to be reached: whether it is, with how many more sites, and the curve."""
    return record.reach(result._case, result._solution)


def inefficiency_by_outside(result: Result) -> dict[str, float | None] | None:
    """ξ with the facilities outside the region "left_out" and "kept", if the region lists any."""
    case, solution = parts_of(result)
    if solution is None or OUTSIDE not in solution.baselines:
        return None
    today, best = (solution.baselines[name].cost for name in (OUTSIDE_TODAY, OUTSIDE))
    both = [result.inefficiency, _relative_excess(today, best)]
    left_out, kept = both[::-1] if case.request.constraints.keep_outside else both
    return {"left_out": left_out, "kept": kept}
