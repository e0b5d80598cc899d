"""A grid of pixels over a region, laid out in Web Mercator as web maps expect."""

from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from pmcd_core.arrays import Floats
from pmcd_core.data.longitudes import near_longitude
from pmcd_core.geometry.ground import Ground
from pmcd_core.geometry.pixels import BLOCK, paint_distances, paint_owners

Image = NDArray[np.float32]

_EDGE_PIXELS = 2


class Canvas:
    """About `pixels` pixels over a region; row 0 is in the north."""

    def __init__(self, ground: Ground, pixels: int):
        self.ground = ground
        land = ground.territory.mesh
        self._vertices = self._mercator(np.column_stack([land.x, land.y]))
        low, size = self._vertices.min(axis=0), np.ptp(self._vertices, axis=0)
        self._pixel = max(np.sqrt(size.prod() / pixels), size.max() / 4000)
        self._origin = low - _EDGE_PIXELS * self._pixel
        blocks = np.ceil((size / self._pixel + 2 * _EDGE_PIXELS) / BLOCK).astype(int)
        self.width, self.height = (blocks * BLOCK).tolist()

    def degrees(self, xy: Floats) -> Floats:
        """Positions in metres as the longitudes and latitudes of this map."""
        return self.unwrap(self.ground.projection.to_degrees(xy))

    def unwrap(self, lonlat: Floats) -> Floats:
        """The same places, with longitudes running on past 180 if the region does."""
        return near_longitude(lonlat, self.ground.projection.lon)

    def to_pixels(self, xy: Floats) -> Floats:
        """The (column, row) of positions in metres."""
        return (self._mercator(xy) - self._origin) / self._pixel

    @property
    def bounds(self) -> list[float]:
        """West, south, east and north, in degrees."""
        return (
            self._pixels_to_degrees(np.array([[0, self.height], [self.width, 0]])).ravel().tolist()
        )

    @property
    def pixel_m(self) -> float:
        """The side of a pixel in the middle of the map."""
        return float(
            1 / np.hypot(*np.diff(self.to_pixels(np.array([[0.0, 0], [1, 0]])), axis=0)[0])
        )

    @cached_property
    def tract(self) -> NDArray[np.int32]:
        """The tract under each pixel; -1 outside the region."""
        x, y = ((self._vertices - self._origin) / self._pixel).T.copy()
        image = np.full((self.height, self.width), -1, np.int32)
        paint_owners(
            self.ground.territory.mesh._replace(x=x, y=y), np.zeros(image.shape, np.uint8), image
        )
        return image

    @cached_property
    def density(self) -> Image:
        """People per square metre; NaN outside the region."""
        ground = self.ground
        by_tract = ground.population / np.where(ground.area > 0, ground.area, np.inf)
        return np.append(by_tract, np.nan).astype(np.float32)[self.tract]

    def distance(self, xy: Floats) -> Image:
        """Metres to the nearest site; NaN outside the region."""
        image = np.empty((self.height, self.width), np.float32)
        paint_distances(
            self._block_corners, np.array(xy, order="C"), np.empty(len(xy), np.int64), image
        )
        image[self.tract < 0] = np.nan
        return image

    @cached_property
    def _block_corners(self) -> Floats:
        columns, rows = np.meshgrid(
            np.arange(0, self.width + 1, BLOCK), np.arange(0, self.height + 1, BLOCK)
        )
        lonlat = self._pixels_to_degrees(np.column_stack([columns.ravel(), rows.ravel()]))
        return self.ground.projection.to_metres(lonlat).reshape(*rows.shape, 2)

    def _mercator(self, xy: Floats) -> Floats:
        lon, lat = np.radians(self.degrees(xy)).T
        return np.column_stack([lon, -np.arcsinh(np.tan(lat))])

    def _pixels_to_degrees(self, pixels: NDArray[np.integer]) -> Floats:
        x, y = (self._origin + pixels * self._pixel).T
        return np.degrees(np.column_stack([x, np.arctan(np.sinh(-y))]))


@lru_cache(maxsize=8)
def canvas_of(ground: Ground, pixels: int = 2_000_000) -> Canvas:
    """A canvas, kept for the regions in use."""
    return Canvas(ground, pixels)
