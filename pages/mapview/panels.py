"""Allocations as the contents of map panels."""

from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from pages.mapview.linked_maps import Panel
from pages.mapview.packing import Json, pack_dots, pack_field, pack_lines, shows_tracts
from pages.shell.background import checked_case, unsolved
from pages.shell.figures import marked, mean_trip
from pmcd_core.arrays import Floats
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.model.projecting import study_area_of
from pmcd_core.model.request import Request
from pmcd_core.model.result import Result, allocations_of
from pmcd_core.region.region import Region
from pmcd_core.reports import summary
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz.fields import Painter
from pmcd_core.viz.pixel_grid import canvas_of
from pmcd_core.viz.scales import Scale
from pmcd_core.viz.views import Side as Side

_DOTS_FOR_EVERYONE, _DOTS = 10_000, (40, 2000)


def today_of(case: Case) -> Allocation | None:
    """The actual allocation, if there is one."""
    return allocations_of(unsolved(case)).get("actual")


def found_in(result: Result | None) -> Allocation | None:
    """The allocation that a search found, if it has."""
    return allocations_of(result)["optimal"] if result else None


def best_name(result: Result | None) -> str:
    """What to call that allocation."""
    return capital(summary.optimum_name(result)) if result else "Best found"


def sides_of(case: Case, solved: Result | None = None, today: str = "Actual") -> list[Side]:
    """Today's allocation and the one found, as far as they exist."""
    both = [(today, today_of(case), True), (best_name(solved), found_in(solved), False)]
    return [Side(title, side, is_today) for title, side, is_today in both if side]


def paint_density(region: Region, unit: Unit) -> tuple[Scale, Json]:
    """The density map of everyone in a region."""
    return paint_served(checked_case(region, Request(p=1)), unit)


@lru_cache(maxsize=16)
def paint_served(case: Case, unit: Unit) -> tuple[Scale, Json]:
    """The density map of the people whom a case serves."""
    scale, field = Painter(case, unit).density()
    return scale, pack_field(field)


def side_panels(
    view: str, sides: Sequence[Side], unit: Unit, allowance: float = 0, lines: Collection[str] = ()
) -> tuple[Scale, list[Panel]]:
    """A panel for each side, on one scale. With "borders" among `lines`, they have those too.

    The view is "density", "facilities", "distance", "scarcity", "too_far" or "change" (from the
    first side to the last).
    """
    scale, fields = _paint(view, tuple(sides), unit, allowance if view == "scarcity" else 0)
    request = sides[0].allocation.case.request
    limit = request.travel.unit(unit).show(allowance)
    nobody = {
        "scarcity": f"Nobody is farther than {limit} from a facility. "
        "Lower the allowance to see more.",
        "too_far": f"None of them are over {request.standard} from a facility.",
    }
    return scale, [
        Panel(
            title,
            field,
            f"{marked(f'{side.beyond:.0%}', side)} beyond"
            if view == "too_far"
            else f"mean {mean_trip(side, unit)}",
            nobody.get(view, "") if field["empty"] else "",
            () if view == "density" else markers(side, unit),
            trip_marks(side, "borders" in lines) | ({} if is_today else rule_marks(side.case)),
            is_straight=request.travel.is_straight,
        )
        for (title, side, is_today), field in zip(sides, fields, strict=True)
    ]


@lru_cache(maxsize=32)
def _paint(
    view: str, sides: tuple[Side, ...], unit: Unit, allowance: float
) -> tuple[Scale, list[Json]]:
    case = sides[0].allocation.case
    painter, sites = Painter(case, unit), [side.allocation for side in sides]
    lead = [side.is_today for side in sides]
    if view == "change":
        scale, (field,) = painter.changes([(sites[0], sites[-1])])
        return scale, [pack_field(field)] * len(sides)
    if view == "distance":
        scale, fields = painter.distance(sites, lead)
    elif view == "scarcity":
        scale, fields = painter.scarcity(sites, lead, allowance)
    elif view == "too_far":
        scale, fields = painter.too_far(sites)
    else:
        scale, density = paint_served(case, unit)
        return scale, [density] * len(sides)
    return scale, [pack_field(field) for field in fields]


@lru_cache(maxsize=32)
def trip_marks(side: Allocation, with_borders: bool) -> dict[str, str]:
    """The people who are cut off, and borders that the browser cannot work out by itself."""
    case, cut_off = side.case, side.cut_off
    canvas = canvas_of(case.study_area)
    kinds = {"far": cut_off.far & ~cut_off.stranded, "stranded": cut_off.stranded}
    shares = cut_off.people / case.served.people.total
    marks = {
        kind: pack_dots(canvas, _by_weight(cut_off.xy[rows], shares[rows]))
        for kind, rows in kinds.items()
    }
    if with_borders and not case.request.travel.is_straight:
        areas = case.study_area.projection.shapes_to_degrees(case.trips.service_areas(side.sites))
        marks["borders"] = pack_lines(canvas, areas)
    return marks


def _by_weight(xy: Floats, shares: Floats) -> Floats:
    """Some of the places, each standing for as many people. Empty land would look crowded."""
    if not len(xy):
        return xy
    dots = int(np.clip(shares.sum() * _DOTS_FOR_EVERYONE, *_DOTS))
    marks = (np.arange(dots) + 0.5) * shares.sum() / dots
    return xy[np.unique(np.searchsorted(np.cumsum(shares), marks))]


@lru_cache(maxsize=8)
def rule_marks(case: Case) -> dict[str, str]:
    """Where building is ruled out, and the candidate sites."""
    canvas, land = canvas_of(case.study_area), case.feasible
    lots = np.empty((0, 2)) if land.lots is None else land.lots[["x", "y"]].to_numpy()
    return {"zones": pack_lines(canvas, land.zones), "lots": pack_dots(canvas, lots)}


def marker(region: Region, lon: float, lat: float, kind: str, *lines: str) -> Json:
    """A symbol on a map, with the lines of its tooltip. web/markers.js has the kinds."""
    position = canvas_of(study_area_of(region)).unwrap(np.array([[lon, lat]]))[0].tolist()
    return {"position": position, "kind": kind, "lines": lines}


@lru_cache(maxsize=64)
def markers(side: Allocation, unit: Unit) -> list[Json]:
    """The sites of a side, each with its name, the people it serves and their mean trip."""
    case, table = side.case, side.table()
    travel = case.request.travel
    # The last of the means is in the travel's own measure.
    table["impedance"] = table.filter(like="mean_").iloc[:, -1]
    found = []
    for site in table.itertuples():
        lines = [site.name, f"Serves {site.people:,.0f} {case.served.noun}"]
        if site.people:
            impedance = marked(travel.unit(unit).show(site.impedance), side)
            lines.append(f"Their mean {travel.measure}: {impedance}")
        kind = "outside" if site.outside else "site"
        found.append(marker(case.region, site.lon, site.lat, kind, *lines))
    return found


def tract_trips(sides: Sequence[Side], unit: Unit) -> list[Json]:
    """Each tract's mean trip under each side, for its tooltip."""
    return [_tract_trips(side, unit) for side in sides if shows_tracts(side.allocation.case.region)]


@lru_cache(maxsize=32)
def _tract_trips(side: Side, length: Unit) -> Json:
    travel = side.allocation.case.request.travel
    impedances = np.nan_to_num(side.allocation.tract_means[travel.suffix]).round(2).tolist()
    return {"label": side.title, "ways": impedances, "unit": travel.unit(length)._asdict()}
