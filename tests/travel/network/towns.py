"""Made-up streets."""

import numpy as np
import shapely


def grid(side, block=100.0, corner=(0.0, 0.0), wobble=0.0, seed=0):
    """The lines between neighbours in a square of side × side junctions."""
    xy = np.stack(np.meshgrid(np.arange(side), np.arange(side)), axis=-1) * block + corner
    xy += np.random.default_rng(seed).uniform(-wobble, wobble, xy.shape)
    across = np.stack([xy[:, :-1], xy[:, 1:]], axis=2).reshape(-1, 2, 2)
    up = np.stack([xy[:-1], xy[1:]], axis=2).reshape(-1, 2, 2)
    return shapely.linestrings(np.vstack([across, up]))


def line(*points):
    return shapely.LineString(points)
