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

Far from the loop, H⁽²⁾ goes through many cycles along the detour. Over uniform ground the rest of
the integrand is smooth there, so Filon's rule integrates those cycles on a few long panels.

One path serves a column of the table: the ρ from `number` to `number` + 1 widths. Here ρ is in
units of the width, and x in units of its inverse. The path's vertices are rounded to a few values,
so that many columns share panels, whose Bessel functions can then be cached.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import hankel1e, hankel2e, jv

from ..._model.types import Array, Numbers
from ..._numerics.interpolation import chebyshev_fit
from ..._numerics.quadrature import MAX_PHASE, ORDER, filon, unit_rule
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
# The poles are taken to lie beyond this fraction of the smallest |k|.
LOWEST_POLE = 1e-3
# The major axis of a Bernstein ellipse (see `radiation_integral.py`) that must be free of
# singularities, divided by its panel's length. This is β = 2.3, and Gauss's error is then 4e-18.
GAUSS_ELLIPSE_AXIS = 1.37
# Filon's rule interpolates the smooth factor, and so has half the degree of Gauss's. For the same
# accuracy it needs β = 5.3, and a quarter of the phase.
FILON_ELLIPSE_AXIS = 2.75
FILON_PHASE = MAX_PHASE / 4
# The ratio of |x| at the ends of a rising segment. The real axis is then just outside its ellipse.
CLIMB_RATIO = 4.0

CELL_FIT = chebyshev_fit(CELL_DEGREE + 1, with_ends=False)
NODE_FRACTIONS = (1 + CELL_FIT.nodes) / 2  # fractions of a column's width, or of a cell's side


class BesselKind(IntEnum):
    """The function that appears in the integrand on a part of the path."""

    J = 0
    HALF_H1 = 1
    HALF_H2 = 2


class TableColumn(NamedTuple):
    """The range of ρ from number·width to (number + 1)·width."""

    width: float  # in units of b; in the table, a power of two
    number: float  # in the table, an integer


class ContourPanels(NamedTuple):
    """Straight panels in the complex x plane. Each array has one element per panel."""

    kind: Array  # a `BesselKind`
    start: Array
    stop: Array

    def select(self, chosen: Array | slice) -> "ContourPanels":
        """Some of the panels."""
        return ContourPanels(self.kind[chosen], self.start[chosen], self.stop[chosen])

    def nodes(self) -> Array:
        """The Gauss nodes, panel by panel."""
        half = (self.stop - self.start)[:, None] / 2
        return (self.start[:, None] + half * (1 + unit_rule(ORDER).nodes)).ravel()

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
        """The path, bisected until each panel is integrated to rounding error."""
        accepted = []
        pending = self._legs()
        while True:
            too_long = ~self._is_resolved(pending)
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
        """The |x| within which there is no branch point or pole."""
        margin = LOWEST_POLE if self.green.p.layers else 1
        return abs(self.green.wavenumbers).min() * self.column.width * margin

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

        # The rising segments grow geometrically, and the first ends before the first singularity.
        count = np.ceil(np.log(abs(corner) / self._first_singularity) / np.log(CLIMB_RATIO))
        climb = [0j, *(corner * CLIMB_RATIO ** np.arange(-max(count, 0), 1))]
        legs = [(BesselKind.J, start, stop) for start, stop in pairwise(climb)]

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

    def _is_resolved(self, panels: ContourPanels) -> Array:
        """Which panels are short enough for their rule."""
        number = self.column.number
        length = abs(panels.stop - panels.start)
        ellipse_axis = self._clear_major_axis(panels) / length
        smooth_phase = length + self._vertical_phase(panels)  # all but that of exp(±jx·number)
        # Far along a ray the integrand is small, so fewer of its digits are needed.
        nepers_lost = abs(panels.start.imag) * number
        by_gauss = smooth_phase + length * number <= MAX_PHASE + nepers_lost
        by_gauss &= ellipse_axis >= GAUSS_ELLIPSE_AXIS
        by_filon = smooth_phase <= FILON_PHASE
        by_filon &= ellipse_axis >= FILON_ELLIPSE_AXIS
        return np.where(_takes_filon(panels.start, panels.stop, number), by_filon, by_gauss)

    def _clear_major_axis(self, panels: ContourPanels) -> Array:
        """The major axis of the largest singularity-free ellipse with foci at a panel's ends."""
        start = panels.start
        stop = panels.stop

        def axis_through(x: Array) -> Array:
            return abs(x - start) + abs(x - stop)

        axis = axis_through(self._branch_points[:, None]).min(axis=0, initial=np.inf)
        # The Hankel functions are singular at x = 0, but J is not, on the panel that starts there.
        axis = np.minimum(axis, axis_through(self._first_singularity * (start == 0)))
        if self.green.p.layers:
            # The poles are not searched for, so one is assumed where the ellipse would first touch
            # the real axis.
            fraction = abs(start.imag) / (abs(start.imag) + abs(stop.imag))
            touching = start.real + fraction * (stop - start).real
            pole = np.maximum(np.minimum(touching, self._last_singularity), self._first_singularity)
            axis = np.minimum(axis, axis_through(pole))
        return axis

    def _vertical_phase(self, panels: ContourPanels) -> Array:
        """How much the exponent of exp(−u·upper − v·lower) changes across each panel."""
        width = self.column.width
        crossings = [(self.green.k_upper, self.max_upper + self.green.lifts)]
        if self.green.transmitted:
            crossings.append((self.green.k_lower, np.array(self.max_lower)))
        by_case = np.zeros((panels.kind.size, self.green.case_count))
        for k, height in crossings:
            u_start = vertical_decay(panels.start[:, None] / width, k)
            u_stop = vertical_decay(panels.stop[:, None] / width, k)
            # u changes sign where a ray crosses the cut of a branch point that is not significant.
            change = np.minimum(abs(u_stop - u_start), abs(u_stop + u_start))
            # Heights beyond that at which the wave is extinct need not be resolved.
            decay = np.minimum(u_start.real, u_stop.real) + k.imag
            by_case += change * height / np.maximum(1, decay * height / EXTINCTION_NEPERS)
        return by_case.max(axis=1)


def _takes_filon(start: Numbers, stop: Numbers, number: float) -> Array:
    """Whether a panel lies along the detour, and holds too many cycles for Gauss's rule."""
    step = np.subtract(stop, start)
    return (step.imag == 0) & (step.real * number > MAX_PHASE + 2 * DETOUR_NEPERS)


# --------------------------------------------------------------------------------------------------
# Bessel and Hankel functions on the panels of the path.
#
# Order 0 is Z₀(xρ), and order 1 is its (1/ρ) d/dρ, −(x/ρ) Z₁(xρ), where Z is J, H⁽¹⁾/2 or H⁽²⁾/2.


CACHED_PANELS = 2048  # of 11 kB each


@lru_cache(maxsize=CACHED_PANELS)
def cached_bessel(kind: BesselKind, start: complex, stop: complex, number: int) -> Array:
    """The weighted Bessel factors of one panel, as [node, order, i], across column `number`.

    The last axis holds the coefficients of a Chebyshev series in ρ. They depend on neither the
    loop nor the media, so the cache outlives a call of `field`.
    """
    nodes, unit_weights = unit_rule(ORDER)
    half = (stop - start) / 2
    weights = half * unit_weights
    step = half * (1 + nodes[:, None, None])
    x = start + step
    rho = number + NODE_FRACTIONS
    orders = np.array([[0], [1]])
    if kind == BesselKind.J:
        values = jv(orders, x * rho)
    else:
        # The scaled Hankel functions omit exp(±jxρ), whose phase may be millions of radians. Its
        # large part, start·number, is a product of short binary numbers, with no rounding error.
        scaled_hankel, j = (hankel1e, 1j) if kind == BesselKind.HALF_H1 else (hankel2e, -1j)
        if _takes_filon(start, stop, number):
            weights = filon(half.real, half.real, -number, ORDER)
        else:
            weights = weights * np.exp(j * step.ravel() * number)
        wave = np.exp(j * start * number) * np.exp(j * x * NODE_FRACTIONS)
        values = scaled_hankel(orders, x * rho) * wave / 2
    weighted = weights[:, None, None] * (-x / rho) ** orders * values
    return weighted @ CELL_FIT.to_series.T
