"""Groups of residents for US tracts, from the CDC/ATSDR Social Vulnerability Index."""

import io
import re
from dataclasses import replace
from datetime import date

import pandas as pd

from pmcd_core.errors import DataError, RequestError
from pmcd_core.io.download.client import BadReplyError, Resource, Service
from pmcd_core.io.download.download_cache import cached_download
from pmcd_core.io.download.download_progress import Progress, notice, silent
from pmcd_core.io.download.states import STATE_BY_FIPS, State
from pmcd_core.io.importing.group_words import group_words
from pmcd_core.region.layers import Group
from pmcd_core.region.name_variants import name_key
from pmcd_core.region.region import Region
from pmcd_core.text import count

SVI = Service("PMCD_SVI_URL", "https://svi.cdc.gov", read_timeout_s=30, retry_pause_s=2)
# This begins the credit and the notes that a later download replaces.
ABOUT = "Downloaded groups: "

# E_ columns are counts; EP_ columns are percentages.
_NAMES = {
    "E_NOVEH": "households_no_vehicle",
    "E_POV150": "low_income",
    "E_AGE65": "aged_65_plus",
    "E_AGE17": "aged_under_18",
    "E_DISABL": "with_disability",
    "E_MINRTY": "minority",
}
_LEAST_COVERED = 0.8
_ESTIMATES = (
    "the counts are survey estimates for 2018–2022, which are rough for a single tract and need "
    "not add up to its population."
)


def fetch_groups(
    region: Region, *, overwrite: bool = False, progress: Progress | None = None
) -> Region:
    """Return a copy of a region with groups from the Social Vulnerability Index of 2022.

    Parameters
    ----------
    region : Region
        A region of US census tracts. It keeps its own groups.
    overwrite : bool, default False
        Whether to replace groups of the same names.
    progress : callable, optional
        Called with each step's message and its fraction done, or None. It may raise to cancel.

    Returns
    -------
    Region
    """
    names = set(map(name_key, _NAMES.values()))
    if not overwrite and (clashes := [g.name for g in region.groups if name_key(g.name) in names]):
        raise RequestError(
            f"{region.title} already has the groups {', '.join(clashes)}. "
            "Keep them, or overwrite them."
        )
    keys, residents = _tract_keys(region), region.tracts["population"].to_numpy()
    states = [STATE_BY_FIPS[fips] for fips in sorted(set(keys.str[:2]))]
    tables, days = zip(
        *(_state_table(state, keys[residents > 0], progress or silent) for state in states),
        strict=True,
    )
    counts = pd.concat(tables).reindex(keys).dropna(axis="columns", how="all")
    covered = residents[counts.notna().any(axis="columns")].sum() / residents.sum()
    if covered < _LEAST_COVERED:
        raise DataError(
            f"The Social Vulnerability Index has counts for only {covered:.0%} of {region.title}. "
            "It needs the tracts of 2020: use those, or a file of groups."
        )
    notes = [ABOUT + _ESTIMATES]
    if (unknown := counts.isna().any(axis="columns").to_numpy() & (residents > 0)).any():
        notes.append(
            notice(
                f"{ABOUT}some counts are not known, and are left out, in "
                f"{count(unknown.sum(), 'tract')} with {residents[unknown].sum():,.0f} "
                f"{region.weight_name}."
            )
        )
    groups = [Group(_NAMES[c], counts[c].to_numpy(), *group_words(c)) for c in counts.columns]
    found = {name_key(group.name) for group in groups}
    credit = (
        f"{ABOUT}CDC/ATSDR Social Vulnerability Index 2022, from the US Census Bureau's American "
        f"Community Survey (public domain), downloaded from {SVI.host} on {max(days)}."
    )
    return replace(
        region,
        groups=(*(group for group in region.groups if name_key(group.name) not in found), *groups),
        credits=(*(line for line in region.credits if not line.startswith(ABOUT)), credit),
        notes=(*(note for note in region.notes if not note.startswith(ABOUT)), *notes),
    )


def _tract_keys(region: Region) -> pd.Series:
    keys = region.tracts["geoid"].map(_key)
    known = keys.str.fullmatch(r"\d{11}") & keys.str[:2].isin(STATE_BY_FIPS)
    if not known.all() or keys.duplicated().any():
        raise DataError(
            f"Groups can be downloaded only for US census tracts, each with its own id of 11 "
            f"digits, which {region.title} does not have. Use a file of groups."
        )
    return keys


def _key(geoid: str) -> str:
    """A tract's id, less its county in Connecticut, where 2022 renumbered those and nothing else.

    Only tracts of water, from 990000, share their number there.

    >>> _key("9003500100") == _key("09110500100"), _key("6037101110")
    (True, '06037101110')
    """
    geoid = f"0{geoid}" if len(geoid) == 10 else geoid
    return re.sub(r"^09\d{3}(?!99)(?=\d{6}$)", "09000", geoid)


def _state_table(state: State, keys: pd.Series, progress: Progress) -> tuple[pd.DataFrame, date]:
    path = f"/Documents/Data/2022/csv/states/{state.name.replace(' ', '')}.csv"
    wanted = keys[keys.str.startswith(state.fips)]
    return cached_download(
        Resource(SVI, f"the groups of {state.name}", _read_table, path=path),
        progress,
        # A table that was cut off between two rows must not be kept for good.
        worth_keeping=lambda table: bool(wanted.isin(table.index).all()),
    )


def _read_table(body: bytes) -> pd.DataFrame:
    try:
        rows = pd.read_csv(
            io.BytesIO(body), encoding="utf-8-sig", encoding_errors="replace", dtype=str
        )
        keys = rows["FIPS"].fillna("").map(_key)
    except (ValueError, KeyError) as error:
        raise BadReplyError("an error page instead of a table of groups") from error
    if not body.endswith(b"\n") and rows.iloc[-1:, -1].isna().any():
        raise BadReplyError("a table of groups that was cut short")
    columns = [column for column in _NAMES if column in rows.columns]
    if rows.empty or not columns:
        raise BadReplyError("a table without counts of groups")
    counts = rows[columns].apply(pd.to_numeric, errors="coerce").astype(float).set_axis(keys)
    # −999 stands for a missing value.
    return counts.where(counts >= 0)[~counts.index.duplicated(keep=False)]
