"""A grid of pixels over a region, laid out in Web Mercator as web maps expect."""

from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np
import PIL.Image
import shapely
from numpy.typing import NDArray

from pmcd_core.arrays import Bools, Floats, Geometries
from pmcd_core.geometry.mesh import build_mesh
from pmcd_core.geometry.pixels import BLOCK, paint_owners
from pmcd_core.geometry.study_area import People, StudyArea
from pmcd_core.polygons import valid_polygons
from pmcd_core.region.longitudes import near_longitude
from pmcd_core.travel.protocol import ImpedancePainter, Trips
from pmcd_core.viz.viewport import inhabited_frame

Image = NDArray[np.float32]

PIXELS = 2_000_000
_EDGE_PIXELS = 2
# Land outside the frame is painted too, while that at most halves the pixels across the frame.
_MOST_FRAMES = 4


class PixelGrid:
    """A raster of about `pixels` pixels over a study area, with row 0 in the north.

    `frame_pixels` holds the left, top, right and bottom of the extent that a map opens on.
    """

    def __init__(self, study_area: StudyArea, pixels: int):
        self.study_area = study_area
        frame, land = inhabited_frame(study_area), study_area.feasible_region.mesh
        sides = frame[2:] - frame[:2]
        if np.ptp(land.x) * np.ptp(land.y) > _MOST_FRAMES * sides.prod():
            near = shapely.box(*frame + np.append(-sides, sides) / 4)
            shapes, cut = study_area.shapes.copy(), ~shapely.covers(near, study_area.shapes)
            shapes[cut] = valid_polygons(shapely.intersection(shapes[cut], near))
            land = build_mesh(shapes, shapely.area(shapes))
        self._land = land
        self._vertices = self._mercator(np.column_stack([land.x, land.y]))
        low, size = self._vertices.min(axis=0), np.ptp(self._vertices, axis=0)
        self._pixel = max(np.sqrt(size.prod() / pixels), size.max() / 4000)
        self._origin = low - _EDGE_PIXELS * self._pixel
        blocks = np.ceil((size / self._pixel + 2 * _EDGE_PIXELS) / BLOCK).astype(int)
        self.width, self.height = (blocks * BLOCK).tolist()
        west, south, east, north = frame
        framed = self.to_pixels(
            np.column_stack([land.x.clip(west, east), land.y.clip(south, north)])
        )
        self.frame_pixels = np.append(
            framed.min(axis=0) - _EDGE_PIXELS, framed.max(axis=0) + _EDGE_PIXELS
        )

    def degrees(self, xy: Floats) -> Floats:
        """Convert positions in metres to the longitudes and latitudes of this map."""
        return self.unwrap(self.study_area.projection.to_degrees(xy))

    def unwrap(self, lonlat: Floats) -> Floats:
        """Shift longitudes by whole turns, so that they run on past 180° if the region does."""
        return near_longitude(lonlat, self.study_area.projection.lon)

    def to_pixels(self, xy: Floats) -> Floats:
        """Convert positions in metres to fractional (column, row) coordinates."""
        return (self._mercator(xy) - self._origin) / self._pixel

    @property
    def bounds(self) -> list[float]:
        """The west, south, east and north edges of the raster, in degrees."""
        return (
            self.pixels_to_degrees(np.array([[0, self.height], [self.width, 0]])).ravel().tolist()
        )

    @property
    def frame(self) -> list[float]:
        """The edges of the inhabited extent that a map opens on, in degrees."""
        corners = self.frame_pixels[[0, 3, 2, 1]].reshape(2, 2)
        return self.pixels_to_degrees(corners).ravel().tolist()

    @property
    def pixel_m(self) -> float:
        """The side of a pixel in the middle of the map, in metres."""
        return float(
            1 / np.hypot(*np.diff(self.to_pixels(np.array([[0.0, 0], [1, 0]])), axis=0)[0])
        )

    @cached_property
    def tract(self) -> NDArray[np.int32]:
        """The number of the tract under each pixel, or -1 outside the region."""
        x, y = ((self._vertices - self._origin) / self._pixel).T.copy()
        image = np.full((self.height, self.width), -1, np.int32)
        paint_owners(self._land._replace(x=x, y=y), np.zeros(image.shape, np.uint8), image)
        return image

    def covered(self, shapes: Geometries) -> Bools:
        """Return which pixels of the region lie under some polygons, given in metres."""
        in_pixels = valid_polygons(shapely.transform(shapes, self.to_pixels))
        cut = valid_polygons(shapely.clip_by_rect(in_pixels, 1, 1, self.width - 1, self.height - 1))
        image, area = np.full(self.tract.shape, -1, np.int32), shapely.area(cut)
        if area.any():
            paint_owners(build_mesh(cut, area), np.zeros(image.shape, np.uint8), image)
        return (image >= 0) & (self.tract >= 0)

    def density(self, people: People) -> Image:
        """Return the people per square metre at each pixel, or NaN outside the region."""
        area = self.study_area.area
        by_tract = people.counts / np.where(area > 0, area, np.inf)
        return self.of_tracts(by_tract)

    def of_tracts(self, values: Floats) -> Image:
        """Give each pixel its tract's value, or NaN outside the region."""
        return np.append(values, np.nan).astype(np.float32)[self.tract]

    def interpolated(self, values_at: Callable[[Floats], Floats], count: float) -> Image:
        """Sample a function of position at a lattice of about `count` points, and interpolate."""
        from scipy import ndimage

        inside = self.tract >= 0
        step = max(round(np.sqrt(inside.sum() / count)), 1)
        padded = np.pad(inside, [(0, -size % step) for size in inside.shape])
        wanted = padded.reshape(len(padded) // step, step, -1, step).any(axis=(1, 3))
        lonlat = self.pixels_to_degrees((np.argwhere(wanted)[:, ::-1] + 0.5) * step)
        lattice = np.zeros(wanted.shape, np.float32)
        lattice[wanted] = values_at(self.study_area.projection.to_metres(lonlat))
        # Points outside the region repeat their neighbours, or they would darken its edge.
        _, nearest = ndimage.distance_transform_edt(~wanted, return_indices=True)
        coarse = PIL.Image.fromarray(lattice[tuple(nearest)])
        image = np.asarray(coarse.resize(padded.shape[::-1], PIL.Image.Resampling.BILINEAR))
        return np.where(inside, image[: self.height, : self.width], np.float32(np.nan))

    def impedance(self, trips: Trips, xy: Floats) -> Image:
        """Return the impedance from each pixel to its site, or NaN outside the region."""
        if not trips.by_tract:
            return _impedance_painter(self, trips)(xy)
        # Tracts with no route or no room must lie beyond every standard, whatever their mean.
        values, made = trips.tract_costs(xy), trips.nearest(trips.sample.xy, xy)
        values[trips.sample.tract[made.stranded | np.isinf(made.impedance)]] = np.inf
        return self.of_tracts(values)

    @cached_property
    def _block_corners(self) -> Floats:
        columns, rows = np.meshgrid(
            np.arange(0, self.width + 1, BLOCK), np.arange(0, self.height + 1, BLOCK)
        )
        lonlat = self.pixels_to_degrees(np.column_stack([columns.ravel(), rows.ravel()]))
        return self.study_area.projection.to_metres(lonlat).reshape(*rows.shape, 2)

    def _mercator(self, xy: Floats) -> Floats:
        lon, lat = np.radians(self.degrees(xy)).T
        return np.column_stack([lon, -np.arcsinh(np.tan(lat))])

    def pixels_to_degrees(self, pixels: NDArray[np.number]) -> Floats:
        """Convert (column, row) coordinates to longitudes and latitudes."""
        x, y = (self._origin + pixels * self._pixel).T
        return np.degrees(np.column_stack([x, np.arctan(np.sinh(-y))]))


def pixel_grid_of(study_area: StudyArea) -> PixelGrid:
    """Return a study area's pixel grid, which is cached for the regions in use."""
    return _cached_grid(study_area, PIXELS)


_cached_grid = lru_cache(maxsize=8)(PixelGrid)


@lru_cache(maxsize=4)
def _impedance_painter(grid: PixelGrid, trips: Trips) -> ImpedancePainter:
    return trips.painter(grid._block_corners, grid.tract >= 0)
