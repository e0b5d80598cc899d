"""What sets a plan apart from today's allocation, and what each change is worth."""

from collections import defaultdict

import numpy as np
import pandas as pd

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.ground import Ground
from pmcd_core.geometry.integrals import MASS, integrate_cells
from pmcd_core.measures.distances import mean_distance

NONE = -1


def match_rows(rows: Floats, among: Floats, tolerance: float = 1e-3) -> Ints:
    """For each row, the number of an equal row of `among`, used once; or NONE."""
    unused = defaultdict(list)
    for number, row in reversed(list(enumerate(np.round(among / tolerance).tolist()))):
        unused[tuple(row)].append(number)
    keys = map(tuple, np.round(rows / tolerance).tolist())
    return np.array([unused[key].pop() if unused[key] else NONE for key in keys], np.int64)


def rank_changes(
    ground: Ground, today: Floats, planned: Floats, origin: Ints, fixed: Floats
) -> pd.DataFrame:
    """One row for each change, most valuable first.

    `origin` gives each planned site's row in `today`, or NONE. A change is measured by undoing
    it alone: `saved_m` is the rise in mean distance then, so savings need not add up.
    """
    moved = (origin != NONE) & (planned != today[origin]).any(axis=1)
    pairs = [(origin[site], int(site)) for site in np.flatnonzero(moved | (origin == NONE))]
    pairs += [(old, NONE) for old in np.setdiff1d(np.arange(len(today)), origin)]
    whole = np.vstack([planned, fixed])
    mean, rows = mean_distance(ground, whole), []
    for old, new in pairs:
        both = np.vstack([whole, today[old] if old != NONE else (np.nan, np.nan)])
        people = np.maximum(integrate_cells(ground.mesh, both)[:, MASS], 0)
        undone = both if new == NONE else np.delete(both, new, axis=0)
        alone = np.isnan(undone).all()
        rows.append(
            {
                "change": "close" if new == NONE else "add" if old == NONE else "move",
                "old": old,
                "new": new,
                "people_closer": 0.0 if new == NONE else people[new],
                "people_farther": people[-1],
                "saved_m": np.nan if alone else mean_distance(ground, undone) - mean,
            }
        )
    columns = ["change", "old", "new", "people_closer", "people_farther", "saved_m"]
    return pd.DataFrame(rows, columns=columns).sort_values(
        "saved_m", ascending=False, ignore_index=True
    )
