"""`pmcd evaluate`: measure the actual allocation."""

import argparse

from pmcd_core.cli.question import add_question_arguments, given


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of `pmcd evaluate`."""
    add_question_arguments(parser, solves=False)


def run(args: argparse.Namespace) -> None:
    """Measure and report."""
    from pmcd_core.cli.output import check_output, report
    from pmcd_core.cli.sources import region_from_arguments
    from pmcd_core.model.request import MEASURING
    from pmcd_core.runs.api import evaluate

    region = region_from_arguments(args)
    check_output(region, args)
    report(evaluate(region, args.type, **given(args, MEASURING)), args)
