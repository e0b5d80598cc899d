"""A result as the command prints it."""

import argparse
import json
import sys
from collections.abc import Collection

from pmcd_core.cli.progress_bar import progress_printer
from pmcd_core.errors import RequestError
from pmcd_core.model.result import Result, parts_of, reach_of
from pmcd_core.model.served import EVEN_IN_TRACT
from pmcd_core.region.region import Region
from pmcd_core.reports import display_tables, summary
from pmcd_core.reports.caveats import caveats
from pmcd_core.reports.headlines import headlines, random_headline, side_names
from pmcd_core.text import capital
from pmcd_core.units import Unit, preferred_length

_BREAKDOWNS = {
    "group": display_tables.groups_in_words,
    "district": display_tables.districts_in_words,
}
_MOST_ROWS = 30
_UNUSED_WITHOUT_TRAVEL = {
    "streets": "The streets are not used. Add --travel walk or drive.",
    "matrix": "The matrix is not used. Add --travel matrix.",
}


def check_output(region: Region, args: argparse.Namespace) -> None:
    """Refuse before the work what could not be printed after it, and tell of unused files."""
    for part in args.by:
        if not getattr(region, f"{part}s"):
            raise RequestError(f"{region.title} has no {part}s. Add some with --{part}s FILE.")
    given = {name for name, _ in args.file_arguments}
    if args.travel is None and not getattr(args, "scenario", None):
        for name in given & _UNUSED_WITHOUT_TRAVEL.keys():
            print(f"Note: {_UNUSED_WITHOUT_TRAVEL[name]}", file=sys.stderr)


def report(result: Result, args: argparse.Namespace) -> None:
    """Print a result, and export it if asked."""
    length = preferred_length(args.units, parts_of(result)[0].region.length_unit)
    if args.json:
        for caveat in caveats(result):
            print(caveat, file=sys.stderr)
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        print(*_paragraphs(result, length, args.by), sep="\n\n")
    if args.out:
        from pmcd_core.reports.export import export

        show = progress_printer("Exporting")
        written = export(
            result,
            args.out,
            units=length.symbol,
            title=args.report_title,
            author=args.author,
            command=args.words,
            progress=show,
        )
        print(f"Wrote {len(written)} files to {args.out}", file=sys.stderr)


def _paragraphs(result: Result, length: Unit, by: Collection[str]) -> list[str]:
    case, _ = parts_of(result)
    head = [summary.question(result), summary.finding(result, length)]
    head += summary.trade_offs(result, length)
    if result.gap is not None:
        head.append(summary.certainty(result, length))
    figures = _figures(result, length)
    width = max(map(len, figures))
    paragraphs = ["\n".join(head), "\n".join(f"  {k:<{width}}  {v}" for k, v in figures.items())]
    if (reach := reach_of(result)) and reach["added"]:
        curve, stride = reach["curve"], -(-len(reach["curve"]) // _MOST_ROWS)
        rows = sorted({*range(0, len(curve), stride), len(curve) - 1})
        lines = (f"{added:>11}  {curve[added]:>13.1%}" for added in rows)
        paragraphs.append("\n".join(["Sites added  Share reached", *lines]))
    tables = [display_tables.changes_in_words(result, length)] if case.request.plan else []
    tables.append(display_tables.runners_up_in_words(result, length))
    tables += [_BREAKDOWNS[part](result, length) for part in dict.fromkeys(by)]
    paragraphs += [table.to_string(index=False) for table in tables if len(table)]
    notes = caveats(result)
    notes += [EVEN_IN_TRACT.format(tract=case.region.tract_name)] * ("group" in by)
    return [*paragraphs, "\n".join(dict.fromkeys(notes))] if notes else paragraphs


def _figures(result: Result, length: Unit) -> dict[str, str]:
    (case, solution), names = parts_of(result), side_names(result)
    shown = headlines(result, length)
    figures = {
        "Facilities": f"{result.p:,}",
        capital(case.region.weight_name): f"{result.population:,.0f}",
        capital(case.served.noun): f"{case.served.people.total:,.0f}",
    }
    # Random sites are scored with everyone at the nearest, which a limit does not allow.
    if not case.request.sizes.is_limit:
        figures[f"{shown['mean'].label}, random"] = random_headline(result, length).values["random"]
    del shown["sites"]
    inefficiency = shown.pop("inefficiency", None)
    for figure in shown.values():
        figures |= {f"{figure.label}, {names[side]}": v for side, v in figure.values.items()}
    if inefficiency:
        name = "Inefficiency" + ("" if case.request.objective.is_plain else ", by that aim")
        figures[name] = inefficiency.values["actual"]
    if solution:
        figures["Solver time"] = f"{solution.seconds:.1f} s" + " (cached)" * solution.cached
    return figures
