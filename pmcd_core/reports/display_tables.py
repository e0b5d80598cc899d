"""A result's tables as text under plain headings."""

from collections.abc import Callable

import pandas as pd

from pmcd_core.model.case import Case
from pmcd_core.model.result import Result, allocations_of, parts_of
from pmcd_core.model.site_places import place_names
from pmcd_core.reports.differences import cost_difference
from pmcd_core.reports.headlines import side_names
from pmcd_core.text import capital
from pmcd_core.units import Unit

NUMBER = "No."
NAME_COLUMNS = ("Facility", "To", "Site", "Place", "Chosen site", "Runner-up", "Group", "District")
_AXES = ("lon", "lat")
_NOTABLE = 6
# In metres or minutes: rounding leaves far less, and no reader cares for so little.
_NO_CHANGE = 1e-3


def changes_in_words(result: Result, length: Unit) -> pd.DataFrame:
    """A plan's changes, most valuable first, under the numbers that they have on maps."""
    (case, _), changes = parts_of(result), result.changes_table()
    travel, objective = case.request.travel, case.request.objective
    unit, people = travel.unit(length), capital(case.served.counted)
    columns = {
        NUMBER: changes["number"].astype(str),
        "Change": changes["change"].map(capital),
        "Facility": changes["name"],
    }
    if "lot" in changes and (changes["change"] == "move").any():
        columns["To"] = changes["lot"]
    saved = changes[f"saved_{travel.suffix}"]
    columns |= _where(case, changed_places(result), length) | {
        f"{people} closer": _text(changes["people_closer"], "{:,.0f}".format),
        f"{people} farther": _text(changes["people_farther"], "{:,.0f}".format),
        f"Mean {travel.measure} saved": _text(saved, unit.show_difference),
    }
    if "more_served" in changes:
        columns["More served"] = _text(changes["more_served"], "{:z,.0f}".format)
    if not objective.is_plain:
        best = result.optimal_cost or 0.0
        columns[_cost_heading(case, "Fall", "Newly within")] = _text(
            changes["saved_cost"],
            lambda fall: "-" * (fall < 0) + cost_difference(case, best + fall, best, length),
        )
    return pd.DataFrame(columns)


def changed_places(result: Result) -> pd.DataFrame:
    """The `lon` and `lat` of each change: its new place, or for a closure the old one."""
    changes = result.changes_table()
    return pd.DataFrame({axis: changes[axis].fillna(changes[f"from_{axis}"]) for axis in _AXES})


def final_sites(result: Result) -> pd.DataFrame:
    """The rows of the sites found, or else of today's, in the order of their numbers."""
    rows = result.sites_table()
    rows = rows[(rows["allocation"] == [*allocations_of(result)][-1]) & ~rows["outside"]]
    return rows.sort_values("number", kind="stable", ignore_index=True)


def sites_in_words(result: Result, length: Unit) -> pd.DataFrame:
    """The sites found, or else today's."""
    case, rows = parts_of(result)[0], final_sites(result)
    travel = case.request.travel
    impedance = "mean_time_min" if travel.is_timed else "mean_distance_m"
    columns = {NUMBER: _text(rows["number"], "{:.0f}".format), "Site": rows["name"]}
    columns |= _where(case, rows, length) | {
        f"{capital(case.served.counted)} served": _text(rows["people"], "{:,.0f}".format),
        f"Their mean {travel.measure}": _text(rows[impedance], travel.unit(length).show),
    }
    if "capacity" in rows:
        columns["Capacity"] = _text(rows["capacity"], "{:,.0f}".format)
        columns["Full"] = _text(rows["occupancy"], "{:,.0%}".format)
    return pd.DataFrame(columns)


def runners_up_in_words(result: Result, length: Unit) -> pd.DataFrame:
    """The candidates that could stand in for each chosen one, and how much worse each would be."""
    case, rows = parts_of(result)[0], result.runners_up_table()
    best = result.optimal_cost or 0.0
    columns = {"Chosen site": rows["chosen"], "Runner-up": rows["name"]}
    columns |= _where(case, rows, length) | {
        "Away": _text(rows["apart_m"], length.show_difference),
        _cost_heading(case, "Rise", "More beyond"): _text(
            rows["extra_cost"], lambda extra: cost_difference(case, best + extra, best, length)
        ),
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
    case, sides = parts_of(result)[0], side_names(result)
    request = case.request
    labels = {
        request.travel.suffix: "Mean",
        "cost": capital(request.objective.words(request.travel.measure)),
        "beyond": f"Beyond {request.standard}",
        "unserved": "Unserved",
        "supply": f"{capital(case.sizes.unit) if case.sizes else 'Places'} per 1,000",
    }
    headings = {
        f"{side}_{key}": f"{label}, {name}"
        for key, label in labels.items()
        for side, name in sides.items()
    }
    return headings | {"share_closer": "Closer", "share_farther": "Farther"}


def figure_text(case: Case, column: str, values: pd.Series, length: Unit) -> pd.Series:
    """One of those columns as text."""
    travel, objective = case.request.travel, case.request.objective
    unit = travel.unit(length)
    formats: dict[str, Callable[[float], str]] = {
        travel.suffix: unit.show,
        "cost": lambda cost: objective.show(cost, unit),
        "supply": per_thousand,
    }
    return _text(values, formats.get(column.rpartition("_")[2], "{:.0%}".format))


def per_thousand(supply: float) -> str:
    """A supply per head, to about three digits."""
    return f"{supply:,.0f}" if supply >= 100 else f"{supply:.{1 if supply >= 10 else 2}f}"


def _figures(result: Result, rows: pd.DataFrame, length: Unit) -> dict[str, pd.Series]:
    return {
        heading: figure_text(parts_of(result)[0], column, rows[column], length)
        for column, heading in figure_headings(result).items()
        if column in rows
    }


def _cost_heading(case: Case, change: str, of_people: str) -> str:
    """The heading for differences in the objective, which for a share are numbers of people."""
    request = case.request
    if request.objective.is_share:
        return f"{of_people} {request.standard}"
    return f"{change} in {request.objective.words(request.travel.measure)}"


def _where(case: Case, rows: pd.DataFrame, length: Unit) -> dict[str, pd.Series]:
    places = place_names(case, case.study_area.locate(rows), length)
    coordinates = [f"{lat:.4f}, {lon:.4f}" for lon, lat in rows[list(_AXES)].to_numpy()]
    columns = {"Place": places, "Lat, lon": coordinates}
    return {name: pd.Series(cells, rows.index, dtype=str) for name, cells in columns.items()}


def _text(values: pd.Series, show: Callable[[float], str]) -> pd.Series:
    return pd.Series(["–" if pd.isna(v) else show(v) for v in values], values.index, dtype=str)
