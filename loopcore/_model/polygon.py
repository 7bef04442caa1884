"""A loop of straight sides. Lengths are in metres."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Self, TypedDict, Unpack

import numpy as np

from .checks import common_shape, number, positive, require, single, whole
from .geometry import ClosedWire, Placement, checked_placement, norm, self_approaches
from .records import TABLE, replace_unchecked, store, table_labels
from .types import Array, RealLike, Reals
from .wire import Insulation, Load, checked_wire, outer_radius, require_fit

MAX_CORNERS = 512
MAX_POLYGONS = 10_000  # in a sweep, since each is solved separately


class WireKeywords(TypedDict, total=False):
    """What `regular` and `rectangle` pass on."""

    wire_conductivity: RealLike | str
    loads: Sequence[Load]
    insulation: Insulation | None


@dataclass(frozen=True, eq=False, init=False)
class PolygonLoop(ClosedWire):
    """A wire through a list of corners and back to the first. It need not be planar.

    φ is 2π times the distance along the wire from the first corner, divided by the perimeter. A
    corner may lie on a straight side, which is how to feed the middle of one.

    Parameters
    ----------
    corners : array_like, shape (n, 3) or (..., n, 3)
        x, y and z of each of 3 to 512 corners, in metres. Give each once. Any axes before the last
        two are a sweep of polygons, and broadcast with the rest.
    wire_radius : float or array_like
        In metres.
    wire_conductivity, loads, insulation : optional
        As for `Loop`, by keyword.

    Raises
    ------
    ValueError
        If a corner is repeated, or two sides cross or touch.

    Examples
    --------
    A delta that is fed in the middle of its base:

    >>> import loopcore as lc
    >>> delta = lc.PolygonLoop([(0, 0, 3), (0, 7, 3), (0, 0, 15), (0, -7, 3)], wire_radius=0.001)
    >>> print(f"{delta.perimeter:.1f} m")
    41.8 m
    """

    corners: Array = field(metadata=TABLE)
    wire_radius: Reals
    _: KW_ONLY
    wire_conductivity: Reals = np.inf
    loads: tuple[Load, ...] = ()
    insulation: Insulation | None = None

    def __init__(
        self,
        corners: Array | Sequence[Sequence[float] | Array],
        wire_radius: RealLike,
        *,
        wire_conductivity: RealLike | str = np.inf,
        loads: Sequence[Load] = (),
        insulation: Insulation | None = None,
    ) -> None:
        listed = np.asarray(number("corners", corners))
        if listed.size and (listed.ndim < 2 or listed.shape[-1] != 3):
            raise ValueError(f"corners has shape {listed.shape}: give a list of (x, y, z)")
        count = listed.shape[-2] if listed.ndim > 1 else 0
        hint = f"a polygon needs at least three corners, and the limit is {MAX_CORNERS}"
        require(3 <= count <= MAX_CORNERS, "len(corners)", count, hint)
        polygons = table_labels(listed).size
        hint = f"the limit is {MAX_POLYGONS:,}; split the sweep"
        require(polygons <= MAX_POLYGONS, "polygons in the sweep", polygons, hint)
        wire = checked_wire(wire_radius, wire_conductivity, loads, insulation)
        store(self, corners=listed, **wire)
        for polygon in self._polygons():
            polygon._refuse_repeats()
        require_fit(self, self.perimeter / (2 * np.pi))
        thickest = float(np.max(outer_radius(self), initial=0))
        for polygon in self._polygons():
            polygon._refuse_contact(thickest)

    def _polygons(self) -> list[Self]:
        """Each polygon of a sweep by itself."""
        stack = self.corners.reshape(-1, *self.corners.shape[-2:])
        return [replace_unchecked(self, corners=corners) for corners in stack]

    def _for_each_polygon(self, vectors: Callable[[Self, Array], Array], phi: Reals) -> Array:
        """`vectors(polygon, phi)` as [xyz, ...], with `phi` broadcast against a sweep."""
        labels = table_labels(self.corners)
        common_shape({"corners": labels, "phi": phi})
        labels, angles = np.broadcast_arrays(labels, phi)
        result = np.empty((3, *angles.shape))
        for label, polygon in enumerate(self._polygons()):
            own = labels == label
            result[:, own] = vectors(polygon, angles[own])
        return result

    def _refuse_repeats(self) -> None:
        apart = norm(self.corners[:, None] - self.corners)
        repeats = np.argwhere(np.triu(apart <= 1e-9 * self.perimeter, 1))
        if repeats.size:
            first, again = repeats[0]
            hint = "give each corner once; the loop closes by itself"
            x, y, z = self.corners[again]
            found = f"corners[{again}] = ({x:g}, {y:g}, {z:g}) repeats corners[{first}]"
            raise ValueError(f"{found}: {hint}")

    def _refuse_contact(self, radius: float) -> None:
        """Raise a ValueError if two sides touch, for a wire of this outer `radius` (m)."""
        distance, along = self_approaches(self.path)
        # Points that are close along the wire are close in space too, and do not count.
        contacts = np.argwhere((distance <= 2 * radius) & (along > 2 * np.pi * radius))
        if contacts.size:
            first, second = sorted(contacts[0, 1:])
            raise ValueError(
                f"corners: the sides from corners[{first}] and from corners[{second}] cross "
                f"or touch; keep their axes more than {2 * radius:g} m apart"
            )

    @classmethod
    def regular(
        cls,
        sides: int,
        perimeter: RealLike,
        wire_radius: RealLike,
        height: RealLike,
        tilt: RealLike = 0.0,
        heading: RealLike = 0.0,
        x: RealLike = 0.0,
        y: RealLike = 0.0,
        **wire: Unpack[WireKeywords],
    ) -> Self:
        """A regular polygon, with φ = 0 in the middle of a side.

        Parameters
        ----------
        sides : int
            From 3 to 511.
        perimeter : float or array_like
            The length of the wire, in metres.
        wire_radius : float or array_like
            In metres.
        height, tilt, heading, x, y : float or array_like
            The centre's position (m) and the orientation (rad), as for `TiltedLoop`.
        **wire
            `wire_conductivity`, `loads` and `insulation`, as for `Loop`.

        Returns
        -------
        PolygonLoop
            Its first corner is the feed, so it has one more corner than `sides`.

        Examples
        --------
        >>> import numpy as np
        >>> PolygonLoop.regular(4, 8, 0.001, height=5, tilt=np.pi / 2).corners[:3].round(9)
        array([[0., 0., 4.],
               [0., 1., 4.],
               [0., 1., 6.]])
        """
        sides = single("sides", whole("sides", sides, 3, MAX_CORNERS - 1))
        side = positive("perimeter", perimeter, "metres") / sides
        circumradius = side / (2 * np.sin(np.pi / sides))
        angles = (2 * np.arange(sides) + 1) * np.pi / sides
        placement = checked_placement(height, tilt, heading, x, y)
        common_shape({"perimeter": side, **placement._asdict()})
        u = np.multiply.outer(circumradius, np.cos(angles))
        v = np.multiply.outer(circumradius, np.sin(angles))
        corners = _placed(u, v, placement)
        return cls(corners, wire_radius, **wire)

    @classmethod
    def rectangle(
        cls,
        width: RealLike,
        length: RealLike,
        wire_radius: RealLike,
        height: RealLike,
        tilt: RealLike = 0.0,
        heading: RealLike = 0.0,
        x: RealLike = 0.0,
        y: RealLike = 0.0,
        **wire: Unpack[WireKeywords],
    ) -> Self:
        """A rectangle, with φ = 0 in the middle of a `width`.

        Parameters
        ----------
        width, length : float or array_like
            Its sides, in metres. When the rectangle is vertical, `width` is the horizontal side.
        wire_radius : float or array_like
            In metres.
        height, tilt, heading, x, y : float or array_like
            The centre's position (m) and the orientation (rad), as for `TiltedLoop`.
        **wire
            `wire_conductivity`, `loads` and `insulation`, as for `Loop`.

        Returns
        -------
        PolygonLoop
            Its first corner is the feed, so it has five corners.

        Examples
        --------
        >>> import numpy as np
        >>> print(PolygonLoop.rectangle(3, 6, 0.001, height=10, tilt=np.pi / 2).lowest)
        7.0
        """
        width = positive("width", width, "metres")
        length = positive("length", length, "metres")
        placement = checked_placement(height, tilt, heading, x, y)
        common_shape({"width": width, "length": length, **placement._asdict()})
        u = np.multiply.outer(length / 2, [1, -1, -1, 1])
        v = np.multiply.outer(width / 2, [1, 1, -1, -1])
        corners = _placed(u, v, placement)
        return cls(corners, wire_radius, **wire)

    @property
    def path(self) -> Array:
        """The corners, with the first again at the end, as [..., corner, xyz] in metres."""
        return np.concatenate([self.corners, self.corners[..., :1, :]], axis=-2)

    @property
    def perimeter(self) -> Reals:
        """The length of the wire, in metres."""
        return _plain(norm(np.diff(self.path, axis=-2)).sum(axis=-1))

    @property
    def lowest(self) -> Reals:
        """The height of the lowest corner, in metres."""
        return _plain(self.corners[..., 2].min(axis=-1))

    @property
    def corner_angles(self) -> Array:
        """The φ of each corner, in radians, as [..., corner]."""
        sides = norm(np.diff(self.corners, axis=-2, prepend=self.corners[..., :1, :]))
        return 2 * np.pi * np.cumsum(sides, axis=-1) / np.expand_dims(self.perimeter, -1)

    def points(self, phi: RealLike) -> Array:
        """The points of the wire's axis.

        Parameters
        ----------
        phi : float or array_like
            Radians around the loop from the first corner.

        Returns
        -------
        ndarray, shape (3, ...)
            x, y and z, in metres.
        """
        angle = number("phi", phi)
        if self.corners.ndim > 2:
            return self._for_each_polygon(PolygonLoop.points, angle)
        corner_angles = self.corner_angles
        return np.array(
            [np.interp(angle, corner_angles, axis, period=2 * np.pi) for axis in self.corners.T]
        )

    def tangents(self, phi: RealLike) -> Array:
        """Unit tangents toward increasing φ; at a corner, that of the side which leaves it.

        Parameters
        ----------
        phi : float or array_like
            Radians around the loop from the first corner.

        Returns
        -------
        ndarray, shape (3, ...)
            The x, y and z components.
        """
        angle = number("phi", phi) % (2 * np.pi)
        if self.corners.ndim > 2:
            return self._for_each_polygon(PolygonLoop.tangents, angle)
        side = np.searchsorted(self.corner_angles, angle, "right") - 1
        sides = np.diff(self.path, axis=0)
        return (sides.T / norm(sides))[:, side]


def _plain(values: Array) -> Reals:
    """A Python number for a single polygon, and otherwise the array."""
    return values if values.ndim else float(values)


def _placed(u: Array, v: Array, placement: Placement) -> Array:
    """Corners as [..., corner, xyz], from horizontal coordinates (u, v) as [..., corner].

    The feed comes first, in the middle of the last side, which lies along v.
    """
    u = np.concatenate([u[..., :1], u], axis=-1)
    v = np.concatenate([0 * v[..., :1], v], axis=-1)
    placement = Placement(*(np.expand_dims(value, -1) for value in placement))
    turned = placement.turn(u, v)
    size = np.hypot(u, v).max(axis=-1, keepdims=True)
    turned[abs(turned) < 1e-15 * size] = 0  # the rounding of cos(π/2)
    return np.stack(list(placement.move(turned)), axis=-1)
