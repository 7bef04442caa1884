"""Bounding spheres: how far apart any two of a set of points[point, coordinate] can be.

Unlike a bounding box, a sphere about the centroid does not change when the loops are turned. So
neither do the grids and rules that it sizes.
"""

import numpy as np

from ..._model.geometry import norm
from ..._model.types import Array


def diameter_bound(points: Array) -> float:
    """A bound (m) on the distance between any two of the points."""
    return 2 * norm(points - points.mean(axis=0)).max()


def longest_path(points: Array, *, over_ground: bool) -> float:
    """A bound (m) on the path between any two of the points, directly or by way of the ground."""
    down_and_up = 2 * points[:, 2].max() if over_ground else 0.0
    return np.hypot(diameter_bound(points), down_and_up)
