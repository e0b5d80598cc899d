"""Kernels that rasterise polygons and distance fields."""

import math

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Floats, Ints
from pmcd_core.geometry.jit import kernel
from pmcd_core.geometry.mesh import Mesh

BLOCK = 16


@kernel
def paint_owners(mesh: Mesh, flips: NDArray[np.uint8], image: NDArray[np.int32]) -> None:
    """Give each pixel the owner of the part over its centre, by an even-odd scanline fill.

    The mesh must be in pixel coordinates, and must fit in the image.
    """
    for part in range(len(mesh.owner)):
        top, bottom, left, right = len(image), 0, image.shape[1], 0
        for ring in range(mesh.part_start[part], mesh.part_start[part + 1]):
            for edge in range(mesh.ring_start[ring], mesh.ring_start[ring + 1] - 1):
                ax, ay, bx, by = mesh.x[edge], mesh.y[edge], mesh.x[edge + 1], mesh.y[edge + 1]
                for row in range(math.ceil(min(ay, by) - 0.5), math.ceil(max(ay, by) - 0.5)):
                    column = math.ceil(ax + (row + 0.5 - ay) / (by - ay) * (bx - ax) - 0.5)
                    flips[row, column] ^= 1
                    top, bottom = min(top, row), max(bottom, row)
                    left, right = min(left, column), max(right, column)
        for row in range(top, bottom + 1):
            inside = 0
            for column in range(left, right + 1):
                inside ^= flips[row, column]
                flips[row, column] = 0
                if inside:
                    image[row, column] = mesh.owner[part]


@kernel
def paint_distances(corners: Floats, sites: Floats, near: Ints, image: NDArray[np.float32]) -> None:
    """Give each pixel its distance to the nearest site.

    `corners` holds the positions of the corners of the blocks of pixels. Within a block, which is
    small enough to be taken as a parallelogram, only a few sites can be the nearest.
    """
    for down in range(corners.shape[0] - 1):
        for across in range(corners.shape[1] - 1):
            x, y = corners[down, across, 0], corners[down, across, 1]
            right_x, right_y = corners[down, across + 1, 0] - x, corners[down, across + 1, 1] - y
            down_x, down_y = corners[down + 1, across, 0] - x, corners[down + 1, across, 1] - y
            nearest = np.inf
            for site in range(len(sites)):
                nearest = min(nearest, (sites[site, 0] - x) ** 2 + (sites[site, 1] - y) ** 2)
            diagonal = math.sqrt((right_x + down_x) ** 2 + (right_y + down_y) ** 2)
            reach, count = (math.sqrt(nearest) + 2.1 * diagonal) ** 2, 0
            for site in range(len(sites)):
                if (sites[site, 0] - x) ** 2 + (sites[site, 1] - y) ** 2 <= reach:
                    near[count] = site
                    count += 1
            for row in range(BLOCK):
                for column in range(BLOCK):
                    u, v = (column + 0.5) / BLOCK, (row + 0.5) / BLOCK
                    at_x, at_y = x + u * right_x + v * down_x, y + u * right_y + v * down_y
                    nearest = np.inf
                    for entry in range(count):
                        dx, dy = sites[near[entry], 0] - at_x, sites[near[entry], 1] - at_y
                        nearest = min(nearest, dx * dx + dy * dy)
                    image[down * BLOCK + row, across * BLOCK + column] = math.sqrt(nearest)
