"""What a report says in whole sentences, beyond what the command prints."""

from collections.abc import Sequence

from pmcd_core.model.record import sampling_error
from pmcd_core.model.result import Result, allocations_of, parts_of, random_impedance
from pmcd_core.model.siting import are_exact
from pmcd_core.reports import summary
from pmcd_core.reports.capacity_findings import supply_method, who_uses_which
from pmcd_core.reports.differences import above, cost_difference
from pmcd_core.solvers.settings import METHODS
from pmcd_core.text import capital, count, listed, roughly
from pmcd_core.units import Unit

_NOTHING_SOUGHT = "Only today's facilities were measured. No optimum was sought, or proven."


def three_sentences(result: Result, length: Unit) -> list[str]:
    """The finding; the mean or the standard, whichever it left out; and who gains."""
    return [summary.finding(result, length), _other_measure(result, length), _gain(result, length)]


def comparison_sentences(results: Sequence[Result], length: Unit) -> list[str]:
    """The findings of a few results; of more, the farthest, and the worst and best placed."""
    ranked = sorted(
        (r for r in results if r.inefficiency is not None), key=lambda r: -(r.inefficiency or 0)
    )
    if len(results) <= 3 or len(ranked) < 2:
        return [f"{summary.title(r)}: {summary.finding(r, length)}" for r in results[:3]]
    travel = parts_of(results[0])[0].request.travel
    impedances = {result: allocations_of(result)["actual"].mean.impedance for result in ranked}
    farthest = max(impedances, key=impedances.__getitem__)
    worst, best = (
        (summary.title(r), summary.inefficiency_range(r.inefficiency or 0, r.inefficiency_upper, 0))
        for r in (ranked[0], ranked[-1])
    )
    return [
        f"{worst[0]} are the worst placed, with an inefficiency of {worst[1]}.",
        f"{best[0]} are the best placed, at {best[1]}.",
        f"{summary.title(farthest)} are the hardest to reach: the mean {travel.measure} is "
        f"{travel.unit(length).show(impedances[farthest])}.",
    ]


def sureness(result: Result, length: Unit) -> str:
    """What is proven, and what is not."""
    case, solution = parts_of(result)
    lines = [summary.certainty(result, length)] if solution else [_NOTHING_SOUGHT]
    if (low := result.inefficiency) is not None:
        ends = summary.inefficiency_range(low, result.inefficiency_upper)
        figure = case.request.objective.words(case.request.travel.measure)
        if result.inefficiency_upper is not None:
            lines.append(f"So the inefficiency of today's {figure} is proven to be {ends}.")
        elif low > 0:
            today, best = (side.cost for side in allocations_of(result).values())
            # A ratio of two shares says little, and is huge wherever the best is near zero.
            excess = (
                f"{cost_difference(case, today, best, length)} more than in"
                if case.request.objective.is_share
                else above(low)
            )
            lines.append(
                f"Today's {figure} is {excess} the best found. A better placement may exist, "
                "so the true inefficiency is at least that."
            )
    return " ".join(lines)


def limits(results: Sequence[Result]) -> str:
    """What a proof does not cover, and whether the figures are exact. Estimates get a caveat."""
    lines = []
    if any(result.gap is not None for result in results):
        lines.append("The proof is of the model's optimum. It does not vouch for the data.")
    if not any(sampling_error(allocations_of(result)) for result in results):
        solutions = filter(None, (parts_of(result)[1] for result in results))
        has_random = len(results) > 1 or len(allocations_of(results[0])) == 1
        estimated = ["random placement"] * has_random
        estimated += ["runners-up"] * (not all(are_exact(s.runners_up) for s in solutions))
        exception = f", except any for {listed(estimated)}" * bool(estimated)
        lines.append(f"The figures in the text and tables are exact for this data{exception}.")
    return " ".join(lines)


def method(result: Result, of_region: bool = True) -> str:
    """How the figures were made, for a reader who knows no method's name."""
    case, solution = parts_of(result)
    request, region = case.request, case.region
    people, tracts = "People", f"each {region.tract_name}"
    if of_region:
        people = f"The {roughly(result.population)} {region.weight_name} of {region.title}"
        tracts = f"each of its {count(len(region.tracts), region.tract_name)}"
    lines = [
        f"{people} are taken to be spread evenly within {tracts}, and {who_uses_which(case)}. "
        f"{request.travel.explanation}",
        *supply_method(case),
    ]
    if solution and not summary.is_by_hand(case):
        settings = request.settings
        lines.append(
            f"The search sought the least {request.objective.words(request.travel.measure)} for "
            f"{case.served.words}{f', with sites {request.constraints.words}' * case.builds} "
            f"({METHODS[settings.method].lower()}, {settings.effort} effort, seed {settings.seed})."
            " The cost of land and of building plays no part."
        )
    if not request.objective.is_plain:
        explanation = request.objective.explanation(request.travel.measure)
        lines.append(f"The aim {explanation[:1].lower()}{explanation[1:]}")
    if result.inefficiency is not None:
        lines.append("The inefficiency ξ is how far today's figure is above the best, in per cent.")
    return " ".join(lines)


def _other_measure(result: Result, length: Unit) -> str:
    (case, _), sides = parts_of(result), allocations_of(result)
    request, first = case.request, next(iter(sides.values()))
    then = "with the plan" if request.plan else "with the sites found"
    when, would = ("Today", "") if "actual" in sides else (capital(then), "would be")
    if request.objective.is_share:
        now, *later = (
            request.travel.unit(length).show(side.mean.impedance) for side in sides.values()
        )
        start, end = f"their mean {request.travel.measure} {would or 'is'} {now}", "it would be {}"
    else:
        now, *later = (f"{side.beyond:.1%}" for side in sides.values())
        people = first.beyond * case.served.people.total
        about = f" (about {roughly(people)})" * (people >= 1)
        start = f"{now} of them{about} {would or 'are'} over {request.standard} from one"
        end = "{} would be"
    if later in ([], [now]):
        return f"{when} {start}."
    return f"{when} {start}; {then} {end.format(*later)}."


def _gain(result: Result, length: Unit) -> str:
    case, _ = parts_of(result)
    travel, group = case.request.travel, case.served.group
    if len(allocations_of(result)) == 1:
        unlimited = " and no limit on capacity" * case.request.sizes.is_limit
        return (
            f"With {count(result.p, case.request.type or 'site')} placed at random{unlimited}, "
            f"the mean {travel.measure} would be about "
            f"{travel.unit(length).show(random_impedance(result))}."
        )
    rows = result.groups_table()
    row = (rows[rows["group"] == group.name] if group else rows).iloc[0]
    closer, farther = _share(row["share_closer"]), _share(row["share_farther"])
    if closer == farther == _share(0):
        return "Nobody's trip would change."
    return f"The trip would be shorter than today for {closer}, and longer for {farther}."


def _share(share: float) -> str:
    """
    >>> _share(0), _share(0.002), _share(0.254)
    ('nobody', 'under 1%', '25%')
    """
    return "nobody" if share < 1e-9 else "under 1%" if share < 0.01 else f"{share:.0%}"
