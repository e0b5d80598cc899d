"""Figures by tract, summed up for groups and districts. People are even within a tract."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from pmcd_core.arrays import Floats, sums_by


def by_group(figures: pd.DataFrame, groups: Sequence[Floats]) -> pd.DataFrame:
    """A row for each group's counts: its `people`, and their mean of each figure."""
    counts = np.nan_to_num(np.array(groups))
    totals = counts @ figures.fillna(0).to_numpy()
    return _means(counts.sum(axis=1), dict(zip(figures.columns, totals.T, strict=True)))


def by_district(figures: pd.DataFrame, counts: Floats, districts: Sequence[str]) -> pd.DataFrame:
    """A row for each named `district`, in the order of their names; otherwise as `by_group`."""
    # Not an array of fixed width, which would give every tract room for the longest name.
    number, names = pd.factorize(np.array(districts, object), sort=True)
    totals = {name: sums_by(number, counts * figures[name].fillna(0)) for name in figures}
    table = _means(sums_by(number, counts), totals)
    table.insert(0, "district", pd.Series(names, dtype=str))
    return table


def _means(people: Floats, totals: Mapping[str, Floats]) -> pd.DataFrame:
    anyone = np.where(people > 0, people, np.nan)
    return pd.DataFrame({"people": people} | {name: t / anyone for name, t in totals.items()})
