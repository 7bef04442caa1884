"""An interpolation table of the Sommerfeld integrals: tensor-product B-splines in ρ² and ζ.

The assembly needs the reflected Green's function at every pair of nodes, but it depends only on
their horizontal distance ρ and the sum of their heights ζ. So it is integrated on a grid of those,
and interpolated. The knots are denser near the image, and resolve the shortest wave that has not
decayed.

The splines are in ρ² so that they are even in ρ, as they must be for a tiny loop's resistance.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline

from ..._model.geometry import kinds_of_pair
from ..._model.types import Array, Reals
from .scene import Scene

SPLINE_DEGREE = 7
SPLINE_ORDER = SPLINE_DEGREE + 1  # the error goes as this power of the spacing

# The knots' spacing, which is empirical and meant for this error in an admittance. No error
# indicator monitors the table. On six low loops over soil, doubling either of the two steps changed
# Y and G by under 1e-7. Four times either one fails `test_no_tilt_is_the_level_loop`.
TABLE_TOLERANCE = 1e-6
KNOT_STEP = 0.07  # of the distance from the image
KNOT_PHASE = 0.4  # radians of the shortest wave
KNOT_NEPERS = 3  # a wave that decays by more on its way to the ground and back is ignored

GRID_MARGIN = 1.3  # by which a grid that has proved too coarse is made finer than necessary
COMMON_GROWTH = 2.0  # the most that any bound may move when tables are merged; empirical
TYPICAL_FRACTION = 0.25  # of the pairs, that must share a height for it to be worth its own spline


class Bounds(NamedTuple):
    """The least and the greatest value of ρ or of ζ, in metres."""

    low: float
    high: float


class TableSpan(NamedTuple):
    """What a table must cover."""

    rho: Bounds
    zeta: Bounds

    @property
    def is_level(self) -> bool:
        """Whether ζ has one value, apart from rounding."""
        return self.zeta.high - self.zeta.low < 1e-12 * self.zeta.low


class SommerfeldGrid(NamedTuple):
    """Where the integrals are computed, for a whole band of frequencies."""

    rho: Array  # metres
    zeta: Array  # only one value if both wires are horizontal


class SommerfeldTable(NamedTuple):
    """The integrals as real splines, in the columns that an `Expansion` describes."""

    spline: NdBSpline  # with a value for each column of each integral
    shape: tuple[int, ...]  # the numbers of integrals and of columns

    @property
    def is_level(self) -> bool:
        """Whether the spline is in ρ² alone, and holds only the first two integrals."""
        return len(self.spline.t) == 1

    def for_horizontal_wires(self) -> "SommerfeldTable":
        """The table of only the first two integrals."""
        if self.is_level:
            return self
        shape = 2, self.shape[1]
        coefficients = np.ascontiguousarray(self.spline.c[..., : math.prod(shape)])
        return SommerfeldTable(NdBSpline(self.spline.t, coefficients, SPLINE_DEGREE), shape)

    def interpolate(self, rho: Array, zeta: Array) -> Array:
        """The values as [pair, integral, column]."""
        if self.is_level:
            return self._along_rho(self.spline.c, rho).reshape(rho.size, *self.shape)

        # A spline in two variables costs eight times as much as one in ρ alone. In a flat coil
        # most pairs have the same ζ, so the spline is first reduced to that height.
        heights = _rounded(zeta)
        middle = np.argpartition(heights, zeta.size // 2)[zeta.size // 2]
        is_typical = heights == heights[middle]
        if is_typical.mean() < TYPICAL_FRACTION:
            values = self._in_both(rho, zeta)
        else:
            in_zeta = BSpline(self.spline.t[1], self.spline.c, SPLINE_DEGREE, axis=1)
            values = np.empty((rho.size, self.spline.c.shape[-1]))
            values[is_typical] = self._along_rho(in_zeta(zeta[middle]), rho[is_typical])
            values[~is_typical] = self._in_both(rho[~is_typical], zeta[~is_typical])
        return values.reshape(rho.size, *self.shape)

    def _along_rho(self, coefficients: Array, rho: Array) -> Array:
        """The spline in ρ² that has these coefficients[knot, column], as [pair, column]."""
        basis = BSpline.design_matrix(rho**2, self.spline.t[0], SPLINE_DEGREE, extrapolate=True)
        return basis @ coefficients

    def _in_both(self, rho: Array, zeta: Array) -> Array:
        """The spline in ρ² and ζ, as [pair, column]."""
        # Most loops have a plane of symmetry, about which the pairs repeat. Those that agree apart
        # from rounding are interpolated once.
        first, kinds = kinds_of_pair(np.array([_rounded(rho), _rounded(zeta)]))
        distinct = self.spline(np.column_stack([rho[first] ** 2, zeta[first]]))
        return distinct.take(kinds, axis=0)


def common_span(spans: Sequence[TableSpan]) -> TableSpan | None:
    """One span for all of these, if they are so alike that one table is the least work."""
    rho = Bounds(min(span.rho.low for span in spans), max(span.rho.high for span in spans))
    zeta = Bounds(min(span.zeta.low for span in spans), max(span.zeta.high for span in spans))
    common = TableSpan(rho, zeta)
    for span in spans:
        growth = max(rho.high / span.rho.high, zeta.high / span.zeta.high, span.zeta.low / zeta.low)
        if growth > COMMON_GROWTH or span.is_level != common.is_level:
            return None
    return common


def knot_phase(band: Scene) -> float:
    """The radians of the shortest wave from one knot to the next."""
    # A loose tolerance may resolve the waves more coarsely, but not the image. Most of the image is
    # cancelled, so its error is relatively far larger in the remainder.
    return KNOT_PHASE * max(1, band.tolerance / TABLE_TOLERANCE) ** (1 / SPLINE_ORDER)


def choose_grid(band: Scene, span: TableSpan, known: SommerfeldGrid | None) -> SommerfeldGrid:
    """A grid that covers the span, and is fine enough at every frequency of the band.

    A `known` grid for this span is kept if it is fine enough. Otherwise it is refined with a
    margin, so that a sweep over soils seldom changes its grid.
    """
    rho, zeta = span
    p = band.media
    k = abs(p.kb).max()
    phase_step = knot_phase(band)
    # Lateral waves, which run through the ground, are shorter but decay as they rise to the wire.
    lateral_k = np.minimum(abs(p.ground_kb), np.hypot(k, KNOT_NEPERS / zeta.low)).ravel()
    fading_rates = p.ground_kb.imag.ravel() / SPLINE_ORDER

    def rho_step(at: Reals) -> Reals:
        # They decay as they travel too, and a wave of amplitude A needs A^(1/order) of the knots.
        fading = np.exp(np.multiply.outer(at, fading_rates))
        wavenumber = (lateral_k * fading).max(axis=-1, initial=k)
        from_image = np.hypot(at, zeta.low)
        return 1 / (1 / (KNOT_STEP * from_image) + wavenumber / phase_step)

    def zeta_step(at: Reals) -> Reals:
        return 1 / (1 / (KNOT_STEP * at) + k / phase_step)

    zeta_knots = np.array([zeta.low])
    if not span.is_level:
        zeta_knots = _knots_for(zeta, zeta_step, known.zeta if known else None)
    return SommerfeldGrid(_knots_for(rho, rho_step, known.rho if known else None), zeta_knots)


def tabulate(grid: SommerfeldGrid, samples: Array) -> SommerfeldTable:
    """The table through real samples[ρ, ζ, integral, column]."""
    rho_knots, coefficients = _fit_splines(grid.rho**2, samples.reshape(grid.rho.size, -1))
    knots = [rho_knots]
    if grid.zeta.size > 1:
        by_height = coefficients.reshape(grid.rho.size, grid.zeta.size, -1)
        zeta_knots, coefficients = _fit_splines(grid.zeta, by_height)
        knots.append(zeta_knots)
    spline = NdBSpline(tuple(knots), coefficients, SPLINE_DEGREE)
    return SommerfeldTable(spline, samples.shape[2:])


def _fit_splines(x: Array, samples: Array) -> tuple[Array, Array]:
    """The knots and the coefficients of the splines through samples[..., x, column]."""
    if samples.size < x.size**2:
        spline = make_interp_spline(x, samples, SPLINE_DEGREE, axis=-2)
        return spline.t, np.ascontiguousarray(np.moveaxis(spline.c, 0, -2))
    # For so many columns it is quicker to fit the unit vectors, and take a matrix product.
    cardinal = make_interp_spline(x, np.eye(x.size), SPLINE_DEGREE)
    return cardinal.t, cardinal.c @ samples


def _rounded(values: Array) -> Array:
    """Keys that are the same for values which differ only in their last three digits or so."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(fraction.round(13), exponent)


def _knots_for(bounds: Bounds, step: Callable[[Reals], Reals], known: Array | None) -> Array:
    """Knots with this step, or the `known` ones, refined with a margin if they are too coarse."""
    if known is None:
        return _spaced_knots(bounds, step)
    known_steps = np.diff(known)
    if np.all(known_steps <= step(known[:-1]) * (1 + 1e-9)):
        return known

    def finer_step(at: Reals) -> Reals:
        return np.minimum(step(at) / GRID_MARGIN, np.interp(at, known[:-1], known_steps))

    return _spaced_knots(bounds, finer_step)


def _spaced_knots(bounds: Bounds, step: Callable[[Reals], Reals]) -> Array:
    """Knots across the bounds, and about two beyond each, where a spline is least accurate."""
    knots: list[Reals] = [np.maximum(0, bounds.low - 2.5 * step(bounds.low))]
    while len(knots) < SPLINE_ORDER or knots[-3] < bounds.high:
        knots.append(knots[-1] + step(knots[-1]))
    return np.array(knots)
