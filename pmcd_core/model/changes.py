"""The differences between a plan and today's allocation, and the value of each."""

from collections import defaultdict

import numpy as np
import pandas as pd

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.costs import DISTANCE, Cost
from pmcd_core.geometry.study_area import People
from pmcd_core.travel.protocol import Trips

NONE = -1


def match_rows(rows: Floats, among: Floats, tolerance: float = 1e-3) -> Ints:
    """Return for each row the index of an equal row of `among`, or NONE. No index is used twice."""
    unused = defaultdict(list)
    for number, row in reversed(list(enumerate(np.round(among / tolerance).tolist()))):
        unused[tuple(row)].append(number)
    keys = map(tuple, np.round(rows / tolerance).tolist())
    return np.array([unused[key].pop() if unused[key] else NONE for key in keys], np.int64)


def changed_pairs(today: Floats, planned: Floats, origin: Ints) -> list[tuple[str, int, int]]:
    """Return each "add", "move" or "close", with its rows in `today` and `planned`, or NONE."""
    # NONE picks the last row, whose NaN differs from every site.
    before = np.vstack([today, [np.nan, np.nan]])[origin]
    changed = (planned[: len(origin)] != before).any(axis=1)
    opened = [(int(origin[site]), int(site)) for site in np.flatnonzero(changed)]
    closed = np.setdiff1d(np.arange(len(today)), origin).tolist()
    pairs = [("add" if old == NONE else "move", old, new) for old, new in opened]
    return pairs + [("close", old, NONE) for old in closed]


def rank_changes(
    trips: Trips, people: People, cost: Cost, today: Floats, planned: Floats, origin: Ints
) -> pd.DataFrame:
    """Return one row for each opened, closed or moved site, the most valuable first.

    `origin` gives each planned site's row in `today`, or NONE for a new site. Planned sites past
    the end of `origin` are fixed. A change is valued by undoing it alone: it saves the rise in the
    objective, the mean impedance and the mean metres that this causes. The savings therefore need
    not add up to the plan's.
    """

    def means(xy: Floats) -> Floats:
        if not len(xy):
            return np.full(3, np.nan)
        mean = trips.mean(people, xy)
        mean_cost = mean.impedance if cost == DISTANCE else trips.cost(people, xy, cost)
        return np.array([cost.figure(mean_cost), *mean])

    now, rows = means(planned), []
    for change, old, new in changed_pairs(today, planned, origin):
        both = planned if old == NONE else np.vstack([planned, today[old]])
        served = np.maximum(trips.site_totals(people, both)[0], 0)
        undone = both if new == NONE else np.delete(both, new, axis=0)
        closer, farther = 0.0 if new == NONE else served[new], 0.0 if old == NONE else served[-1]
        rows.append((change, old, new, closer, farther, *(means(undone) - now)))
    columns = ["change", "old", "new", "people_closer", "people_farther"]
    table = pd.DataFrame(rows, columns=[*columns, "saved_cost", "saved_impedance", "saved_m"])
    return table.sort_values("saved_cost", ascending=False, ignore_index=True)
