"""The flags of a question, grouped by its parts. It imports little, so help comes at once."""

import argparse
from pathlib import Path
from typing import Any

from pmcd_core.cli import file_flags
from pmcd_core.model.capacity import ASSIGNMENTS, DECAYS
from pmcd_core.objectives.objective import OBJECTIVES
from pmcd_core.solvers.settings import EFFORTS, LOCAL_METHODS, METHODS, STARTS, STOPS
from pmcd_core.travel.modes import MODES, TRIPS
from pmcd_core.units import UNITS

Group = Any


def add_question_arguments(parser: argparse.ArgumentParser, *, solves: bool) -> None:
    """What, who, travel, aim and where, and if it `solves`, the plans and the search."""
    parser.usage = "%(prog)s REGION [--type T] [options]"
    what = parser.add_argument_group("what: the facilities")
    what.add_argument("--type", metavar="T", help="their type; optional if there is only one")
    if solves:
        what.add_argument("-p", type=int, metavar="N", help="how many sites (default: as today)")
        what.add_argument("--scenario", type=Path, metavar="FILE", help="ask a saved one again")
    _switch(what, "--keep-outside", "let those outside the region serve it, as fixed ones")

    who = parser.add_argument_group("who: for everyone, unless a group is served")
    who.add_argument("--serve", metavar="GROUP", help="count only this group's trips")
    who.add_argument(
        "--by", choices=["group", "district"], action="append", default=[],
        help="break the result down; repeatable",
    )  # fmt: skip
    file_flags.add_group_arguments(who)

    travel = parser.add_argument_group("travel: in straight lines, unless another way is chosen")
    travel.add_argument(
        "--travel", choices=MODES, help="along the streets, or by your own --matrix"
    )
    travel.add_argument("--trip", choices=TRIPS, help="which way a car drives (default: to-site)")
    travel.add_argument("--pace", metavar="P", help="typical (the default) or posted speeds")
    travel.add_argument(
        "--speed-factor", type=float, metavar="X", help="0.7 for congestion, 1.2 for blue lights"
    )
    file_flags.add_street_arguments(travel)

    objective = parser.add_argument_group("aim: by mean distance, unless another is chosen")
    objective.add_argument(
        "--cost", choices=OBJECTIVES,
        help="scarcity is the mean distance beyond --within, and uncovered the share beyond it",
    )  # fmt: skip
    objective.add_argument(
        "--within", metavar="LENGTH", help="how far is too far: 1mi, 2km, 800m, 500ft or 8min"
    )
    objective.add_argument(
        "--aversion", type=float, metavar="X",
        help="how much more --cost equitable weighs long trips (default: 1)",
    )  # fmt: skip
    _add_sizes(parser.add_argument_group("sizes: a site serves any number, unless it has a size"))
    if solves:
        _add_where(parser.add_argument_group("where: placed anywhere, unless that is narrowed"))
        _add_plans(parser.add_argument_group("plans: keep today's facilities, and change a few"))

    output = parser.add_argument_group("the answer")
    output.add_argument("--json", action="store_true", help="print one JSON object, in metres")
    add_units_argument(output)
    output.add_argument(
        "--out", type=Path, metavar="DIR", help="write the report, layers, tables and pictures here"
    )
    output.add_argument("--report-title", metavar="TEXT", help="the title of that report")
    output.add_argument("--author", metavar="TEXT", help="who the report is from")
    if solves:
        add_proof_arguments(output)
        search = parser.add_argument_group("the search")
        add_search_arguments(search)
        _add_method_details(search)
    file_flags.add_region_arguments(parser)


def add_units_argument(group: Group) -> None:
    """The unit of length in text and pictures."""
    group.add_argument("--units", choices=UNITS, help="default: the region's own, or else mi")


def add_proof_arguments(group: Group) -> None:
    """Whether to prove, and how tightly."""
    group.add_argument("--prove", action="store_true", help="prove how near the optimum it is")
    group.add_argument("--gap", metavar="X%", help="prove to this gap (default: 0.5%%)")


def add_search_arguments(group: Group) -> None:
    """The main choices of a solver run."""
    group.add_argument("--effort", choices=EFFORTS, help="its budget (default: standard)")
    group.add_argument("--seed", type=int, metavar="N", help="default: 0")
    group.add_argument("--threads", type=int, metavar="N", help="does not change the result")
    group.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")
    group.add_argument("--method", metavar="M", help=f"{', '.join(METHODS)} (default: search)")


def _add_sizes(group: Group) -> None:
    group.add_argument("--capacity", type=float, metavar="N", help="the size of a new site")
    group.add_argument(
        "--total-capacity", metavar="X%", help="scale the sizes to this share of the people served"
    )
    group.add_argument(
        "--assign", choices=ASSIGNMENTS, help="capacity overfills no site (default: nearest)"
    )  # fmt: skip
    group.add_argument(
        "--decay", choices=DECAYS, help="supply per head by E2SFCA (bands), or by 2SFCA (none)"
    )


def _add_where(group: Group) -> None:
    group.add_argument(
        "--avoid", action=file_flags.InOrder, metavar="FILE",
        help="build nowhere in these polygons, or 'saved' for the region's; repeatable",
    )  # fmt: skip
    _switch(group, "--avoid-empty", "build in no tract without residents")
    file_flags.add_candidate_arguments(group)
    group.add_argument(
        "--reject", type=name_or_place, action="append", metavar="SITE",
        help="never choose this candidate: its name, its id, or =LON,LAT; repeatable",
    )  # fmt: skip


def _add_plans(group: Group) -> None:
    group.add_argument("--add", type=int, metavar="K", help="add K")
    group.add_argument("--close", type=int, metavar="K", help="close the K least missed")
    group.add_argument("--move", type=int, metavar="K", help="move at most K")
    group.add_argument(
        "--reach", type=percent, metavar="PERCENT",
        help="add the fewest that bring so many per cent --within the standard",
    )  # fmt: skip


def _add_method_details(group: Group) -> None:
    group.add_argument("--start", metavar="S", help=", ".join(STARTS))
    group.add_argument(
        "--local", metavar="M", help=f"a hybrid's local search: {', '.join(LOCAL_METHODS)}"
    )
    group.add_argument(
        "--rounds", type=int, metavar="N", help="a hybrid's starts, shakes or adjustments"
    )
    group.add_argument("--samples", type=int, metavar="N", help="points per cell (default: 2000)")
    group.add_argument("--stop", choices=STOPS, help="on the largest move, or on the objective")
    group.add_argument(
        "--tolerance", type=float, metavar="X", help="metres, or a share of the objective"
    )


def _switch(group: Group, flag: str, text: str) -> None:
    # None, not False, so that a scenario's choice stands unless the flag is given.
    group.add_argument(flag, action="store_true", default=None, help=text)


def percent(text: str) -> float:
    """A number, with or without a per cent sign."""
    return float(text.removesuffix("%"))


def name_or_place(text: str) -> str | tuple[float, float]:
    """A (lon, lat) pair, if the text is two numbers, and otherwise the text."""
    try:
        lon, lat = map(float, text.split(","))
    except ValueError:
        return text
    return lon, lat


def given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    """Those of some options that were typed."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}
