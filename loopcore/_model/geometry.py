"""The geometry common to all loops, and that of a circle in any orientation.

Lengths are in metres. A position on a loop is given by φ: 2π times the distance along the wire from
the feed, divided by the perimeter. Vectors have x, y and z on their first axis, and z = 0 is the
ground.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from .checks import azimuth, number
from .types import Array, RealLike, Reals
from .wire import Wire


class Placement(NamedTuple):
    """The position and orientation of a plane figure that is defined in the horizontal plane.

    The figure is rotated by `tilt` about the y axis, then by `heading` about z, and then moved to
    (`x`, `y`, `height`).
    """

    height: Reals
    tilt: Reals = 0.0
    heading: Reals = 0.0
    x: Reals = 0.0
    y: Reals = 0.0

    def turn(self, u: Reals, v: Reals) -> Array:
        """The horizontal vector (u, v, 0), rotated."""
        ahead = u * np.cos(self.tilt)
        x = ahead * np.cos(self.heading) - v * np.sin(self.heading)
        y = ahead * np.sin(self.heading) + v * np.cos(self.heading)
        z = -u * np.sin(self.tilt)
        return np.array(np.broadcast_arrays(x, y, z))

    def move(self, turned: Array) -> Array:
        """Rotated points, translated to the figure's position."""
        x, y, z = turned
        return np.array(np.broadcast_arrays(self.x + x, self.y + y, self.height + z))


def checked_placement(
    height: RealLike, tilt: RealLike, heading: RealLike, x: RealLike, y: RealLike
) -> Placement:
    """A `Placement` from a user's arguments."""
    return Placement(
        number("height", height),
        azimuth("tilt", tilt),
        azimuth("heading", heading),
        number("x", x),
        number("y", y),
    )


class ClosedWire(Wire, ABC):
    """A loop of any kind: a wire, and the closed curve that its axis follows."""

    @property
    @abstractmethod
    def perimeter(self) -> Reals:
        """The length of the wire, in metres."""

    @property
    @abstractmethod
    def lowest(self) -> Reals:
        """The height of the lowest point of the wire's axis, in metres."""

    @property
    @abstractmethod
    def corner_angles(self) -> Array:
        """The φ of each corner, in radians."""

    @abstractmethod
    def points(self, phi: RealLike) -> Array:
        """The points of the wire's axis at `phi` (rad), in metres, as [xyz, ...]."""

    @abstractmethod
    def tangents(self, phi: RealLike) -> Array:
        """Unit vectors along +φ at `phi` (rad), as [xyz, ...]."""


class CircularWire(ClosedWire):
    """A circle of a given `radius`, in any orientation."""

    radius: Reals

    @property
    @abstractmethod
    def _placement(self) -> Placement:
        """The position of the centre, and the orientation of the circle."""

    @property
    def perimeter(self) -> Reals:
        """The length of the wire, in metres."""
        return 2 * np.pi * self.radius

    @property
    def lowest(self) -> Reals:
        """The height of the lowest point of the wire's axis, in metres."""
        placement = self._placement
        return placement.height - self.radius * abs(np.sin(placement.tilt))

    @property
    def corner_angles(self) -> Array:
        """The φ of each corner: a circle has none."""
        return np.zeros(0)

    def points(self, phi: RealLike) -> Array:
        """The points of the wire's axis.

        Parameters
        ----------
        phi : float or array_like
            Radians around the loop from the feed. It broadcasts with the loop's size and position.

        Returns
        -------
        ndarray, shape (3, ...)
            x, y and z, in metres.
        """
        angle = number("phi", phi)
        placement = self._placement
        turned = placement.turn(self.radius * np.cos(angle), self.radius * np.sin(angle))
        return placement.move(turned)

    def tangents(self, phi: RealLike) -> Array:
        """Unit vectors along the wire, in the direction of increasing φ.

        Parameters
        ----------
        phi : float or array_like
            Radians around the loop from the feed. It broadcasts with the loop's size and position.

        Returns
        -------
        ndarray, shape (3, ...)
            The x, y and z components.
        """
        angle = number("phi", phi)
        placement = self._placement
        angle = np.broadcast_arrays(angle, self.radius, *placement)[0]  # as in `points`
        return placement.turn(-np.sin(angle), np.cos(angle))


# --------------------------------------------------------------------------------------------------
# Pairs of straight segments, and where they come closest.
#
# Here vectors lie along the last axis. The coordinate along a segment runs from −1 to 1.


def dot(a: Array, b: Array) -> Array:
    """The scalar product along the last axis."""
    return np.einsum("...i,...i->...", a, b)


def norm(a: Array) -> Array:
    """The length along the last axis."""
    return np.sqrt(dot(a, a))


class Approaches(NamedTuple):
    """Three candidates, on the first axis, for where two segments come closest."""

    on_one: Array  # the coordinate on the first segment
    on_other: Array  # the nearest coordinate on the second
    distance: Array


class SegmentPairs(NamedTuple):
    """Pairs of segments, by the vectors between their centres and from each centre to its end."""

    offset: Array  # from the centre of `other` to that of `one`
    one: Array
    other: Array

    def where(self, chosen: Array | tuple[Array, ...]) -> SegmentPairs:
        """Some of the pairs."""
        return SegmentPairs(*(part[chosen] for part in np.broadcast_arrays(*self)))

    def approaches(self) -> Approaches:
        """The points on `one` opposite the two ends of `other`, and the one nearest its line.

        The squared distance is a convex quadratic in the two coordinates, so its minimum over the
        pair of segments is always at one of these three.
        """
        offset, one, other = self
        one_one = dot(one, one)
        one_other = dot(one, other)
        other_other = dot(other, other)
        offset_one = dot(offset, one)
        offset_other = dot(offset, other)

        facing_end = (one_other - offset_one) / one_one
        facing_start = (-one_other - offset_one) / one_one
        # Find where the two lines are closest. For parallel lines, any point can be used.
        skew = one_other**2 < (1 - 1e-14) * one_one * other_other
        determinant = np.where(skew, one_one * other_other - one_other**2, 1)
        nearest_line = (one_other * offset_other - other_other * offset_one) / determinant
        nearest_line = np.where(skew, nearest_line, 1)

        on_one = np.clip([facing_end, facing_start, nearest_line], -1, 1)
        on_other = np.clip((offset_other + on_one * one_other) / other_other, -1, 1)
        between = offset + on_one[..., None] * one - on_other[..., None] * other
        return Approaches(on_one, on_other, norm(between))

    def distance(self) -> Array:
        """The least distance between the two segments."""
        return self.approaches().distance.min(axis=0)


def all_pairs(corners: Array, other_corners: Array) -> SegmentPairs:
    """Each side of one path with each side of another, as [side, other side]."""
    one = np.diff(corners, axis=0)[:, None] / 2
    other = np.diff(other_corners, axis=0)[None] / 2
    centres = corners[:-1, None] + one
    other_centres = other_corners[:-1] + other
    return SegmentPairs(centres - other_centres, one, other)


def least_distance(corners: Array, other_corners: Array) -> float:
    """The least distance between two paths of straight sides."""
    pairs = all_pairs(corners, other_corners)
    between_centres = norm(pairs.offset)
    may_be_nearest = between_centres - norm(pairs.one) - norm(pairs.other) <= between_centres.min()
    return pairs.where(may_be_nearest).distance().min()


def kinds_of_pair(keys: Array) -> tuple[Array, Array]:
    """The first pair of each kind, and each pair's kind; a kind has equal keys[key, pair].

    A regular mesh repeats a few pairs many times, and each kind need be integrated only once.
    """
    order = np.lexsort(keys)
    is_first = np.diff(keys[:, order], prepend=np.nan).any(axis=0)
    kinds = np.empty(order.size, int)
    kinds[order] = np.cumsum(is_first) - 1
    return order[is_first], kinds


def self_approaches(path: Array) -> tuple[Array, Array]:
    """How far apart a closed path's `Approaches` to itself are: in space, and along the path.

    Both are in metres, as [candidate, side, other side].
    """
    on_one, on_other, distance = all_pairs(path, path).approaches()
    sides = norm(np.diff(path, axis=0))
    middles = np.cumsum(sides) - sides / 2
    along_one = middles[:, None] + on_one * sides[:, None] / 2
    along_other = middles + on_other * sides / 2
    along = abs(along_one - along_other)
    return distance, np.minimum(along, sides.sum() - along)
