"""A result's headline figures as text. The app, the command and the report all show these."""

from collections.abc import Callable
from typing import NamedTuple

from pmcd_core.model.allocation import Allocation
from pmcd_core.model.result import Result, allocations_of, parts_of, random_impedance
from pmcd_core.reports.summary import inefficiency_range, optimum_name
from pmcd_core.text import capital, heading
from pmcd_core.units import Unit

XI = "Inefficiency ξ"


class Headline(NamedTuple):
    """One figure, with a sentence that explains it.

    `values` has the text for "actual" and for "optimal", where the result has those allocations.
    """

    label: str
    values: dict[str, str]
    meaning: str
    is_estimate: bool = False

    def marked(self, side: str) -> str:
        """One allocation's value, with a sign if it is an estimate."""
        return "≈ " * self.is_estimate + self.values[side]


def side_names(result: Result) -> dict[str, str]:
    """What a reader calls each allocation."""
    return {"actual": "today", "optimal": optimum_name(result)}


def headlines(result: Result, length: Unit) -> dict[str, Headline]:
    """The figures by key: "sites", "mean", "beyond", "unserved", "objective" and "inefficiency".

    "objective" is left out where it is the mean or the share beyond the standard, and
    "inefficiency" where there is none. Its one value is that of "actual".
    """
    (case, _), sides = parts_of(result), allocations_of(result)
    request = case.request
    travel, objective, standard = request.travel, request.objective, request.standard
    unit, is_estimate = travel.unit(length), any(side.error for side in sides.values())

    def measured(label: str, show: Callable[[Allocation], str], meaning: str) -> Headline:
        values = {name: show(side) for name, side in sides.items()}
        return Headline(label, values, meaning, is_estimate)

    numbers = {name: f"{len(side.xy):,}" for name, side in sides.items()}
    figures = {
        "sites": Headline(heading(request.type or "site"), numbers, "How many there are."),
        "mean": measured(
            f"Mean {travel.measure}",
            lambda side: unit.show(side.mean.impedance),
            f"The mean {travel.measure} from home to a facility. {travel.explanation}",
        ),
        "beyond": measured(
            f"Share beyond {standard}",
            lambda side: f"{side.beyond:.1%}",
            f"The share of {case.served.noun} whose trip is longer than {standard}.",
        ),
    }
    if any(side.unserved for side in sides.values()):
        values = {name: f"{side.unserved:.1%}" for name, side in sides.items()}
        meaning = (
            f"The share of {case.served.noun} for whom there is no room. Means leave them out."
        )
        figures["unserved"] = Headline("Share unserved", values, meaning)
    figure_name = objective.words(travel.measure)
    if capital(figure_name) not in [figure.label for figure in figures.values()]:
        figures["objective"] = measured(
            capital(figure_name),
            lambda side: objective.show(side.cost, unit),
            "The aim: the figure that the search makes as small as it can.",
        )
    if result.inefficiency is not None:
        ends = inefficiency_range(result.inefficiency, result.inefficiency_upper)
        figures["inefficiency"] = Headline(
            XI, {"actual": ends}, xi_meaning(figure_name), is_estimate
        )
    return figures


def objective_headline(result: Result, length: Unit) -> Headline:
    """The figure that the search lowers, whichever of the headlines that is."""
    request = parts_of(result)[0].request
    label = capital(request.objective.words(request.travel.measure))
    return next(figure for figure in headlines(result, length).values() if figure.label == label)


def random_headline(result: Result, length: Unit) -> Headline:
    """The mean trip to sites placed at random. It stands apart because it takes time to find."""
    travel = parts_of(result)[0].request.travel
    meaning = f"An estimate of the mean {travel.measure} if as many were scattered at random."
    value = travel.unit(length).show(random_impedance(result))
    return Headline("At random", {"random": value}, meaning, is_estimate=True)


def xi_meaning(figure_name: str) -> str:
    """What ξ says, given the words for the objective."""
    return (
        f"How much higher the {figure_name} is today than if as many facilities stood in the best "
        "places: (today − best) ÷ best. A range is proven. A single figure is measured against the "
        "best placement found, so the true ξ may be higher."
    )
