"""A result as printed maps and charts, and its run as a GIF."""

import warnings

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from pmcd_core.errors import PmcdWarning
from pmcd_core.model.result import Result, allocations_of, parts_of, random_impedance, reach_of
from pmcd_core.region.credits import credits_of
from pmcd_core.reports import summary
from pmcd_core.reports.caveats import caveats
from pmcd_core.reports.map_panels import MapPanels
from pmcd_core.runs.run import SolveRun
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz import drawing
from pmcd_core.viz.animation import Shot, convergence_gif
from pmcd_core.viz.figure import page_of_maps
from pmcd_core.viz.static_map import StaticMap

_MADE_WITH = "Made with pmcd, after Auerbach and Dix."
# A search from the cache is run again for its steps, if it took no longer.
_QUICK_SEARCH_S = 5.0


def result_figure(result: Result, unit: Unit, allowance: float | None = None) -> Figure:
    """The layout of the paper's Figures 5 and 6. The allowance is by default the standard."""
    (case, _), panels = parts_of(result), MapPanels.of(result, unit)
    allowance = case.request.standard.size if allowance is None else allowance
    lead = [summary.finding(result, unit)]
    lead += [summary.certainty(result, unit)] if result.gap is not None else []
    if result.inefficiency is not None and result.inefficiency_upper is not None:
        ends = summary.inefficiency_range(result.inefficiency, result.inefficiency_upper)
        lead.append(f"The inefficiency ξ is {ends}.")
    return page_of_maps(
        panels.base,
        [panels.density(), panels.distance(), panels.scarcity(allowance)],
        title=summary.title(result),
        summary=[f"{summary.choices(result)}.", *lead, *caveats(result)],
        credits=[case.request.travel.explanation, _MADE_WITH, *credits_of(case.region)],
    )


def result_gif(result: Result, unit: Unit) -> bytes:
    """The steps of the run that led to a result; of a long one from the cache, only its end."""
    (case, solution), sides = parts_of(result), allocations_of(result)
    assert solution is not None
    frames, found, notes = solution.frames, sides["optimal"], caveats(result)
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
            f"{solution.seconds:.0f} s. Solve with --no-cache to record them.",
            PmcdWarning,
            stacklevel=2,
        )
        shots = [Shot(0, "Today", s.sites, s.cost) for s in sides.values() if s is not found]
    # A search may score its sites on a sample, and a stopped one need not end on its best.
    name, step = capital(summary.optimum_name(result)), shots[-1].step + 1 if shots else 0
    shots.append(Shot(step, name, found.sites, found.cost))
    notes = [f"{summary.choices(result)}.", *notes, _MADE_WITH, *credits_of(case.region)]
    levels, title = _levels(result, unit), summary.title(result)
    return convergence_gif(StaticMap(case, unit), shots, levels=levels, title=title, notes=notes)


def _levels(result: Result, length: Unit) -> dict[str, float]:
    request = parts_of(result)[0].request
    objective, unit = request.objective, request.travel.unit(length)
    costs = {"Today": result.actual_cost}
    if objective.is_plain and not (request.plan or request.sizes.is_limit):
        costs["Random"] = random_impedance(result)
    levels = {f"{name} {objective.show(c, unit)}": c for name, c in costs.items() if c is not None}
    # No figure stands beside the floor, since a rounded one could be above it.
    return levels | ({"Proven floor": result.bound_cost} if result.bound_cost else {})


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
