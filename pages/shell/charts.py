"""The charts of the People, Compare and Plan pages."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
import streamlit as st

from pmcd_core.model.request import Request
from pmcd_core.model.result import Result, parts_of
from pmcd_core.reports.summary import inefficiency_range, optimum_name
from pmcd_core.text import capital, heading
from pmcd_core.travel.protocol import Coverage
from pmcd_core.units import Unit
from pmcd_core.viz.scales import round_up

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999999"]
_GREY = "#868b96"
_MOST_DOTS = 60


def inefficiency_chart(rows: pd.DataFrame, types: Sequence[str], objective: str) -> None:
    """A bar for each row of `result_rows`; the room for unfinished ones is kept."""
    data = pd.DataFrame(
        {"Region": rows["title"], "Type": rows["type"].map(heading), "ξ": rows["inefficiency"]}
    )
    data["Upper"] = rows["inefficiency_upper"].fillna(rows["inefficiency"])
    data["Inefficiency ξ"] = [
        "" if pd.isna(low) else inefficiency_range(low, None if pd.isna(high) else high)
        for low, high in zip(rows["inefficiency"], rows["inefficiency_upper"], strict=True)
    ]
    several = data["Region"].nunique() > 1
    data["Case"] = data["Region"] + ": " + data["Type"] if several else data["Type"]
    bars = alt.Chart(data).encode(
        x=alt.X(
            "ξ:Q",
            title=["Inefficiency ξ: today's excess over", f"the best {objective}"],
            axis=alt.Axis(format="%", tickCount=6),
            # Room for the label of the longest bar.
            scale=alt.Scale(domainMax=1.25 * np.nanmax([0.1, *data["Upper"].astype(float)])),
        ),
        y=alt.Y(
            "Case:N",
            title=None,
            scale=alt.Scale(domain=data["Case"].tolist()),
            axis=alt.Axis(labelLimit=280),
        ),
        tooltip=["Region", "Type", "Inefficiency ξ"],
    )
    values = bars.mark_text(align="left", dx=5, color=_GREY, fontWeight=600).encode(
        x="Upper:Q", text="Inefficiency ξ:N"
    )
    colour = _by_type(types).legend(None)
    unsure = bars.mark_bar(opacity=0.4).encode(x2="Upper:Q", color=colour)
    chart = bars.mark_bar().encode(color=colour) + unsure + values
    st.altair_chart(chart, height=85 + 30 * max(len(data), 3))


def coverage_chart(
    curves: Mapping[tuple[str, str], Coverage],
    types: Sequence[str],
    beyond: float,
    unit: Unit,
    people: str,
    request: Request,
) -> None:
    """The share of people within each distance, for each (type, allocation)."""
    whose = "assigned" if request.sizes.is_limit else "nearest"
    far = max(
        curve.percentile(99) for (_, allocation), curve in curves.items() if allocation == "Today"
    )
    distances = np.linspace(0, round_up(far / unit.size), 121)
    data = pd.concat(
        pd.DataFrame(
            {
                "Type": heading(kind),
                "Allocation": allocation,
                "Distance": distances,
                "Share": curve.share_within(distances * unit.size),
            }
        )
        for (kind, allocation), curve in curves.items()
    )
    dashes = alt.Scale(domain=["Today", "Best found"], range=[[1, 0], [5, 4]])
    lines = (
        alt.Chart(data)
        .mark_line()
        .encode(
            x=alt.X(
                "Distance:Q",
                title=f"{capital(request.travel.measure)} to the {whose} facility ({unit.name})",
                axis=alt.Axis(tickCount=8),
            ),
            y=alt.Y(
                "Share:Q",
                title=f"Share of {people} within it",
                axis=alt.Axis(format="%", tickCount=5),
            ),
            color=_by_type(types).legend(title=None, orient="top"),
            strokeDash=alt.StrokeDash("Allocation:N", scale=dashes).legend(
                title=None, orient="top", symbolStrokeColor=_GREY
            ),
            tooltip=[
                "Type",
                "Allocation",
                alt.Tooltip("Distance:Q", title=capital(unit.name), format=".2f"),
                alt.Tooltip("Share:Q", format=".0%"),
            ],
        )
    )
    mark = pd.DataFrame({"Distance": [min(beyond / unit.size, distances[-1])]})
    st.altair_chart(
        lines + alt.Chart(mark).mark_rule(color=_GREY).encode(x="Distance:Q"), height=360
    )


def returns_chart(costs: Sequence[float], k: int, verb: str, objective: str, unit: Unit) -> None:
    """The objective against the number of changes, with the chosen number marked."""
    values = (
        alt.Y("Value:Q", title=f"{objective} ({unit.name})").scale(zero=False).axis(format=".4~f")
    )
    tooltip = alt.Tooltip("Value:Q", title=objective, format=".3f")
    chart = _curve(np.divide(costs, unit.size).tolist(), k, f"Facilities {verb}", values, tooltip)
    st.altair_chart(chart, height=280)


def reach_chart(reach: Mapping[str, Any], people: str, standard: str) -> None:
    """The share within the standard against the number of sites added, and the target."""
    values = alt.Y("Value:Q", title=f"Share within {standard}").scale(zero=False).axis(format="%")
    tooltip = alt.Tooltip("Value:Q", title=f"Share of {people}", format=".1%")
    target = alt.Chart(pd.DataFrame({"Value": [reach["target"]]})).encode(y="Value:Q")
    label = target.mark_text(align="left", dx=4, dy=-8, color=_GREY, x=0).encode(
        text=alt.value(f"Target: {100 * reach['target']:g}%")
    )
    curve = _curve(reach["curve"], reach["added"], "Sites added", values, tooltip)
    chart = curve + target.mark_rule(color=_GREY, strokeDash=[5, 4]) + label
    st.altair_chart(chart, height=280)


def groups_chart(result: Result, length: Unit) -> None:
    """For each group, the share beyond the standard: today, and in the placement found."""
    request, rows = parts_of(result)[0].request, result.groups_table()
    unit, suffix = request.travel.unit(length), request.travel.suffix
    names = {"actual": "Today", "optimal": capital(optimum_name(result))}
    data = pd.concat(
        pd.DataFrame(
            {
                "Group": rows["title"].map(capital),
                "Placement": name,
                "Share": rows[f"{side}_beyond"],
                "Mean": rows[f"{side}_{suffix}"].map(unit.show),
            }
        )[rows["people"] > 0]
        for side, name in names.items()
        if f"{side}_beyond" in rows
    )
    data["Label"] = data["Share"].map("{:.0%}".format) + " · mean " + data["Mean"]
    placements = alt.Scale(domain=list(names.values()), range=_COLOURS[1::-1])
    room = alt.Scale(domain=[0, max(1.3 * data["Share"].max(), 0.01)], nice=False)
    axis = alt.Axis(format="%", tickCount=5, labelExpr="datum.value > 1 ? '' : datum.label")
    bars = alt.Chart(data).encode(
        x=alt.X("Share:Q", title=f"Share over {request.standard} away", scale=room, axis=axis),
        y=alt.Y("Group:N", title=None, sort=None).axis(labelLimit=260),
        yOffset=alt.YOffset("Placement:N", sort=None),
        tooltip=["Group", "Placement", alt.Tooltip("Share:Q", format=".1%"), "Mean"],
    )
    colour = alt.Color("Placement:N", scale=placements).legend(title=None, orient="top")
    labels = bars.mark_text(align="left", dx=5, color=_GREY, fontWeight=600).encode(text="Label:N")
    st.altair_chart(bars.mark_bar().encode(color=colour) + labels, height=110 + 48 * len(rows))


def _curve(
    values: Sequence[float], marked: int, across: str, upright: alt.Y, tooltip: alt.Tooltip
) -> Any:
    # Where there is no facility yet, there is no mean before the first site.
    points = pd.DataFrame({"Number": range(len(values)), "Value": values}).dropna()
    base = alt.Chart(points).encode(
        x=alt.X("Number:Q", title=across, axis=alt.Axis(format="d", tickMinStep=1)),
        y=upright,
        tooltip=[alt.Tooltip("Number:Q", title=across), tooltip],
    )
    dots = len(values) <= _MOST_DOTS and alt.OverlayMarkDef(color=_COLOURS[0])
    chosen = base.transform_filter(alt.datum.Number == marked).mark_point(
        shape="diamond", size=190, filled=True, color="#f76707", opacity=1
    )
    return base.mark_line(color=_COLOURS[0], point=dots) + chosen


def _by_type(types: Sequence[str]) -> alt.Color:
    return alt.Color(
        "Type:N", scale=alt.Scale(domain=[heading(kind) for kind in types], range=_COLOURS)
    )
