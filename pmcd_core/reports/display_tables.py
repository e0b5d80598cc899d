"""A result's tables as text under plain headings."""

from collections.abc import Callable

import pandas as pd

from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.reports.summary import optimum_name
from pmcd_core.text import capital
from pmcd_core.units import Unit

NAME_COLUMNS = ("Facility", "To", "Site", "Chosen site", "Runner-up", "Group", "District")
_NOTABLE = 6
# In metres or minutes: rounding leaves far less, and no reader cares for so little.
_NO_CHANGE = 1e-3


def changes_in_words(result: Result, length: Unit) -> pd.DataFrame:
    """A plan's ranked changes."""
    (case, _), changes = parts_of(result), result.changes_table()
    travel, objective, people = (
        case.request.travel,
        case.request.objective,
        capital(case.served.counted),
    )
    unit = travel.unit(length)
    place = [changes[axis].fillna(changes[f"from_{axis}"]) for axis in ("lat", "lon")]
    columns = {"Change": changes["change"].map(capital), "Facility": changes["name"]}
    if "lot" in changes and (changes["change"] == "move").any():
        columns["To"] = changes["lot"]
    columns |= {
        "Place (lat, lon)": _places(*place),
        f"{people} closer": _text(changes["people_closer"], "{:,.0f}".format),
        f"{people} farther": _text(changes["people_farther"], "{:,.0f}".format),
        f"Mean {travel.measure} saved": _text(changes[f"saved_{travel.suffix}"], unit.show),
    }
    if not objective.is_plain:
        saved = _text(changes["saved_cost"], lambda cost: objective.show_change(cost, unit))
        columns[f"Fall in {objective.words(travel.measure)}"] = saved
    return pd.DataFrame(columns)


def sites_in_words(result: Result, length: Unit) -> pd.DataFrame:
    """The sites found, or else today's, in the order of `Result.sites`."""
    case, rows = parts_of(result)[0], [*allocations_of(result).values()][-1].table()
    travel, rows = case.request.travel, rows[~rows["outside"]]
    impedance = next(name for name in rows if name.endswith(f"_{travel.suffix}"))
    columns = {"Site": rows["name"]} | (
        {"District": rows["district"]} if "district" in rows else {}
    )
    columns |= {
        "Place (lat, lon)": _places(rows["lat"], rows["lon"]),
        f"{capital(case.served.counted)} served": _text(rows["people"], "{:,.0f}".format),
        f"Their mean {travel.measure}": _text(rows[impedance], travel.unit(length).show),
    }
    return pd.DataFrame(columns)


def runners_up_in_words(result: Result, length: Unit) -> pd.DataFrame:
    """The lots that could stand in for each chosen one."""
    request, rows = parts_of(result)[0].request, result.runners_up_table()
    objective, unit = request.objective, request.travel.unit(length)
    best = result.optimal_cost or 0.0
    columns = {
        "Chosen site": rows["chosen"],
        "Runner-up": rows["name"],
        "Place (lat, lon)": _places(rows["lat"], rows["lon"]),
        "Away": _text(rows["apart_m"], length.show),
        capital(objective.words(request.travel.measure)): _text(
            rows["cost"], lambda c: objective.show(c, unit)
        ),
        "Worse by": _text(rows["extra_cost"], lambda extra: objective.excess(best + extra, best)),
    }
    return pd.DataFrame(columns)


def groups_in_words(result: Result, length: Unit) -> pd.DataFrame:
    """Everyone and each group."""
    rows = result.groups_table()
    labels = {"Group": rows["title"].map(capital)}
    labels["Number"] = _text(rows["people"], "{:,.0f}".format) + " " + rows["counted"]
    return pd.DataFrame(labels | _figures(result, rows, length))


def districts_in_words(result: Result, length: Unit) -> pd.DataFrame:
    """The inhabited districts, the worst served first."""
    suffix, rows = parts_of(result)[0].request.travel.suffix, result.districts_table()
    first = next(name for name in rows if name.endswith(f"_{suffix}"))
    rows = rows[rows["people"] > 0].sort_values(first, ascending=False, ignore_index=True)
    return _districts(result, rows, length)


def notable_districts(result: Result, length: Unit) -> dict[str, pd.DataFrame]:
    """By heading, the few districts that gain and lose most; without a change, the farthest."""
    rows, saved = result.districts_table(), f"saved_{parts_of(result)[0].request.travel.suffix}"
    if saved not in rows:
        return {"The districts that are farthest": districts_in_words(result, length)[:_NOTABLE]}
    changed = rows[rows[saved].abs() > _NO_CHANGE]
    ends = {
        "The districts that gain most": changed[changed[saved] > 0].nlargest(_NOTABLE, saved),
        "The districts that lose most": changed[changed[saved] < 0].nsmallest(_NOTABLE, saved),
    }
    return {name: _districts(result, end, length) for name, end in ends.items() if len(end)}


def _districts(result: Result, rows: pd.DataFrame, length: Unit) -> pd.DataFrame:
    case, _ = parts_of(result)
    labels = {"District": rows["district"].replace("", "In no district")}
    labels[capital(case.served.noun)] = _text(rows["people"], "{:,.0f}".format)
    return pd.DataFrame(labels | _figures(result, rows, length))


def figure_headings(result: Result) -> dict[str, str]:
    """The heading of each figure that a table of groups or districts may have, by its column."""
    request = parts_of(result)[0].request
    sides = {"actual": "today", "optimal": optimum_name(result)}
    means = {f"{side}_{request.travel.suffix}": f"Mean, {name}" for side, name in sides.items()}
    beyond = {f"{s}_beyond": f"Beyond {request.standard}, {name}" for s, name in sides.items()}
    return means | beyond | {"share_closer": "Closer", "share_farther": "Farther"}


def _figures(result: Result, rows: pd.DataFrame, length: Unit) -> dict[str, pd.Series]:
    travel = parts_of(result)[0].request.travel
    impedance, share = travel.unit(length).show, "{:.0%}".format
    return {
        head: _text(rows[key], impedance if key.endswith(f"_{travel.suffix}") else share)
        for key, head in figure_headings(result).items()
        if key in rows
    }


def _places(lat: pd.Series, lon: pd.Series) -> list[str]:
    return [f"{y:.4f}, {x:.4f}" for y, x in zip(lat, lon, strict=True)]


def _text(values: pd.Series, show: Callable[[float], str]) -> pd.Series:
    return pd.Series(["–" if pd.isna(v) else show(v) for v in values], values.index, dtype=str)
