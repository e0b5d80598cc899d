"""Rasters of density and impedance, as in the paper's Figures 5 and 6, on shared colour scales."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmcd_core.model.allocation import Allocation
from pmcd_core.model.case import Case
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz import scales
from pmcd_core.viz.pixel_grid import Image, PixelGrid, pixel_grid_of
from pmcd_core.viz.scales import Category, Scale, round_up

# A subsample of the pixels is plenty for choosing where a scale ends.
_STRIDE = 5
_SUPPLY_POINTS = 60_000
_NO_TRIP = ("#a3a7b0", "#5c606b")


class Field(NamedTuple):
    """An image in the levels of a scale, and whether it is zero throughout.

    Where `categories` is above 0, it numbers the scale's category that the pixel belongs to.
    """

    levels: NDArray[np.uint8]
    is_empty: bool
    categories: NDArray[np.uint8] | None = None


class Painter:
    """Rasterises the fields of a case, for the people whom it serves.

    `length` is the reader's unit of length, and `unit` is that of impedances. Where a method takes
    `lead`, the allocations marked in it set the scale that all of them share.
    """

    def __init__(self, case: Case, length: Unit, grid: PixelGrid | None = None):
        self.grid, self.case = grid or pixel_grid_of(case.study_area), case
        self.length, self.unit = length, case.request.travel.unit(length)
        self._per_area = f"{case.served.noun} per square {length.name[:-1]}"
        which = "assigned" if case.request.sizes.is_limit else "nearest"
        self._measure = f"{case.request.travel.measure} to the {which} facility ({self.unit.name})"

    def density(self) -> tuple[Scale, Field]:
        """Paint the people per unit area."""
        scale = Scale(capital(self._per_area), scales.DENSITY, self._densest, root=True)
        return scale, _field(scale, self._density)

    def distance(
        self, allocations: Sequence[Allocation], lead: Sequence[bool]
    ) -> tuple[Scale, list[Field]]:
        """Paint the impedance from each place to its site."""
        images = [self._impedance(allocation) for allocation in allocations]
        trips = [self._where_served(image, np.nan) for image in _leading(images, lead)]
        top = _top([(image, self._density) for image in trips], 0.99)
        return self._marking_unserved(
            Scale(capital(self._measure), scales.DISTANCE, top), images, images
        )

    def supply(
        self, allocations: Sequence[Allocation], lead: Sequence[bool]
    ) -> tuple[Scale, list[Field]]:
        """Paint the places per 1,000 people. The case must have sizes."""
        assert self.case.sizes is not None
        images = [
            self.grid.of_tracts(one.tract_supply)
            if self.case.trips.by_tract
            else self.grid.interpolated(one.supply_at, _SUPPLY_POINTS)
            for one in allocations
        ]
        top = _top([(image, self._density * (image > 0)) for image in _leading(images, lead)], 0.95)
        scale = Scale(self.case.sizes.supply_title, scales.GREENS, top)
        return scale, [_field(scale, image) for image in images]

    def scarcity(
        self, allocations: Sequence[Allocation], lead: Sequence[bool], allowance: float
    ) -> tuple[Scale, list[Field]]:
        """Paint the density times the impedance beyond an allowance in metres or minutes."""
        free = np.float32(allowance / self.unit.size)
        images = [self._impedance(one) for one in allocations]
        excesses = [
            self._density * np.maximum(self._where_served(one, 0) - free, 0) for one in images
        ]
        title = (
            f"Scarcity: {self._per_area} × {self.unit.name} beyond {free:.3g} {self.unit.symbol}"
        )
        top = _top([(image, image) for image in _leading(excesses, lead)], 0.95)
        return self._marking_unserved(
            Scale(title, scales.SCARCITY, top, root=True), excesses, images
        )

    def coverage(
        self, allocations: Sequence[Allocation], baselines: Sequence[Allocation | None]
    ) -> tuple[Scale, list[Field]]:
        """Paint the places within the standard in one colour, and those beyond it by density.

        Where an allocation has a baseline, the places that cross the standard stand out.
        """
        standard, inside = self.case.request.standard, self.grid.tract >= 0
        classes, fields = [], []
        for allocation, baseline in zip(allocations, baselines, strict=True):
            beyond = self._beyond(allocation)
            classes.append((inside & ~beyond).astype(np.uint8))
            if baseline:
                was_beyond = self._beyond(baseline)
                classes[-1][was_beyond & ~beyond], classes[-1][beyond & ~was_beyond] = 2, 3
        categories = (
            Category(f"Within {standard}", "#dbe8ee", "#26343f"),
            Category("Newly within", "#1c6fc4", "#5aaeff"),
            Category("Newly beyond", "#6b0f2b", "#ffeec2"),
        )
        title = f"Beyond {standard}: {self._per_area}"
        used = categories[: max(int(image.max()) for image in classes)]
        scale = Scale(title, scales.BEYOND, self._densest, root=True, categories=used)
        levels = scale.code(self._density)
        for image in classes:
            fields.append(Field(levels, not (self._density[image % 3 == 0] > 0).any(), image))
        return scale, fields

    def changes(self, pairs: Sequence[tuple[Allocation, Allocation]]) -> tuple[Scale, list[Field]]:
        """Paint how much the impedance changes from the first of each pair to the second."""
        images = []
        for before, after in pairs:
            old, new = self._impedance(before), self._impedance(after)
            # A place that is unserved in both has not changed, but inf - inf is not 0.
            images.append(np.subtract(new, old, out=np.zeros_like(new), where=new != old))
        sizes = (self._where_served(np.abs(image), 0) for image in images)
        top = _top([(size, self._density * (size > 1e-4)) for size in sizes], 0.95)
        scale = Scale(f"Change in {self._measure}", scales.CHANGE, top, signed=True)
        return scale, [_field(scale, image) for image in images]

    @cached_property
    def _density(self) -> Image:
        return self.grid.density(self.case.served.people) * np.float32(self.length.size**2)

    @cached_property
    def _densest(self) -> float:
        return _top([(self._density, self._density)], 0.95)

    def _impedance(self, allocation: Allocation) -> Image:
        return impedance_image(self.grid, allocation) / np.float32(self.unit.size)

    def _unserved(self, impedances: Image) -> NDArray[np.bool_]:
        """Return where people have no route, or find no room."""
        trips = self.case.trips
        # A matrix's longest trip is a real one, so its missing pairs are painted as infinite.
        limit = np.inf if trips.by_tract else trips.no_route_impedance / self.unit.size
        return impedances >= np.float32(0.9999 * limit)

    def _where_served(self, impedances: Image, otherwise: float) -> Image:
        return np.where(self._unserved(impedances), np.float32(otherwise), impedances)

    def _marking_unserved(
        self, scale: Scale, images: list[Image], impedances: list[Image]
    ) -> tuple[Scale, list[Field]]:
        masks = [self._unserved(image) for image in impedances]
        if not any(mask.any() for mask in masks):
            return scale, [_field(scale, image) for image in images]
        label = "No route"
        if self.case.request.sizes.is_limit and any(np.isinf(image).any() for image in impedances):
            label = "No room or route" if self.case.trips.by_tract else "No room"
        return replace(scale, categories=(Category(label, *_NO_TRIP),)), [
            _field(scale, np.where(mask, np.float32(np.inf), image))._replace(
                categories=mask.view(np.uint8)
            )
            for image, mask in zip(images, masks, strict=True)
        ]

    def _beyond(self, allocation: Allocation) -> NDArray[np.bool_]:
        return self._impedance(allocation) > np.float32(
            self.case.request.standard.size / self.unit.size
        )


@lru_cache(maxsize=6)
def impedance_image(grid: PixelGrid, allocation: Allocation) -> Image:
    """Return the impedance at each pixel, in metres or minutes. The image must not be changed."""
    return grid.impedance(allocation.trips, allocation.sites)


def _field(scale: Scale, values: Image) -> Field:
    return Field(scale.code(values), not (np.abs(values) > 0).any())


def _leading(images: list[Image], lead: Sequence[bool]) -> list[Image]:
    return [image for image in compress(images, lead) if (image > 0).any()] or images


def _top(weighted: Sequence[tuple[Image, Image]], share: float) -> float:
    """Return the largest weighted quantile of some images, rounded up."""
    tops = [0.0]
    for image, weight in weighted:
        values, mass = image[::_STRIDE, ::_STRIDE], weight[::_STRIDE, ::_STRIDE]
        if (counted := (mass > 0) & np.isfinite(values)).any():
            order = np.argsort(values[counted])
            running = np.cumsum(mass[counted][order], dtype=float)
            tops.append(
                float(values[counted][order[np.searchsorted(running, share * running[-1])]])
            )
    return round_up(max(tops))
