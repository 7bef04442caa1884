"""What the points of one batch share: the surroundings, the frequencies and the loops' extent."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, TypeVar, cast

import numpy as np

from ..._model.geometry import norm
from ..._model.loop import Loop, TiltedLoop
from ..._model.media import AnyGround, Medium
from ..._model.points import Points, points_of
from ..._model.polygon import PolygonLoop
from ..._model.records import replace_unchecked
from ..._model.shapes import unchecked_loop
from ..._model.types import Array, Reals


@dataclass(frozen=True)
class Scene:
    """One ground under one medium, at several frequencies, as seen from the wires.

    If the loops are `buried`, the scene is inverted: its medium is the soil, and its ground is air.
    """

    ground: AnyGround
    medium: Medium
    omega: Array  # [frequency], rad/s; complex for a transient
    tolerance: float = 0.0  # an acceptable error, if larger than a basis's stated accuracy
    resolves_conductance: bool = True  # whether G needs its own relative accuracy
    buried: bool = False

    def at(self, omega: Array) -> Self:
        """The scene at other frequencies."""
        if np.array_equal(omega, self.omega):  # and then its `media` need not be found again
            return self
        return replace(self, omega=omega)

    @cached_property
    def media(self) -> Points:
        """The media at each frequency. The unit of length is the metre, so `kb` is k in rad/m."""
        return self.scaled_media(1.0, 1.0)

    def upright_media(self, b: float = 1.0, distance: float = 1.0) -> Points:
        """The unmirrored media, for a circle of radius `b` at `distance` (m) from the surface."""
        if not self.buried:
            return self.scaled_media(b, distance)
        under_the_surface = _circle(b, -distance)
        return points_of(under_the_surface, self.medium, cast(Medium, self.ground), self.omega)

    def scaled_media(self, b: float, height: Reals) -> Points:
        """The media in units of `b` metres, for a horizontal circle of that radius at `height`."""
        return self.media_for(_circle(b, height))

    def media_for(self, loop: Loop) -> Points:
        """The media in the units of a horizontal circle, with its wire and its height."""
        return points_of(loop, self.ground, self.medium, self.omega)


def _circle(b: float, height: Reals) -> Loop:
    """A horizontal circle of radius `b` at `height` (m), with any wire that fits."""
    wire_radius = min(b, np.min(np.abs(height))) / 2
    return unchecked_loop(b, wire_radius, height)


# --------------------------------------------------------------------------------------------------
# Buried loops, by the paper's §VII inverted: the soil is the medium, and the air the "ground".
#
# The loops are mirrored in the surface, and then solved as any others are.


MIRROR_IN_GROUND = np.array([1, 1, -1])

SomeShape = TypeVar("SomeShape", bound=TiltedLoop | PolygonLoop)


def mirror_image(loop: SomeShape) -> SomeShape:
    """The loop reflected in the plane z = 0, with the same direction of φ."""
    if isinstance(loop, PolygonLoop):
        return replace_unchecked(loop, corners=loop.corners * MIRROR_IN_GROUND)
    return replace_unchecked(loop, height=-loop.height, tilt=-loop.tilt)


# --------------------------------------------------------------------------------------------------
# Points of a batch that have the same frequency, as in a sweep of loads or of sources.
#
# They have the same impedance matrix, so it is assembled and factorised once for them all.


class Repeats:
    """The runs of equal values in omega[point]. A batch is sorted, so there is one for each."""

    def __init__(self, omega: Array) -> None:
        is_first = np.append(True, omega[1:] != omega[:-1])
        self.distinct = omega[is_first]  # [frequency]
        self.bounds = np.append(np.flatnonzero(is_first), omega.size)
        self.frequency = np.cumsum(is_first) - 1  # [point], its index among the distinct ones
        self.rank = np.arange(omega.size) - self.bounds[self.frequency]  # and within its run
        self.longest = int(self.rank.max()) + 1

    def points_at(self, frequencies: slice) -> slice:
        """The points that have some of the distinct frequencies."""
        return slice(self.bounds[frequencies.start], self.bounds[frequencies.stop])

    def as_columns(self, vectors: Array) -> Array:
        """vectors[point, i] as [frequency, i, rank], with zeros to fill out the shorter runs."""
        columns = np.zeros((self.distinct.size, vectors.shape[1], self.longest), vectors.dtype)
        columns[self.frequency, :, self.rank] = vectors
        return columns

    def by_point(self, columns: Array) -> Array:
        """The inverse of `as_columns`."""
        return columns[self.frequency, :, self.rank]

    def times(self, matrices: Array, vectors: Array) -> Array:
        """matrices[frequency] times vectors[point], as [point, i]."""
        return self.by_point(matrices @ self.as_columns(vectors))


# --------------------------------------------------------------------------------------------------
# Bounding spheres: how far apart any two of a set of points[point, coordinate] can be.
#
# Unlike a bounding box, a sphere about the centroid does not change when the loops are rotated, so
# neither do the grids and quadrature rules that are based on it.


def diameter_bound(points: Array) -> float:
    """A bound (m) on the distance between any two of the points."""
    return 2 * norm(points - points.mean(axis=0)).max()


def longest_path(points: Array, *, over_ground: bool) -> float:
    """A bound (m) on the path between any two of the points, directly or by way of the ground."""
    down_and_up = 2 * points[:, 2].max() if over_ground else 0.0
    return np.hypot(diameter_bound(points), down_and_up)
