"""The total field of the wires, by superposition, at one frequency, on both sides of the surface.

This is the way into the folder. It turns places in metres into points in units of b, gives each
side of the surface its Green's function, and adds up the wires' radiation integrals. A buried loop
is mirrored in the surface, with the places, so that the wire is always in the upper medium.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._model.points import Points
from ..._model.progress import steps
from ..._model.types import Array
from .current import Current
from .green import HalfSpaceGreen
from .maps import field_of_wire
from .path import Path

MAX_DEPTH_NEPERS = 700.0  # exp(−700) is about the least that a double holds


class FieldRegion(NamedTuple):
    """The points that one wire reaches through one Green's function."""

    wire: int  # its index in `Site.paths`
    green: HalfSpaceGreen
    columns: Array  # of `Site.points`


@dataclass(frozen=True)
class Site:
    """Wires, their surroundings, and the places at which their field is wanted."""

    p: Points  # one point of a sweep
    paths: Sequence[Path]  # in units of b, and already mirrored if buried
    places: Array  # [xyz, column], in metres

    @property
    def _mirror(self) -> Array:
        """The signs, as [xyz, 1], that take a vector to the wire's frame or back."""
        z_sign = -1 if self.p.buried else 1
        return np.array([[1], [1], [z_sign]])

    @cached_property
    def points(self) -> Array:
        """The places in the wire's frame, in units of b."""
        return self.places * self._mirror / self.p.b

    def regions(self) -> Iterator[FieldRegion]:
        """Each wire with each side of the surface. Points that no field reaches are left out."""
        p = self.p.from_wire()
        in_ground = self.places[2] < 0  # so z = 0 is the air's, for a buried loop too
        far_side = (in_ground != self.p.buried) & p.reflects
        nepers = p.ground_kb[0].imag * self.points[2]
        # Under layers, `limits.py` allows only the places in a perfect conductor.
        penetrated = ~p.perfect & (nepers < MAX_DEPTH_NEPERS) & (not p.layers)
        sides = {False: np.flatnonzero(~far_side), True: np.flatnonzero(far_side & penetrated)}
        for wire, path in enumerate(self.paths):
            for transmitted, columns in sides.items():
                if columns.size:
                    green = HalfSpaceGreen(p, transmitted=transmitted, level=path.is_level)
                    yield FieldRegion(wire, green, columns)

    def field(self, currents: Sequence[Current]) -> Array:
        """E (V/m) and H (A/m) as [which, xyz, column], of one current on each wire."""
        total = np.zeros((6, self.points.shape[1]), complex)
        for wire, green, columns in steps(self.regions()):
            points = self.points[:, columns]
            field = field_of_wire(self.paths[wire], currents[wire], green, points)
            depth_factor = np.exp(1j * green.k_lower * points[2])  # which `spectral.py` leaves out
            total[:, columns] += field * depth_factor

        axial_mirror = self._mirror * self._mirror[2]  # H is an axial vector
        total[:3] *= self._mirror
        total[3:] *= axial_mirror / (4 * np.pi * self.p.b)
        return total.reshape(2, 3, -1)
