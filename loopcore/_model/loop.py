"""Circular loops: the horizontal loop of Fig. 1, and a circle in any orientation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from .checks import number, positive, require_type
from .geometry import CircularWire, Placement, checked_placement
from .records import store
from .types import RealLike, Reals
from .wire import Insulation, Load, checked_wire, require_fit


@dataclass(frozen=True, eq=False, init=False)
class Loop(CircularWire):
    """The paper's loop: a horizontal circle of thin wire, centred on the z axis.

    With the first three arguments alone the wire is the paper's: perfect, unbroken and bare. Any
    number may be an array, and broadcasts with the rest of a sweep.

    Parameters
    ----------
    radius : float or array_like
        b, from the centre to the wire's axis, in metres.
    wire_radius : float or array_like
        a, in metres.
    height : float or array_like
        d, the height of the wire's axis above the surface, in metres. If negative, the loop is
        buried.
    wire_conductivity : float, array_like or str, optional
        In S/m, or the name of one of `METALS`. It adds the skin effect's impedance.
    loads : sequence of Load, optional
        Lumped elements in the wire.
    insulation : Insulation, optional
        A sheath on the wire.

    Raises
    ------
    ValueError
        If a size is not positive, the wire is as thick as the loop, or the arrays do not broadcast.
        A wire that crosses the surface is rejected when it is solved over a ground.
    TypeError
        If `loads` or `insulation` holds something else.

    Examples
    --------
    >>> import loopcore as lc
    >>> loop = lc.Loop(radius=4.775, wire_radius=0.00955, height=1.194)
    >>> print(f"{loop.perimeter:.1f} m of wire, fed at {loop.points(0)}")
    30.0 m of wire, fed at [4.775 0.    1.194]
    """

    radius: Reals
    wire_radius: Reals
    height: Reals
    wire_conductivity: Reals = np.inf
    loads: tuple[Load, ...] = ()
    insulation: Insulation | None = None

    def __init__(
        self,
        radius: RealLike,
        wire_radius: RealLike,
        height: RealLike,
        wire_conductivity: RealLike | str = np.inf,
        loads: Sequence[Load] = (),
        insulation: Insulation | None = None,
    ) -> None:
        finite = "give a finite height, in metres; for no ground, use any height and FREE_SPACE"
        store(
            self,
            radius=positive("radius", radius, "metres"),
            **checked_wire(wire_radius, wire_conductivity, loads, insulation),
            height=number("height", height, finite),
        )
        require_fit(self, self.radius)

    @property
    def _placement(self) -> Placement:
        return Placement(self.height)


@dataclass(frozen=True, eq=False, init=False)
class TiltedLoop(CircularWire):
    """A circular loop with any orientation and position.

    It is the horizontal `Loop` rotated by `tilt` about the y axis, so that φ = 0 goes down, and
    then by `heading` about z. At a tilt of π/2 it stands in the y-z plane, fed at the bottom. Any
    number may be an array, and broadcasts with the rest of a sweep.

    Parameters
    ----------
    radius, wire_radius : float or array_like
        The radii of the loop and of its wire, in metres.
    height : float or array_like
        The height of the centre, in metres.
    tilt, heading : float or array_like
        In radians. The heading is 0 by default.
    x, y : float or array_like, default 0
        The horizontal position of the centre, in metres.
    wire_conductivity, loads, insulation : optional
        As for `Loop`, by keyword.

    Raises
    ------
    ValueError
        If a size is not positive, the wire is as thick as the loop, or the arrays do not broadcast.
        A wire that touches the ground is rejected when it is solved over one.

    Warns
    -----
    UserWarning
        If an angle exceeds 4π, and so is probably in degrees.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> vertical = lc.TiltedLoop(radius=0.5, wire_radius=0.011, height=2, tilt=np.pi / 2)
    >>> print(vertical.lowest)
    1.5
    """

    radius: Reals
    wire_radius: Reals
    height: Reals
    tilt: Reals
    heading: Reals = 0.0
    x: Reals = 0.0
    y: Reals = 0.0
    _: KW_ONLY
    wire_conductivity: Reals = np.inf
    loads: tuple[Load, ...] = ()
    insulation: Insulation | None = None

    def __init__(
        self,
        radius: RealLike,
        wire_radius: RealLike,
        height: RealLike,
        tilt: RealLike,
        heading: RealLike = 0.0,
        x: RealLike = 0.0,
        y: RealLike = 0.0,
        *,
        wire_conductivity: RealLike | str = np.inf,
        loads: Sequence[Load] = (),
        insulation: Insulation | None = None,
    ) -> None:
        placement = checked_placement(height, tilt, heading, x, y)
        store(
            self,
            radius=positive("radius", radius, "metres"),
            **placement._asdict(),
            **checked_wire(wire_radius, wire_conductivity, loads, insulation),
        )
        require_fit(self, self.radius)

    @property
    def _placement(self) -> Placement:
        return Placement(self.height, self.tilt, self.heading, self.x, self.y)


def require_loops(**loops: Loop) -> None:
    """Raise a TypeError for anything that is not a horizontal, circular loop."""
    for name, value in loops.items():
        require_type(name, value, Loop, "a horizontal circle, Loop(radius, wire_radius, height)")
