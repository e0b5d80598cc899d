"""A result in plain words. `length` is the unit in which the reader likes distances."""

import math

from pmcd_core.model.baselines import FREE, NEAREST
from pmcd_core.model.case import Case
from pmcd_core.model.proving import why_no_proof
from pmcd_core.model.request import Request
from pmcd_core.model.result import (
    Result,
    allocations_of,
    others_of,
    parts_of,
    reach_of,
)
from pmcd_core.model.siting import is_exhaustive
from pmcd_core.region.region import Region
from pmcd_core.reports.capacity_findings import capacity_findings, unserved_proviso
from pmcd_core.reports.coverage_target import reach_finding
from pmcd_core.reports.differences import above, cost_difference
from pmcd_core.reports.proof_statement import proof_statement
from pmcd_core.text import capital, count, heading, listed, singular
from pmcd_core.units import Unit

# Searches differ by so much from seed to seed.
_NO_BETTER = 1.0005


def question_words(region: Region, request: Request) -> dict[str, str]:
    """The question's words, by part. Joined with commas, they make a sentence."""
    what = heading(request.type) if request.type else count(request.p or 0, "site")
    serve = request.who.serve
    return {
        "what": f"{what} in {region.title}",
        "who": f"for {'everyone' if serve is None else region.group(serve).title}",
        "travel": request.travel.words,
        "aim": f"by {request.objective.words(request.travel.measure)}",
        "where": request.constraints.words,
    } | ({"sizes": request.sizes.words} if request.sizes.words else {})


def title(result: Result) -> str:
    """What and where, such as "Hospitals in Chicago"."""
    case, _ = parts_of(result)
    return "Plan: " * bool(case.request.plan) + question_words(case.region, case.request)["what"]


def choices(result: Result) -> str:
    """The rest of the question, such as "For everyone, on foot, by mean distance"."""
    return capital(", ".join(_chosen(result)))


def question(result: Result) -> str:
    """The title and the choices, as one sentence."""
    return ", ".join([title(result), *_chosen(result)])


def is_by_hand(case: Case) -> bool:
    """Whether it is a plan that leaves nothing to a search."""
    return bool(case.request.plan) and not case.request.plan.action[1]


def optimum_name(result: Result) -> str:
    """What the solved allocation may honestly be called."""
    case, solution = parts_of(result)
    if solution and solution.stopped:
        return "best so far"
    return "with the plan" if case.request.plan else "best found"


def finding(result: Result, length: Unit) -> str:
    """The result in one sentence."""
    return _finding(result, length).removesuffix(".") + unserved_proviso(result) + "."


def _finding(result: Result, length: Unit) -> str:
    case, solution = parts_of(result)
    if reach_of(result):
        return reach_finding(result)
    request, sides, unit = case.request, allocations_of(result), case.request.travel.unit(length)
    if not sides:
        return "There are no facilities to compare with."
    people, kind = case.served.noun, singular(request.type or "site")
    best = "the best placement found" + " so far" * bool(solution and solution.stopped)
    by_share, how = request.objective.is_share, request.travel.manner
    values = {name: side.cost if by_share else side.mean.impedance for name, side in sides.items()}
    shown = {name: f"{v:.1%}" if by_share else unit.show(v) for name, v in values.items()}

    def state(name: str, verb: str, site: str) -> str:
        if by_share:
            return f"{shown[name]} of {people} {verb} over {request.standard} from {site}{how}"
        return f"{capital(people)} {verb} on average {shown[name]} from {site}{how}"

    if "actual" not in sides:
        return f"{state('optimal', 'would be', 'a site')} in {best}."
    today = state(
        "actual", "are", f"{'their assigned' if request.sizes.is_limit else 'the nearest'} {kind}"
    )
    actual, optimal = values["actual"], values.get("optimal")
    if optimal is None:
        return f"{today}."
    if request.plan:
        return f"{today}{_effect_of_plan(result, actual, optimal, shown, length)}."
    if result.inefficiency is None or not request.objective.is_plain or optimal > actual:
        other = f" for {count(result.p, 'site')}" * (result.p != len(case.actual))
        return f"{today}, against {shown['optimal']} in {best}{other}."
    if result.inefficiency >= 1.5:
        return f"{today}, {above(result.inefficiency)} the {shown['optimal']} of {best}."
    return f"{today}, {result.inefficiency:.0%} {request.travel.farther} than in {best}."


def trade_offs(result: Result, length: Unit) -> list[str]:
    """Sentences on what the objective, the candidates and serving a group each cost."""
    (case, solution), sides = parts_of(result), allocations_of(result)
    lines = capacity_findings(result, length)
    if solution is None:
        return lines
    request, found = case.request, sides["optimal"]
    unit, measure = request.travel.unit(length), request.travel.measure
    if nearest := solution.baselines.get(NEAREST):
        ours, theirs = found.mean.impedance, nearest.impedance
        excess = unit.show_difference(ours - theirs) if ours > theirs * _NO_BETTER else None
        mean = f"With this aim the mean {measure} is {unit.show(ours)}"
        lines.append(_against(mean, excess, "aiming at the mean"))
    if free := solution.baselines.get(FREE):
        is_worse = found.cost > free.cost * _NO_BETTER
        excess = cost_difference(case, found.cost, free.cost, length) if is_worse else None
        figure = f"{request.objective.words(measure)} is {request.objective.show(found.cost, unit)}"
        lines.append(_against(f"On the candidate sites the {figure}", excess, "free placement"))
    if (others := others_of(result)) is not None and "actual" in sides and others["people"] > 0:
        before, after = (others[f"{name}_{request.travel.suffix}"] for name in sides)
        who = "everyone else" if others["title"] != "everyone" else f"all {others['counted']}"
        lines.append(
            f"For {who} the mean {measure} goes from {unit.show(before)} to {unit.show(after)}: "
            f"{others['share_closer']:.0%} come closer, and {others['share_farther']:.0%} go "
            "farther."
        )
    return lines


def certainty(result: Result, length: Unit) -> str:
    """What is proven of the sites found, in one line. Bounds are rounded to the safe side."""
    case, solution = parts_of(result)
    if is_by_hand(case):
        return "Nothing was searched for: these are the figures for the plan as it was given."
    if solution and is_exhaustive(case) and not solution.stopped:
        return "Every alternative was tried, so no such plan is better."
    if result.bound_cost is None or result.gap is None:
        return why_no_proof(case) or "This is the best placement found; no proof was made."
    return proof_statement(case, result.p, result.bound_cost, result.gap, length)


def inefficiency_range(lower: float, upper: float | None, decimals: int = 1) -> str:
    """ξ, or its proven range rounded outwards. Thousands of per cent are hard to read.

    >>> inefficiency_range(0.4126, None), inefficiency_range(0.4126, 0.4191)
    ('41.3%', '41.2% to 42.0%')
    >>> inefficiency_range(32.981, None)
    '34 times'
    """
    if lower >= 10:
        return above(lower)
    if upper is None:
        return f"{lower:.{decimals if lower < 1 else 0}%}"
    scale = 10 ** (decimals + 2)
    ends = math.floor(lower * scale) / scale, math.ceil(upper * scale) / scale
    return " to ".join(f"{end:.{decimals}%}" for end in ends)


def _chosen(result: Result) -> list[str]:
    case, solution = parts_of(result)
    words = question_words(case.region, case.request)
    return [
        text for part, text in words.items() if part != "what" and (solution or part != "where")
    ]


def _effect_of_plan(
    result: Result, before: float, after: float, shown: dict[str, str], length: Unit
) -> str:
    """The end of a plan's finding: what the plan does, and the figure with it."""
    case, plan = parts_of(result)[0], plan_words(result)
    by_share = case.request.objective.is_share
    if math.isclose(before, after, rel_tol=1e-12):
        return plan and f"; with {plan}, that would not change"
    unit = case.request.travel.unit(length)
    if abs(after - before) < (1e-3 if by_share else unit.size / 10**unit.decimals):
        change = (
            cost_difference(case, before, after, length)
            if by_share
            else unit.show_difference(abs(after - before))
        )
        return f"; with {plan}, that would {'fall' if after < before else 'rise'} by only {change}"
    if by_share:
        return f"; with {plan}, {shown['optimal']} would be"
    return f"; with {plan}, they would be {shown['optimal']} from one"


def plan_words(result: Result) -> str:
    """What a plan does, such as "3 more hospitals" or "1 school opened and 2 closed"."""
    case, _ = parts_of(result)
    fates = case.edited.fates(allocations_of(result)["optimal"].xy)
    kind, moved = case.request.type or "site", len(fates.moved)
    done = {
        "opened": len(fates.stays) - int(fates.stays.sum()) - moved,
        "closed": len(fates.vacated) - moved,
        "moved": moved,
    }
    match [(verb, number) for verb, number in done.items() if number]:
        case [("opened", number)]:
            return count(number, f"more {singular(kind)}")
        case [(verb, number), *rest]:
            return listed([f"{count(number, kind)} {verb}", *(f"{n:,} {v}" for v, n in rest)])
    return ""


def _against(ours: str, excess: str | None, alternative: str) -> str:
    if excess is None:
        return f"{ours}, and {alternative} does no better."
    return f"{ours}, which is {excess} more than {alternative} gives."
