"""A result as a notebook shows it."""

from html import escape

import pandas as pd

from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.reports import summary
from pmcd_core.reports.caveats import caveats
from pmcd_core.reports.headlines import headlines, side_names
from pmcd_core.text import capital
from pmcd_core.units import preferred_length


def result_html(result: Result) -> str:
    """The question, the finding, the headline figures and the cautions."""
    length, names = preferred_length(parts_of(result)[0].region.length_unit), side_names(result)
    rows = {figure.label: figure.values for figure in headlines(result, length).values()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=list(allocations_of(result)))
    table = table.fillna("").rename(columns=lambda side: capital(names[side]))
    cautions = "".join(f"<li>{escape(line)}</li>" for line in caveats(result))
    return (
        f"<p><b>{escape(summary.question(result))}</b></p>"
        f"<p>{escape(summary.finding(result, length))}</p>"
        f"{table.to_html(border=0)}<ul>{cautions}</ul>"
    )
