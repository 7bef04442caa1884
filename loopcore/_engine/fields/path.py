"""The path of the radiation integral: a loop's axis, its smooth arcs, and the distance to it.

The geometry is the loop's own `points` and `tangents`. The solvers give it in units of b.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from ..._model.shapes import AnyLoop
from ..._model.types import Array
from ..._model.wire import outer_radius


@dataclass(frozen=True)
class Path:
    """The axis of one circle or polygon."""

    loop: AnyLoop

    @classmethod
    def along(cls, loop: AnyLoop) -> Self:
        """The path of a loop that holds no arrays."""
        return cls(loop)

    @cached_property
    def length(self) -> float:
        """The perimeter."""
        return float(self.loop.perimeter)

    @property
    def length_per_radian(self) -> float:
        """ds/dφ: the radius of the circle that has this perimeter."""
        return self.length / (2 * np.pi)

    @property
    def outer_radius(self) -> float:
        """The radius of the wire, or of its sheath."""
        return float(outer_radius(self.loop))

    @cached_property
    def is_circle(self) -> bool:
        """Whether the wire has no corners."""
        return not self.loop.corner_angles.size

    @property
    def is_level(self) -> bool:
        """Whether the whole wire is at one height."""
        return not np.ptp(self.vertices[2])

    @cached_property
    def edges(self) -> Array:
        """Angles from 0 to 2π, between which the wire is straight or a quarter of a circle."""
        starts = np.arange(4) * np.pi / 2 if self.is_circle else self.loop.corner_angles
        return np.append(starts, 2 * np.pi)

    @cached_property
    def vertices(self) -> Array:
        """The points at the `edges`, as [xyz, edge]."""
        return self.loop.points(self.edges)

    @property
    def start(self) -> Array:
        """The point at φ = 0, as [xyz, 1]."""
        return self.vertices[:, :1]

    def distance(self, points: Array) -> Array:
        """From each of points[xyz, point] to the nearest part of the axis."""
        if self.is_circle:
            return self._distance_to_circle(points)
        return self._distance_to_polygon(points)

    def _distance_to_circle(self, points: Array) -> Array:
        centre = self.vertices[:, [0, 2]].mean(axis=1, keepdims=True)
        # Two tangents a quarter of a turn apart span the circle's plane.
        first, second = self.loop.tangents(self.edges[:2]).T
        frame = np.array([first, second, np.cross(first, second)])
        u, v, out_of_plane = frame @ (points - centre)
        return np.hypot(np.hypot(u, v) - self.length_per_radian, out_of_plane)

    def _distance_to_polygon(self, points: Array) -> Array:
        least = np.full(points.shape[1], np.inf)
        for start, stop in pairwise(self.vertices.T):
            side = stop - start
            offset = points.T - start
            nearest_fraction = np.clip(offset @ side / (side @ side), 0, 1)
            offset -= np.outer(nearest_fraction, side)
            least = np.minimum(least, np.linalg.norm(offset, axis=1))
        return least
