"""`pmcd table`: the paper's Tables 1 to 3 for a folder of regions."""

import argparse
import sys
from pathlib import Path

from pmcd_core.cli import question
from pmcd_core.cli.progress_bar import progress_printer
from pmcd_core.errors import RequestError
from pmcd_core.units import preferred_length


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of `pmcd table`."""
    parser.add_argument(
        "folder", type=Path, metavar="DIR", help="a region folder, or a folder of them"
    )
    parser.add_argument(
        "--csv", action="store_true", help="print one row per region and type, in metres"
    )
    question.add_units_argument(parser)
    question.add_proof_arguments(parser)
    question.add_search_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Solve every type in every region, and print the tables."""
    from pmcd_core.region.catalog import require_folders_in
    from pmcd_core.region.folder import read_folder
    from pmcd_core.reports.caveats import caveats
    from pmcd_core.reports.paper_tables import csv_text, paper_tables, result_rows
    from pmcd_core.runs.api import solve

    options = question.given(args, ("method", "effort", "seed", "prove", "gap"))
    results = []
    for folder in require_folders_in(args.folder):
        region = read_folder(folder)
        if not region.types:
            print(f"Left out: {region.title} has no facilities inside it.", file=sys.stderr)
        for kind in region.types:
            label = f"{region.title}, {kind}"
            result = solve(
                region, kind, use_cache=not args.no_cache, threads=args.threads,
                progress=progress_printer(label), **options,
            )  # fmt: skip
            results.append(result)
            for caveat in caveats(result):
                print(f"{label}: {caveat}", file=sys.stderr)
    if not results:
        raise RequestError(f"No region in {args.folder} has facilities. Add some first.")
    if args.csv:
        print(csv_text(result_rows(results)), end="")
    else:
        tables = paper_tables(results, preferred_length(args.units))
        print(*(f"{name}\n{t.to_string(index=False)}" for name, t in tables.items()), sep="\n\n")
