"""What a result says of capacity: loads, the unserved, detours, the displaced, and the supply."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from pmcd_core.arrays import Floats
from pmcd_core.assignment.site_costs import thinned_sample
from pmcd_core.model.allocation import Allocation
from pmcd_core.model.assigning import site_count
from pmcd_core.model.changes import NONE, changed_pairs

_SIDES = ("actual", "optimal")
_MEANS = ("m", "min", "cost")


def capacity_keys(sides: Mapping[str, Allocation]) -> dict[str, Any]:
    """The JSON keys on capacity. Each is None where it does not apply."""
    keys: dict[str, Any] = {"capacities": None, "loads": None, "displaced": None}
    for name in _SIDES:
        side = sides.get(name)
        keys |= dict.fromkeys(f"{name}_{figure}" for figure in ("unserved", "detour", "enlarge"))
        if side is None or side.capacities is None:
            continue
        inside, site = slice(len(side.xy)), best_to_enlarge(side)
        keys |= {
            "capacities": side.capacities[inside].tolist(),
            "loads": side.loads[inside].tolist(),
        }
        keys[f"{name}_unserved"] = side.unserved
        keys[f"{name}_enlarge"] = None if site is None else side.all_names[site]
        if side.assigned:
            mean, share = side.assigned.detour(side.sites)
            keys[f"{name}_detour"] = {
                f"mean_{side.case.request.travel.suffix}": mean,
                "share": share,
            }
    if len(sides) == 2 and len(moves := displaced(sides["actual"], sides["optimal"])):
        keys["displaced"] = moves.astype(object).where(moves.notna(), None).to_dict("records")
    return keys


def best_to_enlarge(side: Allocation) -> int | None:
    """The row of the site where one more place would save most, if any site is full."""
    if side.assigned is None:
        return None
    multipliers = side.assigned.assignment(side.sites).multipliers
    return int(multipliers.argmax()) if multipliers.max() > 0 else None


def displaced(today: Allocation, planned: Allocation) -> pd.DataFrame:
    """How many of each closed facility's people go to which site, the most first.

    The site is missing for those who are left unserved. The table is empty unless sites have sizes
    and a plan closes some.
    """
    case, rows = today.case, []
    origins = case.edited.origins(planned.xy)
    closed = np.setdiff1d(np.arange(len(today.xy)), origins)
    if case.sizes is not None and case.request.plan and len(closed):
        before, after = _flows(today)[:, closed], _flows(planned)
        moves = (before.T @ sparse.diags_array(_people_at_points(today)) @ after).tocoo()
        names = [*planned.all_names, None]
        order = np.lexsort((-moves.data, moves.row))
        rows = [
            (today.names[closed[row]], names[column], float(people))
            for row, column, people in zip(
                *(a[order] for a in (*moves.coords, moves.data)), strict=True
            )
            if people >= 0.5
        ]
    return pd.DataFrame(rows, columns=["closed", "site", "people"])


def rank_assigned_changes(today: Allocation, planned: Allocation) -> pd.DataFrame:
    """`changes.rank_changes` under a limit on capacity, where a change affects distant people too.

    It has one more column, `more_served`.
    """
    assert today.capacities is not None
    assert planned.capacities is not None
    case, rows, people = today.case, [], _people_at_points(planned)
    for change, old, new in changed_pairs(today.xy, planned.sites, case.edited.origins(planned.xy)):
        xy, sizes = planned.xy, planned.capacities
        if new != NONE:
            xy, sizes = np.delete(xy, new, axis=0), np.delete(sizes, new)
        if old != NONE:
            xy, sizes = np.vstack([today.xy[old], xy]), np.append(today.capacities[old], sizes)
        undone = Allocation(case, xy, [""] * len(xy), sizes)
        row = {"change": change, "old": old, "new": new, "people_closer": case.served.people.total}
        if undone.capacities is not None and undone.capacities.any():
            before, after = (_sample_impedances(side) for side in (undone, planned))
            row |= {
                "people_closer": people @ (after < before * (1 - 1e-9)),
                "people_farther": people @ (after > before * (1 + 1e-9)),
                "saved_cost": undone.cost - planned.cost,
                "saved_impedance": undone.mean.impedance - planned.mean.impedance,
                "saved_m": undone.mean.metres - planned.mean.metres,
            }
        rows.append(row | {"more_served": (undone.unserved - planned.unserved) * people.sum()})
    columns = ["change", "old", "new", "people_closer", "people_farther"]
    columns += ["saved_cost", "saved_impedance", "saved_m", "more_served"]
    table = pd.DataFrame(rows, columns=columns)
    return table.sort_values(["more_served", "saved_cost"], ascending=False, ignore_index=True)


def tract_columns(sides: Mapping[str, Allocation]) -> dict[str, Floats]:
    """Each tract's supply if sites have sizes, and its unserved share if anyone is unserved."""
    sized = {name: side for name, side in sides.items() if side.capacities is not None}
    columns = {f"{name}_supply": side.tract_supply for name, side in sized.items()}
    if any(side.unserved for side in sized.values()):
        columns |= {
            f"{name}_unserved": side.assigned.tract_unserved(side.sites)
            for name, side in sized.items()
            if side.assigned
        }
    return columns


def weigh_by_served(figures: pd.DataFrame, power: int) -> pd.DataFrame:
    """Multiply mean trips and costs by the share served (power 1), or divide them (power -1).

    A mean is that of the people who are served, so a breakdown multiplies the tracts' means
    before it averages them over all people, and divides afterwards.
    """
    if not any(f"{side}_unserved" in figures for side in _SIDES):
        return figures
    figures = figures.copy()
    for unit in _MEANS:
        for side in (side for side in _SIDES if f"{side}_{unit}" in figures):
            served = 1 - figures[f"{side}_unserved"]
            figures[f"{side}_{unit}"] *= served.where(served > 1e-9) ** power
        if f"saved_{unit}" in figures:
            figures[f"saved_{unit}"] = figures[f"actual_{unit}"] - figures[f"optimal_{unit}"]
    return figures


def _people_at_points(side: Allocation) -> Floats:
    _, tract, share = thinned_sample(side.case.trips, site_count(side.case))
    return side.case.served.people.counts[tract] * share


def _sample_impedances(side: Allocation) -> Floats:
    assert side.assigned is not None
    return side.assigned.sample_trips(side.sites).impedance


def _flows(side: Allocation) -> sparse.csr_array:
    """The share of each demand point (row) that uses each site, and last, that is unserved."""
    if side.assigned:
        return side.assigned.flows(side.sites)
    points = thinned_sample(side.case.trips, site_count(side.case)).xy
    site, shape = side.trips.nearest(points, side.sites).site, (len(points), len(side.sites) + 1)
    return sparse.csr_array((np.ones(len(site)), (np.arange(len(site)), site)), shape=shape)
