"""A result as printed maps and charts, and its run as a GIF."""

import warnings
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pmcd_core.arrays import Floats
from pmcd_core.errors import PmcdWarning
from pmcd_core.model.result import Result, allocations_of, parts_of, random_impedance, reach_of
from pmcd_core.region.credits import credits_of
from pmcd_core.reports import summary
from pmcd_core.runs.run import SolveRun
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz import drawing
from pmcd_core.viz.animation import Shot, convergence_gif
from pmcd_core.viz.fields import Field
from pmcd_core.viz.figure import Panel, page_of_maps
from pmcd_core.viz.scales import Scale
from pmcd_core.viz.static_map import Marks, Sheet

_MADE_WITH = "Made with pmcd, after Auerbach and Dix."
# A search from the cache is run again for its steps, if it took no longer.
_QUICK_SEARCH_S = 5.0


class Views:
    """A result's maps, as rows of panels: one for each allocation."""

    def __init__(self, result: Result, length: Unit):
        self._case, self._sides = parts_of(result)[0], allocations_of(result)
        self.sheet = Sheet(self._case, length)
        self._painter, self._allocations = self.sheet.painter, list(self._sides.values())
        names = {"actual": "today", "optimal": summary.optimum_name(result)}
        self._names = [names[side] for side in self._sides]

    def density(self) -> list[Panel]:
        """Where people live: bare, and under the first allocation."""
        scale, field = self._painter.density()
        caption = f"Density and sites, {self._names[0]}"
        return [Panel("Density", scale, field), Panel(caption, scale, field, self._marks[0])]

    def distance(self) -> list[Panel]:
        """The way to the nearest site, and the homes for which the streets give none."""
        means = [
            f": mean {self._painter.unit.show(s.mean.impedance)}" for s in self._sides.values()
        ]
        what = capital(self._case.request.travel.measure)
        row = self._row(what, means, *self._painter.distance(self._allocations, [True]))
        return [
            panel._replace(marks=panel.marks._replace(cut_off=side.cut_off.xy))
            for panel, side in zip(row, self._sides.values(), strict=True)
        ]

    def scarcity(self, allowance: float) -> list[Panel]:
        """Density × the way beyond an allowance."""
        painted = self._painter.scarcity(self._allocations, [True], allowance)
        return self._row("Scarcity", [""] * len(self._allocations), *painted)

    def too_far(self) -> list[Panel]:
        """Those who live beyond the standard."""
        shares = [f": {side.beyond:.1%}" for side in self._sides.values()]
        what = f"Beyond {self._case.request.standard}"
        return self._row(what, shares, *self._painter.too_far(self._allocations))

    def change(self) -> list[Panel]:
        """Where people live, and who comes closer or goes farther. It needs two allocations."""
        scale, (field,) = self._painter.changes([(self._allocations[0], self._allocations[1])])
        return [
            Panel("Where they live", *self._painter.density()),
            Panel("Who gains and loses", scale, field, self._marks[1]),
        ]

    def proposal(self, numbered: Floats) -> list[Panel]:
        """The last allocation over the people, with some places numbered."""
        marks = self._marks[-1]._replace(numbered=numbered)
        if len(numbered):
            rest = marks.sites if self._case.request.plan else self._case.fixed
            marks = marks._replace(sites=rest, new=marks.new[:0])
        return [Panel("", *self._painter.density(), marks)]

    def _row(self, what: str, ends: list[str], scale: Scale, fields: list[Field]) -> list[Panel]:
        return [
            Panel(f"{what}, {name}{end}", scale, field, marks)
            for name, end, field, marks in zip(self._names, ends, fields, self._marks, strict=True)
        ]

    @cached_property
    def _marks(self) -> list[Marks]:
        case = self._case
        marks = [
            Marks(side.sites, shows_zones=name == "optimal") for name, side in self._sides.items()
        ]
        if case.request.plan and "optimal" in self._sides:
            xy = self._sides["optimal"].xy
            origins, stays, moved, vacated = case.edited.fates(xy)
            moves = np.stack([case.actual[origins[moved]], xy[moved]], axis=1)
            marks[-1] = marks[-1]._replace(new=xy[~stays], closed=case.actual[vacated], moves=moves)
        return marks


def result_figure(result: Result, unit: Unit, allowance: float | None = None) -> Figure:
    """The layout of the paper's Figures 5 and 6. The allowance is by default the standard."""
    (case, _), views = parts_of(result), Views(result, unit)
    allowance = case.request.standard.size if allowance is None else allowance
    lead = [summary.finding(result, unit)]
    lead += [summary.certainty(result, unit)] if result.bound_m else []
    if result.inefficiency is not None and result.inefficiency_upper is not None:
        ends = summary.inefficiency_range(result.inefficiency, result.inefficiency_upper)
        lead.append(f"The inefficiency ξ is {ends}.")
    return page_of_maps(
        views.sheet,
        [views.density(), views.distance(), views.scarcity(allowance)],
        title=summary.title(result),
        summary=[f"{summary.choices(result)}.", *lead, *summary.caveats(result)],
        credits=[case.request.travel.explanation, _MADE_WITH, *credits_of(case.region)],
    )


def result_gif(result: Result, unit: Unit) -> bytes:
    """The steps of the run that led to a result; of a long one from the cache, only its end."""
    (case, solution), sides = parts_of(result), allocations_of(result)
    assert solution is not None
    frames, found, notes = solution.frames, sides["optimal"], summary.caveats(result)
    if not frames and solution.seconds <= _QUICK_SEARCH_S:
        frames = SolveRun(case, bare=True).finish().frames
    shots = [
        Shot(f.number, f"Step {f.number}", case.with_fixed(f.xy), f.cost, f.relocated)
        for f in frames
    ]
    if not frames:
        notes.insert(0, "The result came from the cache, which keeps no steps.")
        warnings.warn(
            f"The GIF shows no steps: the result is from the cache, and its search took "
            f"{solution.seconds:.0f} s. Solve with --no-cache to film it.",
            PmcdWarning,
            stacklevel=2,
        )
        shots = [Shot(0, "Today", s.sites, s.cost) for s in sides.values() if s is not found]
    # A search may price its sites on a sample, and a stopped one need not end on its best.
    name, step = capital(summary.optimum_name(result)), shots[-1].step + 1 if shots else 0
    shots.append(Shot(step, name, found.sites, found.cost))
    notes = [f"{summary.choices(result)}.", *notes, _MADE_WITH, *credits_of(case.region)]
    levels, title = _levels(result, unit), summary.title(result)
    return convergence_gif(Sheet(case, unit), shots, levels=levels, title=title, notes=notes)


def _levels(result: Result, length: Unit) -> dict[str, float]:
    request = parts_of(result)[0].request
    objective, unit, costs = (
        request.objective,
        request.travel.unit(length),
        {"Today": result.actual_cost},
    )
    if objective.is_plain and not request.plan:
        costs["Random"] = random_impedance(result)
    levels = {f"{name} {objective.show(c, unit)}": c for name, c in costs.items() if c is not None}
    # No figure stands beside the floor, since a rounded one could be above it.
    return levels | ({"Proven floor": result.bound_m} if result.bound_m else {})


def reach_figure(result: Result) -> Figure | None:
    """The share within the standard against the sites added, if any were added to reach one."""
    if not (reach := reach_of(result)) or not reach["added"]:
        return None
    figure = Figure(figsize=(7, 2.4), layout="constrained")
    chart, target = figure.add_subplot(), reach["target"]
    chart.plot(reach["curve"], color=drawing.BLUE, marker="o" * (reach["added"] <= 40), ms=4)
    chart.axhline(target, color=drawing.GREY, linestyle="--", linewidth=0.8)
    chart.annotate(
        f"Target: {100 * target:g}%", (0, target), (0, 3), textcoords="offset points", fontsize=8
    )
    chart.set_xlabel("Sites added", fontsize=9)
    chart.set_ylabel(f"Share within {parts_of(result)[0].request.standard}", fontsize=9)
    chart.set_ymargin(0.12)
    chart.tick_params(labelsize=8)
    chart.xaxis.set_major_locator(MaxNLocator(10, integer=True))
    chart.yaxis.set_major_formatter(PercentFormatter(1))
    chart.spines[["top", "right"]].set_visible(False)
    return figure
