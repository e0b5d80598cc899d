"""The views that a map can show. A new view is one function and one entry of VIEWS."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz.fields import Field, Painter
from pmcd_core.viz.scales import Scale
from pmcd_core.viz.site_gain import paint_site_gain


class Side(NamedTuple):
    """One side of a comparison: an allocation under a title.

    Today's allocations set the colour scale, so that it stays put as the others arrive.
    """

    title: str
    allocation: Allocation
    is_today: bool = False


class Surface:
    """The colours of one map: a field on its scale, and a message for when it is empty.

    If it is constant over each tract (`by_tract`), it can be drawn as sharp polygons.
    """

    def __init__(self, scale: Scale, field: Field, if_empty: str = "", by_tract: bool = False):
        self.scale, self.field, self.by_tract = scale, field, by_tract
        self.message = if_empty if field.is_empty else ""


def estimated(figure: str, allocation: Allocation) -> str:
    """Put a sign before an allocation's figure if its trips are estimated."""
    return "≈ " * bool(allocation.error) + figure


def baselines_of(sides: Sequence[Side]) -> list[Side | None]:
    """Return the side that each is compared with: the latest of today's, or else the first."""
    baselines: list[Side | None] = []
    for number, side in enumerate(sides):
        earlier = [other for other in sides[:number] if other.is_today] or sides[:number][:1]
        baselines.append(earlier[-1] if earlier and not side.is_today else None)
    return baselines


def _objective_figure(allocation: Allocation, length: Unit) -> str:
    objective, travel = allocation.case.request.objective, allocation.case.request.travel
    value = estimated(objective.show(allocation.cost, travel.unit(length)), allocation)
    unserved = f", {allocation.unserved:.0%} unserved" if allocation.unserved else ""
    return f"{'mean' if objective.is_plain else objective.words(travel.measure)} {value}{unserved}"


def _share_beyond(allocation: Allocation, length: Unit) -> str:
    request = allocation.case.request
    if has_standard_in_objective(allocation.case) and not request.objective.is_share:
        return _objective_figure(allocation, length)
    return f"{estimated(f'{allocation.beyond:.1%}', allocation)} beyond {request.standard}"


def _allocations(sides: Sequence[Side]) -> list[Allocation]:
    return [side.allocation for side in sides]


def _leads(sides: Sequence[Side]) -> list[bool]:
    return [side.is_today for side in sides]


def _distance(painter: Painter, sides: Sequence[Side], allowance: float) -> list[Surface]:
    scale, fields = painter.distance(_allocations(sides), _leads(sides))
    return [Surface(scale, field) for field in fields]


def _coverage(painter: Painter, sides: Sequence[Side], allowance: float) -> list[Surface]:
    baselines = [
        baseline.allocation if baseline and side.allocation.case.request.plan else None
        for side, baseline in zip(sides, baselines_of(sides), strict=True)
    ]
    scale, fields = painter.coverage(_allocations(sides), baselines)
    message = f"None of them are over {painter.case.request.standard} from a facility."
    return [Surface(scale, field, message) for field in fields]


def _scarcity(painter: Painter, sides: Sequence[Side], allowance: float) -> list[Surface]:
    scale, fields = painter.scarcity(_allocations(sides), _leads(sides), allowance)
    message = (
        f"Nobody is farther than {painter.unit.show(allowance)} from a facility. "
        "Lower the allowance to see more."
    )
    return [Surface(scale, field, message) for field in fields]


def _change(painter: Painter, sides: Sequence[Side], allowance: float) -> list[Surface]:
    """Show the trips of each baseline, beside how the next allocation changes them."""
    compared = list(zip(baselines_of(sides), sides, strict=True))
    trips = _distance(painter, [side for before, side in compared if not before], allowance)
    pairs = [(before.allocation, side.allocation) for before, side in compared if before]
    if not pairs:
        return trips
    scale, fields = painter.changes(pairs)
    changes = [Surface(scale, field, "No trip has changed.") for field in fields]
    return [(changes if before else trips).pop(0) for before, _ in compared]


def _density(painter: Painter, sides: Sequence[Side], allowance: float) -> list[Surface]:
    return [density_surface(painter.case, painter.length)] * len(sides)


def _supply(painter: Painter, sides: Sequence[Side], allowance: float) -> list[Surface]:
    scale, fields = painter.supply(_allocations(sides), _leads(sides))
    return [Surface(scale, field) for field in fields]


def _site_gain(painter: Painter, sides: Sequence[Side], allowance: float) -> list[Surface]:
    scale, fields = paint_site_gain(painter, _allocations(sides))
    return [Surface(scale, field, "One more site would gain nothing.") for field in fields]


class View(NamedTuple):
    """A way of colouring the maps.

    `label` and `explanation` are templates that `words` fills in. `paint` takes the sides and the
    scarcity allowance, and gives a surface for each side. `figure` heads each map.
    """

    label: str
    explanation: str
    paint: Callable[[Painter, Sequence[Side], float], list[Surface]]
    applies: Callable[[Case], bool] = lambda case: True
    figure: Callable[[Allocation, Unit], str] = _objective_figure

    def words(self, case: Case) -> tuple[str, str]:
        """Return the label and the explanation for a case."""
        request = case.request
        terms = {
            "measure": request.travel.measure,
            "standard": request.standard,
            "people": case.served.noun,
        }
        return capital(self.label.format(**terms)), self.explanation.format(**terms)


VIEWS = {
    "distance": View("{measure}", "The {measure} from each place to its facility.", _distance),
    "coverage": View(
        "Within {standard}",
        "Who is within {standard} of a facility, and where those beyond it live.",
        _coverage,
        figure=_share_beyond,
    ),
    "change": View(
        "Gains and losses",
        "Trips before the change, beside where they become shorter (blue) or longer (orange).",
        _change,
        applies=lambda case: len(case.actual) > 0,
    ),
    "scarcity": View(
        "Scarcity", "Scarcity is high where many {people} live far from any facility.", _scarcity
    ),
    "density": View("Density", "Where the {people} live.", _density),
    "supply": View(
        "Supply",
        "Each facility's size, shared among the {people} within {standard} of it.",
        _supply,
        applies=lambda case: case.sizes is not None,
    ),
    "gain": View(
        "New site",
        "An estimate of what one new site would gain at each place. "
        "For a plan, that is before its own new sites.",
        _site_gain,
        # The estimate sends everyone to the nearest site.
        applies=lambda case: not case.request.sizes.is_limit,
    ),
}


def views_of(case: Case) -> dict[str, View]:
    """Return the views that make sense for a case, by name."""
    return {name: view for name, view in VIEWS.items() if view.applies(case)}


def has_standard_in_objective(case: Case) -> bool:
    """Return whether the objective counts only trips beyond the standard."""
    return case.request.objective.definition.needs_standard


def opening_view(case: Case) -> str:
    """Return the name of the view that shows a case's question best."""
    if has_standard_in_objective(case):
        return "coverage"
    return "change" if case.request.plan and VIEWS["change"].applies(case) else "distance"


@lru_cache(maxsize=16)
def density_surface(case: Case, length: Unit) -> Surface:
    """Paint the density of the people whom a case serves."""
    return Surface(*Painter(case, length).density(), by_tract=True)


@lru_cache(maxsize=16)
def surfaces_of(
    view: str, sides: tuple[Side, ...], length: Unit, allowance: float
) -> list[Surface]:
    """Paint one view of some allocations in the same region, with the same travel mode."""
    case = sides[0].allocation.case
    surfaces = VIEWS[view].paint(Painter(case, length), sides, allowance)
    for surface in surfaces:
        surface.by_tract |= case.trips.by_tract
    return surfaces
