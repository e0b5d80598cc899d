"""The views of the paper's Figures 5 and 6, and one of who gains, as coded images on one scale."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Floats
from pmcd_core.model.case import Case
from pmcd_core.text import capital
from pmcd_core.units import Unit
from pmcd_core.viz import scales
from pmcd_core.viz.pixel_grid import Canvas, Image, canvas_of
from pmcd_core.viz.scales import Scale, round_up

# Every so-manyth pixel is plenty for choosing where a scale ends.
_STRIDE = 5


class Field(NamedTuple):
    """A coded image, and whether it is zero throughout."""

    levels: NDArray[np.uint8]
    is_empty: bool


class Painter:
    """Paints the fields of a case: of the people it serves, and by its way of travel.

    `length` is the reader's unit of length, and `unit` that of ways. Allocations are all the
    sites that serve, in metres. An `allowance` is in metres, or by car in minutes.
    """

    def __init__(self, case: Case, length: Unit, canvas: Canvas | None = None):
        self.canvas, self._case = canvas or canvas_of(case.study_area), case
        self.length, self.unit = length, case.request.travel.unit(length)
        self._per_area = f"{case.served.noun} per square {length.name[:-1]}"
        self._measure = f"{case.request.travel.measure} to the nearest facility ({self.unit.name})"

    def density(self) -> tuple[Scale, Field]:
        """People per unit area."""
        values = self._density
        scale = Scale(capital(self._per_area), scales.DENSITY, self._densest, root=True)
        return scale, _field(scale, values)

    def distance(
        self, allocations: Sequence[Floats], lead: Sequence[bool]
    ) -> tuple[Scale, list[Field]]:
        """The way to the nearest site. Any allocations marked in `lead` set the scale."""
        images = [self._impedance(xy) for xy in allocations]
        top = _top([(image, self._density) for image in _leading(images, lead)], 0.99)
        scale = Scale(capital(self._measure), scales.DISTANCE, top)
        return scale, [_field(scale, image) for image in images]

    def scarcity(
        self, allocations: Sequence[Floats], lead: Sequence[bool], allowance: float
    ) -> tuple[Scale, list[Field]]:
        """Density × the way beyond an allowance."""
        free = np.float32(allowance / self.unit.size)
        images = [self._density * np.maximum(self._impedance(xy) - free, 0) for xy in allocations]
        title = (
            f"Scarcity: {self._per_area} × {self.unit.name} beyond {free:.3g} {self.unit.symbol}"
        )
        top = _top([(image, image) for image in _leading(images, lead)], 0.95)
        scale = Scale(title, scales.SCARCITY, top, root=True)
        return scale, [_field(scale, image) for image in images]

    def too_far(self, allocations: Sequence[Floats]) -> tuple[Scale, list[Field]]:
        """The density of those who live beyond the case's standard."""
        standard = self._case.request.standard
        limit = np.float32(standard.size / self.unit.size)
        title = capital(f"{self._per_area}, where they are over {standard} from a facility")
        scale = Scale(title, scales.SCARCITY, self._densest, root=True)
        return scale, [
            _field(scale, self._density * (self._impedance(xy) > limit)) for xy in allocations
        ]

    def change(self, before: Floats, after: Floats) -> tuple[Scale, Field]:
        """How much nearer or farther the nearest site comes to be."""
        values = self._impedance(after) - self._impedance(before)
        size = np.abs(values)
        top = _top([(size, self._density * (size > 1e-4))], 0.95)
        scale = Scale(f"Change in {self._measure}", scales.CHANGE, top, signed=True)
        return scale, _field(scale, values)

    @cached_property
    def _density(self) -> Image:
        return self.canvas.density(self._case.served.people) * np.float32(self.length.size**2)

    @cached_property
    def _densest(self) -> float:
        return _top([(self._density, self._density)], 0.95)

    def _impedance(self, xy: Floats) -> Image:
        return self.canvas.impedance(self._case.trips, xy) / np.float32(self.unit.size)


def _field(scale: Scale, values: Image) -> Field:
    return Field(scale.code(values), not (np.abs(values) > 0).any())


def _leading(images: list[Image], lead: Sequence[bool]) -> list[Image]:
    return [image for image in compress(images, lead) if (image > 0).any()] or images


def _top(weighted: Sequence[tuple[Image, Image]], share: float) -> float:
    """A round value that so large a share of the weight lies below, in every image."""
    tops = [0.0]
    for image, weight in weighted:
        values, mass = image[::_STRIDE, ::_STRIDE], weight[::_STRIDE, ::_STRIDE]
        if (counted := mass > 0).any():
            order = np.argsort(values[counted])
            running = np.cumsum(mass[counted][order], dtype=float)
            tops.append(
                float(values[counted][order[np.searchsorted(running, share * running[-1])]])
            )
    return round_up(max(tops))
