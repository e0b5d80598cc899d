"""Compare's sections on one region. Each takes the sides of every type of facility."""

from collections.abc import Mapping, Sequence

import pandas as pd
import streamlit as st

from pages.mapview.result_maps import result_maps
from pages.mapview.sides import Pending
from pages.shell import controls
from pages.shell.charts import coverage_chart
from pages.shell.figures import PENDING
from pages.shell.layout import text_table
from pages.shell.selection import Selection
from pages.shell.wording import as_text
from pmcd_core.model.money import paper_trips_a_year, yearly_cost
from pmcd_core.model.result import Result
from pmcd_core.reports import summary
from pmcd_core.text import heading, plural, roughly
from pmcd_core.units import Unit
from pmcd_core.viz.views import Side

Types = Mapping[str, Sequence[Side]]

# The paper's 9.56 million people in 3.4 million households.
_HOUSEHOLD_SIZE = 2.8
_MOST_MAP_ROWS = 8
_MOST_TRIPS = 10_000.0


def report(results: Sequence[Result], unit: Unit, **labels: str | None) -> bytes:
    """The report on several results."""
    from pmcd_core.reports.report import comparison_html  # It draws with matplotlib.

    return comparison_html(results, unit, **labels)


def trade_offs(results: Mapping[str, Result], unit: Unit) -> None:
    """What the question's choices cost, type by type."""
    lines = [
        f"- **{as_text(heading(kind))}.** {as_text(' '.join(costs))}"
        for kind, result in results.items()
        if (costs := summary.trade_offs(result, unit))
    ]
    if lines:
        st.header("What these choices cost", anchor=False)
        st.markdown("\n".join(lines))


def map_grid(chosen: Selection, types: Types) -> None:
    """A row of linked maps for each type."""
    st.header(as_text(f"Maps of {chosen.region.title}"), anchor=False)
    allowance = controls.allowance(chosen.request, chosen.unit, width=190)
    mapped = dict(list(types.items())[:_MOST_MAP_ROWS])
    panels: list[Side | Pending] = []
    for kind, sides in mapped.items():
        row: list[Side | Pending] = [*sides, Pending("Best found", "Not solved yet")]
        panels += [
            side._replace(title=f"{heading(kind)}: {side.title.lower()}") for side in row[:2]
        ]
    case = next(iter(types.values()))[0].allocation.case
    result_maps(chosen, case, panels, key="compare", view_parameter="grid", allowance=allowance)
    if len(types) > len(mapped):
        st.caption(f"The maps show the first {_MOST_MAP_ROWS} types.")


def how_many_how_far(chosen: Selection, types: Types) -> None:
    """The share of people within each distance or time."""
    st.header(as_text(f"How many are how far, in {chosen.region.title}"), anchor=False)
    request = chosen.request
    unit = request.travel.unit(chosen.unit)
    beyond = controls.past_standard("Count those beyond", "beyond", request, chosen.unit, width=190)
    curves = {
        (kind, "Today" if side.is_today else "Best found"): side.allocation.coverage
        for kind, sides in types.items()
        for side in sides
    }
    people = next(iter(types.values()))[0].allocation.case.served.noun
    coverage_chart(curves, chosen.types, beyond, unit, people, request)
    text_table(
        pd.DataFrame(
            {
                "Type": heading(kind),
                "Allocation": allocation,
                "Median": unit.show(curve.percentile(50)),
                "90th percentile": unit.show(curve.percentile(90)),
                f"Beyond {unit.show(beyond)}": f"{1 - curve.share_within(beyond):.1%}",
            }
            for (kind, allocation), curve in curves.items()
        )
    )
    st.caption("These curves and figures are estimated from a sample of homes.")


def yearly_costs(chosen: Selection, types: Types) -> None:
    """The paper's price on the distance beyond a benchmark."""
    region, unit = chosen.region, chosen.unit
    st.header(as_text(f"What the extra distance costs a year, in {region.title}"), anchor=False)
    served = next(iter(types.values()))[0].allocation.case.served
    size = _HOUSEHOLD_SIZE if served.counted == "residents" else 1
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.reset_on_change("households", (region.digest, served.words))
        prices = _prices(round(served.people.total / size))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        trips = {kind: _trips_a_year(kind) for kind in types}
    rows = []
    for kind, sides in types.items():
        if (number := trips[kind]) is None:
            continue
        travel = money = PENDING
        if len(sides) == 2:
            means = (side.allocation.mean.metres for side in sides)
            cost = yearly_cost(*means, trips=number, **prices)
            travel = f"{roughly(cost.metres / unit.size)} {unit.symbol}"
            money = f"${roughly(cost.money)}"
        rows.append({"Type": heading(kind), "Extra travel a year": travel, "Cost a year": money})
    if rows:
        text_table(pd.DataFrame(rows))
    st.caption(
        "The paper assumes a weekly trip to a supermarket. Any other type is priced only once you "
        "give a household's round trips a year."
    )


def _trips_a_year(kind: str) -> float | None:
    # A link from an earlier release gives one number of trips for all types.
    for_all = controls.optional_value("trips", None, 0.0, _MOST_TRIPS)
    return controls.optional_number(
        as_text(f"Trips a year to {plural(kind)}"),
        f"trips_{kind}",
        paper_trips_a_year(kind) if for_all is None else for_all,
        0.0,
        _MOST_TRIPS,
        step=1.0,
        placeholder="Not known",
        width=220,
    )


def _prices(households: int) -> dict[str, float]:
    at_first = f"At first, one for every {_HOUSEHOLD_SIZE} residents, as in the paper."
    benchmark = (
        "Only the distance beyond this much inefficiency is counted, since no real city reaches "
        "the optimum. The paper uses 30%."
    )
    number = controls.number
    return {
        "households": number(
            "Households", "households", households, 0, 10**12, step=10_000, help=at_first
        ),
        "cost_per_mile": number(
            "Cost per mile ($)", "price", 0.535, 0.0, 1000.0, step=0.01, format="%.3f"
        ),
        "benchmark": 0.01
        * number(
            "Benchmark inefficiency (%)",
            "benchmark",
            30.0,
            0.0,
            1000.0,
            step=5.0,
            format="%g",
            help=benchmark,
        ),
    }
