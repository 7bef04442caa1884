"""The Sommerfeld integration path: a detour over the singularities, then rays of rapid decay.

    Im x            ╱ H⁽¹⁾/2
      │           ╱
      │  corner ●─────── H⁽²⁾/2 ───────● turn
      │    J  ╱                          ╲
      0─────────────────────────────────────╲──── Re x
                ×      ×      ×                ╲ H⁽²⁾/2
            branch points and poles

The path rises from 0 at 45°, and then J = (H⁽¹⁾ + H⁽²⁾)/2 is split. Each Hankel function leaves on
a ray along which it decays exponentially, so the cost does not grow as the wire and the point
approach the surface. Close to ρ = 0, J is not split, and the height makes the integrand decay
instead.

One path serves a column of the table: the ρ from `number` to `number` + 1 widths. Here ρ is in
units of the width, and x in units of its inverse. The path's vertices are rounded to a few values,
so that many columns share panels, whose Bessel functions can then be cached.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import hankel1e, hankel2e, jv

from ..._model.types import Array
from ..._numerics.interpolation import chebyshev_fit
from ..._numerics.quadrature import MAX_PHASE, ORDER, unit_rule
from ..._numerics.rays import J0_RAY_DIRECTION
from .green import HalfSpaceGreen
from .spectral_green import CELL_DEGREE, EXTINCTION_NEPERS, surviving_wavenumbers, vertical_decay

# A margin on the rays' length, since the rest of the integrand grows as a power of x.
RAY_OVERRUN = 1.3
# The maximum of Im(x)·ρ on the detour. J grows as its exponential, which costs under two digits; a
# lower detour would pass closer to the singularities, and need more panels.
DETOUR_NEPERS = 4
# Over layers, the detour ends at this multiple of the largest |k|, to pass the guided-wave poles.
GUIDED_POLE_MARGIN = 1.3
# A panel's greatest length, divided by the distance from its middle to a singularity. That leaves a
# Bernstein ellipse (see `radiation_integral.py`) of 2.4 or more, so Gauss's rule is accurate to
# rounding error.
LENGTH_OVER_CLEARANCE = 1.4

CELL_FIT = chebyshev_fit(CELL_DEGREE + 1, with_ends=False)
NODE_FRACTIONS = (1 + CELL_FIT.nodes) / 2  # fractions of a column's width, or of a cell's side


class BesselKind(IntEnum):
    """The function that appears in the integrand on a part of the path."""

    J = 0
    HALF_H1 = 1
    HALF_H2 = 2


class TableColumn(NamedTuple):
    """The range of ρ from number·width to (number + 1)·width."""

    width: float  # a power of two, in units of b
    number: int


class ContourPanels(NamedTuple):
    """Straight panels in the complex x plane. Each array has one element per panel."""

    kind: Array  # a `BesselKind`
    start: Array
    stop: Array

    def select(self, chosen: Array | slice) -> "ContourPanels":
        """Some of the panels."""
        return ContourPanels(self.kind[chosen], self.start[chosen], self.stop[chosen])

    def bisected(self) -> "ContourPanels":
        """The two halves of each panel."""
        middle = (self.start + self.stop) / 2
        start = np.repeat(self.start, 2)
        stop = np.repeat(self.stop, 2)
        start[1::2] = middle
        stop[::2] = middle
        return ContourPanels(np.repeat(self.kind, 2), start, stop)


@dataclass(frozen=True)
class HankelContour:
    """The path for one column, and for heights up to `max_upper` and `max_lower` (in b)."""

    green: HalfSpaceGreen
    column: TableColumn
    cutoff: float  # the x beyond which the smallest height makes the integrand negligible
    max_upper: float
    max_lower: float

    def panels(self) -> ContourPanels:
        """The path, bisected until Gauss's rule integrates each panel to rounding error."""
        accepted = []
        pending = self._legs()
        while True:
            too_long = self._near_singularity(pending) | self._oscillates(pending)
            accepted.append(pending.select(~too_long))
            if not too_long.any():
                break
            pending = pending.select(too_long).bisected()
        return ContourPanels(
            kind=np.concatenate([panels.kind for panels in accepted]),
            start=np.concatenate([panels.start for panels in accepted]),
            stop=np.concatenate([panels.stop for panels in accepted]),
        )

    @cached_property
    def _branch_points(self) -> Array:
        """The significant branch points.

        The path may cross the cut of one whose wave is extinct.
        """
        width, number = self.column
        surviving = surviving_wavenumbers(
            self.green, number * width, self.max_upper, self.max_lower
        )
        branch_points = surviving * width
        # The rest are far beyond the end.
        return branch_points[abs(branch_points) < 2 * self.cutoff]

    @cached_property
    def _first_singularity(self) -> float:
        """|x| of the branch point nearest to the origin."""
        return abs(self.green.wavenumbers).min() * self.column.width

    @cached_property
    def _last_singularity(self) -> float:
        """The |x| beyond which there is no significant branch point or pole."""
        margin = GUIDED_POLE_MARGIN if self.green.p.layers else 1
        return abs(self._branch_points).max(initial=0) * margin

    def _legs(self) -> ContourPanels:
        """The straight segments of the path in the sketch above."""
        number = self.column.number
        height = 2 ** np.floor(np.log2(DETOUR_NEPERS / (number + 1)))
        corner = height * (1 + 1j)

        def on_detour_past(x: float) -> complex:
            """A point beyond x, rounded up to a quarter octave and then to whole heights."""
            octaves = np.ceil(4 * np.log2(1 + x / height)) / 4
            return corner + height * np.ceil(2**octaves)

        # The rising segments double in length, and the first ends before the first branch point.
        first_octave = min(np.floor(np.log2(self._first_singularity / height)) - 1, 0)
        climb = corner * 2.0 ** np.arange(first_octave, 1)
        legs = [(BesselKind.J, 0j, climb[0])]
        legs += [(BesselKind.J, x, 2 * x) for x in climb[:-1]]

        if number == 0:  # the Hankel functions are infinite at ρ = 0
            legs.append((BesselKind.J, corner, on_detour_past(self.cutoff)))
        else:
            ray_length = RAY_OVERRUN * EXTINCTION_NEPERS / (number * J0_RAY_DIRECTION.imag)
            turn = on_detour_past(min(self._last_singularity, self.cutoff))
            legs.append((BesselKind.HALF_H1, corner, corner + ray_length * J0_RAY_DIRECTION))
            legs.append((BesselKind.HALF_H2, corner, turn))
            if self._last_singularity < self.cutoff:  # otherwise the integrand has decayed
                legs.append((BesselKind.HALF_H2, turn, turn + ray_length / J0_RAY_DIRECTION))

        kinds, starts, stops = zip(*legs, strict=True)
        return ContourPanels(np.array(kinds), np.array(starts), np.array(stops))

    def _near_singularity(self, panels: ContourPanels) -> Array:
        """Which panels are too long for their distance from a branch point, a pole or x = 0."""
        middle = (panels.start + panels.stop) / 2
        to_branch_point = abs(middle[:, None] - self._branch_points).min(axis=1, initial=np.inf)
        # The Hankel functions are singular at x = 0, but J is not, on the panel that starts there.
        to_origin = np.maximum(abs(middle), self._first_singularity * (panels.start == 0))
        clearance = np.minimum(to_branch_point, to_origin)
        if self.green.p.layers:
            # The poles are not searched for, so one is assumed to lie on the real axis under each
            # panel. It then lies on the ellipse's minor axis, so it may be 1.5 times nearer.
            lowest_pole = self._first_singularity / 1000
            highest_pole = max(self._last_singularity, self._first_singularity)
            pole = np.clip(middle.real, lowest_pole, highest_pole)
            clearance = np.minimum(clearance, 1.5 * abs(middle - pole))
        return abs(panels.stop - panels.start) > LENGTH_OVER_CLEARANCE * clearance

    def _oscillates(self, panels: ContourPanels) -> Array:
        """Across which panels the exponent of the integrand changes too much."""
        width, number = self.column
        phase = abs(panels.stop - panels.start) * (number + 1)  # of the Bessel function
        crossings = [(self.green.k_upper, self.max_upper), (self.green.k_lower, self.max_lower)]
        for k, height in crossings:
            u_start = vertical_decay(panels.start / width, k)
            u_stop = vertical_decay(panels.stop / width, k)
            # u changes sign where a ray crosses the cut of a branch point that is not significant.
            change = np.minimum(abs(u_stop - u_start), abs(u_stop + u_start))
            # Heights beyond that at which the wave is extinct need not be resolved.
            decay = np.minimum(u_start.real, u_stop.real) + k.imag
            phase += change * height / np.maximum(1, decay * height / EXTINCTION_NEPERS)
        # Far along a ray the integrand is small, so fewer of its digits are needed.
        nepers_lost = abs(panels.start.imag) * number
        return phase > MAX_PHASE + nepers_lost


# --------------------------------------------------------------------------------------------------
# Bessel and Hankel functions on the panels of the path.
#
# Order 0 is Z₀(xρ), and order 1 is its (1/ρ) d/dρ, −(x/ρ) Z₁(xρ), where Z is J, H⁽¹⁾/2 or H⁽²⁾/2.


CACHED_PANELS = 2048  # of 11 kB each


@lru_cache(maxsize=CACHED_PANELS)
def cached_bessel(kind: BesselKind, start: complex, stop: complex, number: int) -> Array:
    """Both orders on one panel, as [Gauss node, order, ρ], at the nodes of column `number`.

    The cache outlives a call of `field`, so that the frequencies of a sweep share it too.
    """
    step = (stop - start) / 2 * (1 + unit_rule(ORDER).nodes[:, None, None])
    x = start + step
    rho = number + NODE_FRACTIONS
    orders = np.array([[0], [1]])
    derivative_factor = (-x / rho) ** orders
    if kind == BesselKind.J:
        return derivative_factor * jv(orders, x * rho)

    # The scaled Hankel functions omit the factor exp(±jxρ), whose phase may be millions of radians.
    # Its large part, start·number, is a product of short binary numbers, with no rounding error.
    scaled_hankel, j = (hankel1e, 1j) if kind == BesselKind.HALF_H1 else (hankel2e, -1j)
    wave = np.exp(j * start * number) * np.exp(j * (start * NODE_FRACTIONS + step * rho))
    return derivative_factor * scaled_hankel(orders, x * rho) * wave / 2
