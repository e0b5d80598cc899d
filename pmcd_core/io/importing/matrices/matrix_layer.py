"""Joining a travel matrix to a region's tracts, facilities and candidate sites."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely

from pmcd_core.arrays import Ints, Singles
from pmcd_core.io.formats.detection import unpacked
from pmcd_core.io.formats.reading import Input, Reading, listing
from pmcd_core.io.importing.file_options import MatrixFile
from pmcd_core.io.importing.grids.unions import MERGED
from pmcd_core.io.importing.id_matching import positions_in
from pmcd_core.io.importing.ids import counts_rows
from pmcd_core.io.importing.import_report import Report, lasting_notes, reporting_to
from pmcd_core.io.importing.matrices.chunks import open_chunked
from pmcd_core.io.importing.matrices.matrix_columns import UNITS, find_columns, find_unit
from pmcd_core.io.importing.matrices.pairs import Pairs, cost_table, read_pairs
from pmcd_core.region.region import Region
from pmcd_core.region.travel_matrix import TravelMatrix
from pmcd_core.text import count, plural

# If a typical trip takes longer than this, a unit that was only guessed is in doubt.
_LONGEST_TYPICAL_MINUTES = 300


def with_matrix(
    region: Region, file: Input | MatrixFile, *, report: Report | None = None
) -> Region:
    """Return the region with travel times or distances from a router, for ``travel="matrix"``.

    Origins are joined to the tracts by id. Destinations are tracts, or facilities and candidate
    sites by their id or name, so add those to the region first.

    Parameters
    ----------
    region : Region
        The region, which is left unchanged. Any matrix that it has is replaced.
    file : path, DataFrame or MatrixFile
        A long or a wide table, as r5r, r5py, OSRM, pgRouting and ArcGIS write them.
    report : Report, optional
        Collects the guesses and notices. Without it, each notice is a `PmcdWarning`.

    Returns
    -------
    Region

    Raises
    ------
    AmbiguityError
        If the file can be read in several ways, as when it has several rows for one pair.
    """
    with reporting_to(report) as fresh:
        reading = fresh.begin(MatrixFile.of(file))
        if region.tracts["geoid"].str.endswith(MERGED).any():
            raise reading.error(
                f"cannot be joined, as the cells of {region.title} were merged. "
                "Use a smaller boundary or a coarser grid."
            )
        geoids, sites = region.tracts["geoid"].tolist(), _sites(region)
        with unpacked(reading) as path:
            table = open_chunked(path, reading)
            columns = find_columns(table.sample, [*geoids, *sites["id"], *sites["name"]])
            unit = find_unit(reading, columns)
            pairs = read_pairs(table, columns)
        pairs, origin_of = _from_tracts(pairs, region, reading)
        costs = cost_table(pairs, table.sample, columns)
        # In single precision, 600 seconds would come to just over ten minutes.
        np.multiply(costs, UNITS[unit][1], out=costs, dtype=float)
        _doubt_unit(costs, unit, reading)
        tract_ends, site_ends = _destinations(pairs, origin_of, sites, region, reading)
        _add_own_trips(costs, pairs, origin_of, tract_ends, region, reading)
        ids = pairs.destinations
        region = _with_site_ids(region, sites, site_ends, ids, reading)
        tracts = np.flatnonzero(tract_ends >= 0)
        others = np.setdiff1d(np.flatnonzero([bool(name) for name in ids]), tract_ends)
        reading.check_limit("cells in a matrix", len(geoids) * (len(tracts) + len(others)))
        del pairs
        values = costs[np.ix_(origin_of, np.append(tract_ends[tracts], others))]
        values[origin_of < 0] = np.nan
        if np.isnan(values).all():
            raise reading.error(f"has no trip from a {region.tract_name}. Check its costs.")
        matrix = TravelMatrix(
            values,
            (*(geoids[row] for row in tracts), *(ids[column] for column in others)),
            np.append(tracts, np.full(len(others), -1)),
            UNITS[unit][0],
        )
        _describe(matrix, origin_of, region, reading)
        return replace(region, matrix=matrix, notes=(*region.notes, *lasting_notes(fresh)))


def _sites(region: Region) -> pd.DataFrame:
    """Return the facilities and then the candidates, with their name, id, lon and lat."""
    tables = {"facilities": region.facilities, "candidates": region.candidates}
    both = pd.concat({name: table for name, table in tables.items() if table is not None})
    return both.reindex(columns=["name", "id", "lon", "lat"]).astype({"id": object}).fillna("")


def _from_tracts(pairs: Pairs, region: Region, reading: Reading[MatrixFile]) -> tuple[Pairs, Ints]:
    """Return the pairs that start in the region, and the number of each tract's origin or -1."""
    geoids, noun = region.tracts["geoid"].tolist(), plural(region.tract_name)
    origin_of, reverse = (positions_in(geoids, ids, respell=True) for ids in pairs[:2])
    if (reverse >= 0).sum() > 2 * (origin_of >= 0).sum() and len(pairs[1]) > len(pairs[0]):
        pairs, origin_of = pairs.reversed(), reverse
        reading.note(f"has its trips to the {noun}, not from them, and was turned.", lasting=True)
    if (origin_of < 0).all():
        problem = (
            f"none of its origins ({listing(pairs.origins, 2)}) is one of the {noun} "
            f"({listing(geoids, 2)}). Route from points that have the ids of the {noun}."
        )
        raise reading.question("origin_column", problem, reading.columns[:20])
    if counts_rows(geoids) and counts_rows(pairs.origins):
        reading.note(
            f"its origins number the rows, so the join is right only if the {noun} were routed in "
            "their order here.",
            lasting=True,
        )
    used = np.unique(origin_of[origin_of >= 0])
    if len(used) == len(pairs.origins):
        return pairs, origin_of
    left = np.delete(np.array(pairs.origins, object), used).tolist()
    reading.unmatched["origins without a tract"] = left
    reading.note(
        f"left out {count(len(left), 'origin')} without a matching {region.tract_name} "
        f"({listing(left)}).",
        lasting=True,
    )
    # The extra last place keeps -1 as it is.
    numbers = np.full(len(pairs.origins) + 1, -1, np.int32)
    numbers[used] = np.arange(len(used))
    kept = numbers[pairs.origin] >= 0
    origins = [pairs.origins[number] for number in used]
    rows = numbers[pairs.origin[kept]], pairs.destination[kept], pairs.cost[kept]
    return Pairs(origins, pairs.destinations, *rows), numbers[origin_of].astype(np.int64)


def _doubt_unit(costs: Singles, unit: str, reading: Reading[MatrixFile]) -> None:
    if reading.source.matrix_unit is None and unit == "min":
        is_long = costs > _LONGEST_TYPICAL_MINUTES
        if is_long.sum() > (costs <= _LONGEST_TYPICAL_MINUTES).sum():
            problem = "has times that would mostly be over five hours, if they were minutes."
            raise reading.question("matrix_unit", problem, ["s", "min"])


def _destinations(
    pairs: Pairs, origin_of: Ints, sites: pd.DataFrame, region: Region, reading: Reading[MatrixFile]
) -> tuple[Ints, Ints]:
    """Return the number of each tract's destination and of each site's, or -1."""
    geoids, ends = region.tracts["geoid"].tolist(), pairs.destinations
    as_origins = np.array([*pairs.origins, ""], object)[origin_of].tolist()
    # Other spellings are a last resort, because without its prefix a site's id may be a tract's.
    for respell in (False, True):
        tract_ends = np.maximum(
            *(positions_in(i, ends, respell=respell) for i in (geoids, as_origins))
        )
        site_ends = np.full(len(sites), -1)
        for rows in sites.groupby(level=0).indices.values():
            by_column = (sites[column].iloc[rows].tolist() for column in ("id", "name"))
            found = (positions_in(ids, ends, respell=respell) for ids in by_column)
            site_ends[rows] = max(found, key=lambda positions: len(set(positions) - {-1}))
        if (tract_ends >= 0).any() or (site_ends >= 0).any():
            break
    else:
        raise reading.error(
            f"none of its destinations ({listing(ends, 2)}) is the id of a {region.tract_name}, "
            "a facility or a candidate. Give the facilities and candidates with those ids first."
        )
    doubled = np.isin(site_ends, tract_ends) & (site_ends >= 0)
    if doubled.any() and _are_tracts(pairs, tract_ends, site_ends, sites, region, reading):
        site_ends[doubled] = -1
    elif reading.settled.destinations == "sites":
        tract_ends[:] = -1
    return tract_ends, site_ends


def _are_tracts(
    pairs: Pairs,
    tract_ends: Ints,
    site_ends: Ints,
    sites: pd.DataFrame,
    region: Region,
    reading: Reading[MatrixFile],
) -> bool:
    """Whether the destinations whose ids fit both a tract and a site are the tracts."""
    if (given := reading.source.destinations) in ("tracts", "sites"):
        return given == "tracts"
    tracts, named = (set(ends.tolist()) - {-1} for ends in (tract_ends, site_ends))
    tree = shapely.STRtree(region.tracts.geometry.to_numpy())
    site, tract = tree.query(shapely.points(sites[["lon", "lat"]].to_numpy(float)), "intersects")
    at_home = set(site_ends[site][site_ends[site] == tract_ends[tract]].tolist())
    is_square = len(tracts) == len(pairs.origins)
    if tracts & named <= at_home or (is_square and named < tracts):
        return True
    if tracts < named and len(named) == len(pairs.destinations):
        reading.guess(destinations="sites")
        return False
    problem = (
        f"has destinations whose ids fit both {plural(region.tract_name)} and facilities or "
        f"candidates ({listing(pairs.destinations[end] for end in sorted(tracts & named))})."
    )
    raise reading.question("destinations", problem, ["sites", "tracts"])


def _add_own_trips(
    costs: Singles,
    pairs: Pairs,
    origin_of: Ints,
    tract_ends: Ints,
    region: Region,
    reading: Reading[MatrixFile],
) -> None:
    """Fill in the trips from a tract to itself if the file has no row for any, as in pgRouting."""
    both = (origin_of >= 0) & (tract_ends >= 0)
    own_end = np.full(len(pairs.origins), -1, np.int32)
    own_end[origin_of[both]] = tract_ends[both]
    if both.any() and not (own_end[pairs.origin] == pairs.destination).any():
        costs[origin_of[both], tract_ends[both]] = 0
        noun = region.tract_name
        reading.note(f"lists no trip from a {noun} to itself, so those cost 0.", lasting=True)


def _with_site_ids(
    region: Region,
    sites: pd.DataFrame,
    site_ends: Ints,
    ends: list[str],
    reading: Reading[MatrixFile],
) -> Region:
    """Return the region with each listed site under its id in the matrix."""
    listed = site_ends >= 0
    positions = sites[listed].assign(end=site_ends[listed]).round(4)
    positions = positions.drop_duplicates(["end", "lon", "lat"])
    if len(shared := positions["end"][positions["end"].duplicated()].unique()):
        examples = listing(ends[number] for number in shared)
        raise reading.error(
            f"has destinations that fit sites in several places ({examples}). "
            "Give each facility and candidate an id of its own."
        )
    reading.counts["sites matched"] = int(listed.sum())
    ids = sites["id"].mask(listed, np.array([*ends, ""], object)[site_ends])
    layers = {
        name: getattr(region, name).assign(id=ids[name].to_numpy())
        for name in ids.index.unique(level=0)
    }
    return replace(region, **layers)


def _describe(
    matrix: TravelMatrix, origin_of: Ints, region: Region, reading: Reading[MatrixFile]
) -> None:
    noun, tracts = region.tract_name, int((matrix.destination_tracts >= 0).sum())
    reading.counts |= {"matched": int((origin_of >= 0).sum())}
    reading.counts |= {"pairs": int(np.count_nonzero(~np.isnan(matrix.values)))}
    known = set(_sites(region)["id"])
    unknown = [name for name in matrix.destinations[tracts:] if name not in known]
    sites = len(matrix.destinations) - tracts - len(unknown)
    ends = [count(number, kind) for number, kind in ((tracts, noun), (sites, "site")) if number]
    reading.note(
        f"read {count(reading.counts['pairs'], 'trip')} from "
        f"{count(reading.counts['matched'], noun)} to {' and '.join(ends)}, taking its costs to be "
        f"in {reading.settled.matrix_unit}."
    )
    if unknown:
        reading.unmatched["destinations that match nothing"] = unknown
        reading.note(
            f"has {count(len(unknown), 'destination')} matching no {noun}, facility or candidate "
            f"({listing(unknown)}).",
            lasting=True,
        )
    if len(absent := region.tracts[origin_of < 0]):
        reading.counts["tracts without a row"] = len(absent)
        reading.unmatched["tracts without a row"] = absent["geoid"].tolist()
        reading.note(
            f"has no row for {count(len(absent), noun)} ({listing(absent['geoid'])}), with "
            f"{absent['population'].sum():,.0f} {region.weight_name}.",
            lasting=True,
        )
