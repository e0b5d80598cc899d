"""Allocations as the panels of printed maps."""

from collections.abc import Mapping

from pmcd_core.arrays import Floats
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.result import Result, allocations_of
from pmcd_core.reports.headlines import side_names
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz.fields import Field
from pmcd_core.viz.figure import Panel
from pmcd_core.viz.scales import Scale
from pmcd_core.viz.site_gain import paint_site_gain
from pmcd_core.viz.static_map import StaticMap, marks_of


class MapPanels:
    """Rows of panels on one scale, with a panel for each named allocation."""

    def __init__(self, sides: Mapping[str, Allocation], length: Unit):
        self._names, self._sides = list(sides), list(sides.values())
        self._case = self._sides[-1].case
        self.base = StaticMap(self._case, length)
        self._painter, self._marks = self.base.painter, [marks_of(side) for side in self._sides]

    @classmethod
    def of(cls, result: Result, length: Unit) -> "MapPanels":
        """The panels of today's allocation and of the answer."""
        names = side_names(result)
        return cls({names[key]: side for key, side in allocations_of(result).items()}, length)

    def density(self) -> list[Panel]:
        """Where people live: bare, and under the first allocation."""
        scale, field = self._painter.density()
        caption = f"Density and sites, {self._names[0]}"
        return [Panel("Density", scale, field), Panel(caption, scale, field, self._marks[0])]

    def distance(self) -> list[Panel]:
        """The impedance to the nearest site, and the demand points that the streets miss."""
        means = [f": mean {self._painter.unit.show(side.mean.impedance)}" for side in self._sides]
        what = capital(self._case.request.travel.measure)
        row = self._row(what, means, *self._painter.distance(self._sides, [True]))
        return [
            panel._replace(marks=panel.marks._replace(cut_off=side.cut_off.xy))
            for panel, side in zip(row, self._sides, strict=True)
        ]

    def scarcity(self, allowance: float) -> list[Panel]:
        """The density times the impedance beyond an allowance."""
        painted = self._painter.scarcity(self._sides, [True], allowance)
        return self._row("Scarcity", [""] * len(self._sides), *painted)

    def too_far(self) -> list[Panel]:
        """Those who live beyond the standard. Places that a plan brings across it stand out."""
        shares = [f": {side.beyond:.1%}" for side in self._sides]
        what = f"Beyond {self._case.request.standard}"
        first, *others = self._sides
        is_plan = self._case.request.plan and first.xy is first.case.actual
        baselines = [None, *[first if is_plan else None] * len(others)]
        return self._row(what, shares, *self._painter.coverage(self._sides, baselines))

    def change(self, caption: str = "Who gains and loses") -> list[Panel]:
        """Where people live, and who is closer or farther in the second of two allocations."""
        scale, (field,) = self._painter.changes([(self._sides[0], self._sides[1])])
        return [
            Panel("Where they live", *self._painter.density()),
            Panel(caption, scale, field, self._marks[1]),
        ]

    def supply(self) -> list[Panel]:
        """The places per head, where sites have sizes."""
        painted = self._painter.supply(self._sides, [True])
        return self._row("Supply", [""] * len(self._sides), *painted)

    def site_gain(self) -> list[Panel]:
        """What one new site would gain at each place, under the sites that a plan proposes."""
        scale, (field,) = paint_site_gain(self._painter, self._sides[-1:])
        return [Panel("", scale, field, self._marks[-1])]

    def numbered(self, xy: Floats, numbers: list[int]) -> list[Panel]:
        """The last allocation over the people, with some positions numbered."""
        marks = self._marks[-1]._replace(numbered=xy, numbers=tuple(numbers))
        if numbers:
            marks = marks._replace(new=marks.new[:0])
        return [Panel("", *self._painter.density(), marks)]

    def _row(self, what: str, ends: list[str], scale: Scale, fields: list[Field]) -> list[Panel]:
        return [
            Panel(f"{what}, {name}{end}", scale, field, marks)
            for name, end, field, marks in zip(self._names, ends, fields, self._marks, strict=True)
        ]
