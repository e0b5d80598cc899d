"""A result's tables. docs/reference.md lists their columns."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pmcd_core.arrays import Floats
from pmcd_core.model.allocation import Allocation, districts_at
from pmcd_core.model.breakdown import by_district, by_group
from pmcd_core.model.case import Case
from pmcd_core.model.changes import NONE, rank_changes
from pmcd_core.model.crowding import rank_assigned_changes, tract_columns, weigh_by_served
from pmcd_core.model.site_numbers import (
    closure_numbers,
    site_numbers,
    site_statuses,
    today_statuses,
)
from pmcd_core.model.site_places import place_names
from pmcd_core.model.solution import RunnerUp

Sides = Mapping[str, Allocation]

EVERYONE, OTHERS = "everyone", "everyone_else"


def sites_table(sides: Sides) -> pd.DataFrame:
    """Each site of each allocation. The neighbours that are kept come last in each."""
    parts, found = {}, sides.get("optimal")
    for name, side in sides.items():
        if found is None:
            numbers, statuses = np.arange(len(side.xy)) + 1, ["existing"] * len(side.xy)
        elif side is found:
            numbers, statuses = site_numbers(found), site_statuses(found)
        else:
            numbers, statuses = closure_numbers(found), today_statuses(found)
        outside = len(side.sites) - len(side.xy)
        parts[name] = side.table().assign(
            place=place_names(side.case, side.sites),
            status=statuses + ["existing"] * outside,
            number=pd.array([*numbers, *[0] * outside], "Int64"),
        )
    table = pd.concat(parts).droplevel(1).reset_index(names="allocation")
    return table.assign(number=table["number"].replace(0, pd.NA))


def tract_means(sides: Sides) -> pd.DataFrame:
    """Each tract's mean trips under each allocation, and the difference."""
    columns: dict[str, Floats] = {}
    for suffix in next(iter(sides.values())).tract_means if sides else ():
        columns |= {f"{name}_{suffix}": side.tract_means[suffix] for name, side in sides.items()}
        if len(sides) == 2:
            columns[f"saved_{suffix}"] = columns[f"actual_{suffix}"] - columns[f"optimal_{suffix}"]
    return pd.DataFrame(columns | tract_columns(sides))


def tract_figures(case: Case, sides: Sides) -> pd.DataFrame:
    """The means, the shares beyond the standard, and the shares that gain and lose."""
    columns = {f"{name}_beyond": side.tract_beyond for name, side in sides.items()}
    if len(sides) == 2:
        gains = case.assigned_trips.tract_gains(sides["actual"].sites, sides["optimal"].sites)
        columns |= dict(zip(("share_closer", "share_farther"), gains, strict=True))
    if _has_own_figure(case):
        cost = case.cost_function
        columns |= {
            f"{n}_cost": side.trips.tract_costs(side.sites, cost) for n, side in sides.items()
        }
    return tract_means(sides).assign(**columns)


def _has_own_figure(case: Case) -> bool:
    """Whether the objective's figure is neither the mean trip nor the share beyond the standard."""
    return not case.request.objective.is_plain and not case.request.objective.is_share


def _finished(case: Case, table: pd.DataFrame) -> pd.DataFrame:
    """Turn a breakdown's means into those of the served, and its costs into reported figures."""
    table = weigh_by_served(table, -1)
    costs = [name for name in ("actual_cost", "optimal_cost") if name in table]
    return table.assign(**{n: table[n].map(case.cost_function.figure, "ignore") for n in costs})


def groups_table(case: Case, figures: pd.DataFrame) -> pd.DataFrame:
    """Everyone, each group, and those outside the group that is served, if they can be counted."""
    region, served = case.region, case.served.group
    rows = [(EVERYONE, "everyone", region.weight_name, case.study_area.population)]
    # A sum of groups is not among the region's own, and gets a row when it is served.
    groups = {group.name: group for group in (*region.groups, served) if group}
    rows += [(g.name, g.title, g.counted, g.counts) for g in groups.values()]
    if served is not None and served.counted == region.weight_name:
        others = np.maximum(case.study_area.population - case.served.people.counts, 0)
        rows.append((OTHERS, "everyone else", region.weight_name, others))
    labels = pd.DataFrame([row[:3] for row in rows], columns=["group", "title", "counted"])
    counts = [row[3] * (case.study_area.area > 0) for row in rows]
    return pd.concat(
        [labels, _finished(case, by_group(weigh_by_served(figures, 1), counts))], axis=1
    )


def others_row(groups: pd.DataFrame) -> pd.Series:
    """The row of those outside the group that is served; failing that, of everyone."""
    return groups.iloc[-1 if groups["group"].iloc[-1] == OTHERS else 0]


def districts_table(case: Case, figures: pd.DataFrame) -> pd.DataFrame:
    """The people who are served, in each district. Tracts in none share a row with no name."""
    districts = case.region.districts or [""] * len(case.study_area.area)
    table = _finished(
        case, by_district(weigh_by_served(figures, 1), case.served.people.counts, districts)
    )
    return table if case.region.districts else table.iloc[:0]


def changes_table(case: Case, today: Allocation, planned: Allocation) -> pd.DataFrame:
    """What sets a plan apart from today, most valuable first."""
    request, origins = case.request, case.edited.origins(planned.xy)
    if planned.assigned:
        ranked = rank_assigned_changes(today, planned)
    else:
        ranked = rank_changes(
            case.trips,
            case.served.people,
            case.cost_function,
            today.xy,
            planned.sites,
            origins,
        )
    old, new = ranked["old"].to_numpy(int), ranked["new"].to_numpy(int)
    nowhere = [np.nan, np.nan]
    before = np.vstack([case.facilities[["lon", "lat"]].to_numpy(), nowhere])[old]
    after = np.vstack([case.study_area.projection.to_degrees(planned.xy).round(9), nowhere])[new]
    names = [
        planned.names[site] if row == NONE else today.names[row]
        for row, site in zip(old, new, strict=True)
    ]
    columns = {
        "change": ranked["change"],
        "name": pd.Series(names, dtype=str),
        **{name: ranked[name] for name in ("people_closer", "people_farther", "saved_m")},
        "from_lon": before[:, 0],
        "from_lat": before[:, 1],
        "lon": after[:, 0],
        "lat": after[:, 1],
    }
    if request.travel.suffix != "m":
        columns[f"saved_{request.travel.suffix}"] = ranked["saved_impedance"]
    if today.unserved or planned.unserved:
        columns["more_served"] = ranked["more_served"]
    if not request.objective.is_plain:
        columns["saved_cost"] = ranked["saved_cost"]
    if case.feasible.candidates is not None:
        rows = np.append(case.feasible.candidates_at(planned.xy), NONE)[new]
        columns["lot"] = np.append(case.feasible.candidates["name"].to_numpy(object), "")[rows]
    where = np.where((new == NONE)[:, None], np.vstack([today.xy, nowhere])[old], planned.xy[new])
    columns["place"] = pd.Series(place_names(case, where), dtype=str)
    numbers = np.append(closure_numbers(planned), 0)[old], site_numbers(planned)[new]
    columns["number"] = np.where(new == NONE, *numbers)
    return pd.DataFrame(columns)


def runners_up_table(found: Allocation, runners_up: Sequence[RunnerUp]) -> pd.DataFrame:
    """For each chosen candidate, the others that could stand in for it, at what cost."""
    case, rows = found.case, pd.DataFrame(list(runners_up), columns=list(RunnerUp._fields))
    xy, sites = rows[["x", "y"]].to_numpy(float), rows["site"].to_numpy(int)
    listed = [] if case.feasible.candidates is None else case.feasible.candidates["name"].tolist()
    # A runner-up that is on no candidate is the place of one of today's facilities.
    today = Allocation.today(case)
    names = [
        today.names[np.hypot(*(today.xy - place).T).argmin()] if row == NONE else listed[row]
        for place, row in zip(xy, case.feasible.candidates_at(xy), strict=True)
    ]
    chosen = case.feasible.candidates_at(found.xy)[sites]
    lon, lat = case.study_area.projection.to_degrees(xy).round(9).T
    columns = {
        "site": sites,
        "chosen": pd.Series([listed[row] for row in chosen], dtype=str),
        "rank": rows.groupby("site").cumcount() + 1,
        "name": pd.Series(names, dtype=str),
        "lon": lon,
        "lat": lat,
        "apart_m": np.hypot(*(xy - found.xy[sites]).T),
        "cost": rows["cost"].astype(float),
        # The search uses a sample of demand, so a candidate next door can be better by a hair.
        "extra_cost": np.maximum(rows["cost"].astype(float) - found.cost, 0),
    }
    places = {"place": pd.Series(place_names(case, xy), dtype=str)}
    return pd.DataFrame(columns | districts_at(case, xy) | places)
