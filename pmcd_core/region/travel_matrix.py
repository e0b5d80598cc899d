"""A region's own travel costs: an origin-destination matrix from a router."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmcd_core.arrays import Ints, Singles
from pmcd_core.errors import DataError

MATRIX_UNITS = ("min", "m")


@dataclass(frozen=True, eq=False, repr=False)
class TravelMatrix:
    """The cost of a trip from each tract of a region to each of some destinations.

    Parameters
    ----------
    values : array of shape (tracts, destinations)
        The costs, with NaN where no trip is listed. The rows follow the region's tracts.
    destinations : sequence of str
        The id of each column, as the region spells it.
    destination_tracts : array of int
        For each column, the row of the tract that it is, or -1 if it is a facility or a
        candidate site.
    unit : {"min", "m"}
        Whether the costs are minutes or metres.
    """

    values: Singles
    destinations: tuple[str, ...]
    destination_tracts: Ints
    unit: str

    def __post_init__(self) -> None:
        values = np.ascontiguousarray(self.values, dtype=np.float32)
        tracts = np.asarray(self.destination_tracts, dtype=np.int64)
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "destinations", tuple(map(str, self.destinations)))
        object.__setattr__(self, "destination_tracts", tracts)
        if self.unit not in MATRIX_UNITS:
            raise DataError(f"The travel matrix is in {self.unit!r}. Give it in min or m.")
        if (
            values.ndim != 2
            or not values.shape[1] == len(self.destinations) == len(tracts)
            or ((tracts < -1) | (tracts >= len(values))).any()
        ):
            raise DataError(
                "The travel matrix does not fit its destinations. Read it with with_matrix."
            )
        if not (np.fmin.reduce(values, None, initial=np.inf) >= 0 and 0 <= self.longest < np.inf):
            raise DataError(
                "The travel matrix has no trips, or costs that are negative or infinite. "
                "Leave missing trips empty."
            )

    def __repr__(self) -> str:
        origins, destinations = self.values.shape
        return f"<TravelMatrix: {origins} origins, {destinations} destinations, in {self.unit}>"

    @cached_property
    def longest(self) -> float:
        """The largest cost listed."""
        return float(np.fmax.reduce(self.values, None, initial=-1))

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the costs and of the destinations."""
        content = hashlib.sha256(self.values.data)
        content.update(self.destination_tracts.tobytes())
        content.update("\0".join([self.unit, *self.destinations]).encode())
        return content.hexdigest()

    def columns_of(self, ids: Sequence[str], tracts: Ints) -> Ints:
        """Return the column of each site, or -1 where the matrix has none.

        A site has the column that is listed under its id. Otherwise it takes the column of the
        tract that it stands in, which `tracts` gives as a row number, or as -1 if there is none.
        """
        is_tract = self.destination_tracts >= 0
        # The extra last place serves the sites that stand in no tract.
        by_tract = np.full(len(self.values) + 1, -1)
        by_tract[self.destination_tracts[is_tract]] = np.flatnonzero(is_tract)
        by_id = {self.destinations[column]: column for column in np.flatnonzero(~is_tract)}
        pairs = zip(ids, by_tract[np.asarray(tracts, dtype=np.int64)], strict=True)
        return np.array([by_id.get(site, column) for site, column in pairs], dtype=np.int64)


def checked_matrix(matrix: TravelMatrix | None, tracts: int) -> TravelMatrix | None:
    """Return the matrix if it has a row for each tract."""
    if matrix is not None and not (
        isinstance(matrix, TravelMatrix) and len(matrix.values) == tracts
    ):
        raise DataError("The travel matrix does not fit the tracts. Read it with with_matrix.")
    return matrix
