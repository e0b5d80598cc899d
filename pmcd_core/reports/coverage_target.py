"""What it takes to bring a share of the people within the standard."""

import math

import pandas as pd

from pmcd_core.model.result import Result, parts_of, reach_of
from pmcd_core.model.searching import reaches
from pmcd_core.text import count, plural, singular


def reach_finding(result: Result) -> str:
    """Whether the share is reached, and with how many more sites, in one sentence."""
    (case, solution), reach = parts_of(result), reach_of(result)
    assert reach is not None
    request, kind, curve = case.request, case.request.type or "site", reach["curve"]
    within = f"within {request.standard}{request.travel.manner}"
    target = f"{100 * reach['target']:g}%"
    more = count(reach["added"], f"more {singular(kind)}")
    # A share that falls short must not be rounded up to the target.
    short = math.ceil(1000 * reach["target"] - 1) / 1000
    today, then = (
        f"{share if reaches(1 - share, 100 * reach['target']) else min(share, short):.1%}"
        for share in (curve[0], curve[-1])
    )
    # The curve starts after any changes by hand, and so not from today.
    by_hand = " with the changes by hand" * bool(request.plan.added or request.plan.removed)
    whose = "their assigned" if request.sizes.is_limit else "the nearest"
    if reach["met"] and not reach["added"]:
        return (
            f"The target of {target} is already met{by_hand}: {today} of {case.served.noun} "
            f"are {within} of {whose} {singular(kind)}."
        )
    gain = f"would bring {then} of {case.served.noun} {within}, up from {today}{by_hand}"
    if reach["met"]:
        return f"{more} {gain}, and so meet the target of {target}."
    if solution and solution.stopped:
        return f"So far, {more} {gain}; the target is {target}."
    if request.sizes.is_limit:
        # That search stops at the first site that does not help, which proves nothing.
        return f"The search did not meet the target of {target}: {more} {gain}."
    if not reach["added"]:
        return (
            f"The target of {target} cannot be met: {today} of {case.served.noun} are "
            f"{within}{by_hand}, and no allowed site brings in more."
        )
    if reach["added"] >= request.plan.action[1]:
        return f"The target of {target} is not met at the limit: {more} {gain}."
    return (
        f"The target of {target} cannot be met: {more} {gain}, and further {plural(kind)} on "
        "allowed sites bring in nobody."
    )


def reach_rows(result: Result) -> pd.DataFrame:
    """The share within the standard, and the mean trip, after each site that is added."""
    (case, solution), reach = parts_of(result), reach_of(result)
    assert solution is not None
    assert reach is not None
    columns = {
        "added": range(len(solution.curve)),
        "share_within": reach["curve"],
        "mean_m": [score.metres for score in solution.curve],
    }
    columns[f"mean_{case.request.travel.suffix}"] = [score.impedance for score in solution.curve]
    return pd.DataFrame(columns)
