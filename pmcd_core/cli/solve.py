"""`pmcd solve`: find the best allocation, or plan a few changes."""

import argparse
import sys

from pmcd_core.cli.progress_bar import progress_printer
from pmcd_core.cli.question import add_question_arguments, given


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of `pmcd solve`."""
    add_question_arguments(parser, solves=True)


def run(args: argparse.Namespace) -> None:
    """Solve and report."""
    from pmcd_core.cli import sources
    from pmcd_core.cli.output import check_output, report
    from pmcd_core.model.request import OPTIONS
    from pmcd_core.runs.api import solve
    from pmcd_core.runs.compilation import announcing_compilation

    region = sources.region_from_arguments(args)
    check_output(region, args)
    args.avoid = sources.area_from_arguments(args, region)
    args.candidates = sources.candidates_from_arguments(args, region)
    with announcing_compilation(lambda line: print(line, file=sys.stderr)):
        result = solve(
            region,
            use_cache=not args.no_cache,
            progress=progress_printer(
                "Solving and proving" if args.prove or args.gap else "Solving"
            ),
            **given(args, (*OPTIONS, "scenario", "prove", "gap", "threads")),
        )
    report(result, args)
