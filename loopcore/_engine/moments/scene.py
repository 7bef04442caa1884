"""The surroundings and the frequencies of one batch, with the accuracy that is asked of it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from ..._model.loop import Loop
from ..._model.media import AnyGround, Medium
from ..._model.points import Points, points_of
from ..._model.types import Array, Reals


@dataclass(frozen=True)
class Scene:
    """One ground under one medium, at several frequencies, as the wires see them.

    If the loops are `buried`, the scene is turned over: its medium is the soil, its ground air.
    """

    ground: AnyGround
    medium: Medium
    omega: Array  # [frequency], rad/s; complex for a transient
    tolerance: float = 0.0  # an error that will do, if that is more than a basis promises
    resolves_conductance: bool = True  # whether G must be right by itself
    buried: bool = False

    def at(self, omega: Array) -> Self:
        """The same at other frequencies."""
        if np.array_equal(omega, self.omega):  # and then its `media` need not be found again
            return self
        return replace(self, omega=omega)

    @cached_property
    def media(self) -> Points:
        """The media at each frequency. The unit of length is the metre, so `kb` is k in rad/m."""
        return self.scaled_media(1.0, 1.0)

    def upright_media(self, b: float = 1.0, distance: float = 1.0) -> Points:
        """The media the right way up, for a circle of radius `b` so far (m) from the surface."""
        if not self.buried:
            return self.scaled_media(b, distance)
        under_the_surface = Loop(b, min(b, distance) / 2, -distance)
        return points_of(under_the_surface, self.medium, cast(Medium, self.ground), self.omega)

    def scaled_media(self, b: float, height: Reals) -> Points:
        """The same in units of `b` metres, as for a level circle of that radius at `height` (m)."""
        any_wire_radius = min(b, np.min(height)) / 2  # it need only fit
        return self.media_for(Loop(b, any_wire_radius, height))

    def media_for(self, loop: Loop) -> Points:
        """The same in the units of a level circle, with its wire and its height."""
        return points_of(loop, self.ground, self.medium, self.omega)
