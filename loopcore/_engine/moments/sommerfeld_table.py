"""An interpolation table of the Sommerfeld integrals: tensor-product B-splines in ρ² and ζ.

The assembly wants the reflected Green's function at every pair of nodes, but it depends only on
their horizontal distance ρ and the sum of their heights ζ. So it is integrated on a grid of those,
and interpolated. The knots close up near the image, and follow the shortest wave that is alive.

The splines are in ρ² so that they are even in ρ, as they must be for a tiny loop's resistance.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline, NdBSpline, make_interp_spline

from ..._model.geometry import kinds_of_pair
from ..._model.types import Array
from .scene import Scene
from .sommerfeld_integrals import integrate_on_grid

SPLINE_DEGREE = 7
SPLINE_ORDER = SPLINE_DEGREE + 1  # the error goes as this power of the spacing

# The knots' spacing, which is empirical and meant for this error in an admittance. No error
# indicator watches the table. On six low loops over soil, doubling either of the two steps moved Y
# and G by under 1e-7. Four times either one fails `test_no_tilt_is_the_level_loop`.
TABLE_TOLERANCE = 1e-6
KNOT_STEP = 0.07  # of the distance from the image
KNOT_PHASE = 0.4  # radians of the shortest wave
KNOT_NEPERS = 3  # a wave that fades by more on its way to the ground and back sets no spacing

COMMON_GROWTH = 2.0  # the most that any bound may move when tables are merged; empirical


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
        """Whether ζ has one value, but for rounding."""
        return self.zeta.high - self.zeta.low < 1e-12 * self.zeta.low


class SommerfeldGrid(NamedTuple):
    """Where the integrals are computed, for a whole band of frequencies."""

    rho: Array  # metres
    zeta: Array  # only one value if both wires are level
    # The splines through the unit vectors, whose `.c` turns any samples into coefficients.
    rho_cardinal: BSpline
    zeta_cardinal: BSpline | None


class SommerfeldTable(NamedTuple):
    """The integrals at some frequencies, each as a spline plus a constant."""

    spline: NdBSpline  # real, with the real and imaginary parts side by side
    constant: Array  # [integral, frequency]
    is_level: bool  # whether the spline is in ρ² alone, and holds only the first two integrals

    def interpolate(self, rho: Array, zeta: Array) -> Array:
        """The integrals less the constant, as [pair, integral, frequency]."""
        if self.is_level:
            values = self.spline(rho[:, None] ** 2).view(complex)
        else:
            # A spline in two variables is dear, and most loops have a plane of symmetry, about
            # which the pairs repeat. Those that agree but for rounding are interpolated once.
            first, kinds = kinds_of_pair(np.array([_rounded(rho), _rounded(zeta)]))
            distinct = self.spline(np.column_stack([rho[first] ** 2, zeta[first]]))
            values = distinct.view(complex).take(kinds, axis=0)
        return values.reshape(rho.size, *self.constant.shape)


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


def choose_grid(band: Scene, span: TableSpan) -> SommerfeldGrid:
    """A grid that covers the span, and is fine enough at every frequency of the band."""
    rho, zeta = span
    p = band.media
    k = abs(p.kb).max()
    # A loose tolerance may follow the waves more coarsely, but not the image. Most of the image is
    # cancelled, so its error counts for far more in what is left.
    phase_step = KNOT_PHASE * max(1, band.tolerance / TABLE_TOLERANCE) ** (1 / SPLINE_ORDER)
    # Lateral waves, which run through the ground, are shorter but fade as they climb to the wire.
    lateral_k = np.minimum(abs(p.ground_kb), np.hypot(k, KNOT_NEPERS / zeta.low))

    def rho_step(at: float) -> float:
        # They fade as they travel too, and a wave of amplitude A needs A^(1/order) of the knots.
        fading = np.exp(p.ground_kb.imag * at / SPLINE_ORDER)
        wavenumber = max(k, np.max(lateral_k * fading))
        from_image = np.hypot(at, zeta.low)
        return 1 / (1 / (KNOT_STEP * from_image) + wavenumber / phase_step)

    def zeta_step(at: float) -> float:
        return 1 / (1 / (KNOT_STEP * at) + k / phase_step)

    rho_knots = _spaced_knots(rho, rho_step)
    rho_cardinal = _cardinal_splines(rho_knots**2)
    if span.is_level:
        return SommerfeldGrid(rho_knots, np.array([zeta.low]), rho_cardinal, None)
    zeta_knots = _spaced_knots(zeta, zeta_step)
    return SommerfeldGrid(rho_knots, zeta_knots, rho_cardinal, _cardinal_splines(zeta_knots))


def tabulate(
    grid: SommerfeldGrid, scene: Scene, *, evanescent_only: bool, split_constant: bool
) -> SommerfeldTable:
    """The table at a scene's frequencies. The options are those of `integrate_on_grid`."""
    samples, constant = integrate_on_grid(
        scene, grid.rho, grid.zeta, evanescent_only=evanescent_only, split_constant=split_constant
    )
    coefficients = grid.rho_cardinal.c @ samples.view(float).reshape(grid.rho.size, -1)
    knots = [grid.rho_cardinal.t]
    if grid.zeta_cardinal is not None:
        by_height = coefficients.reshape(grid.rho.size, grid.zeta.size, -1)
        coefficients = grid.zeta_cardinal.c @ by_height
        knots.append(grid.zeta_cardinal.t)
    spline = NdBSpline(tuple(knots), coefficients, SPLINE_DEGREE)
    return SommerfeldTable(spline, constant, is_level=grid.zeta_cardinal is None)


def _rounded(values: Array) -> Array:
    """Keys that are the same for values which differ only in their last three digits or so."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(fraction.round(13), exponent)


def _spaced_knots(bounds: Bounds, step: Callable[[float], float]) -> Array:
    """Knots across the bounds, and two or so past each, since a spline is worst at its ends."""
    knots = [max(0, bounds.low - 2.5 * step(bounds.low))]
    while len(knots) < SPLINE_ORDER or knots[-3] < bounds.high:
        knots.append(knots[-1] + step(knots[-1]))
    return np.array(knots)


def _cardinal_splines(knots: Array) -> BSpline:
    """For each knot, the spline that is 1 there and 0 at all the others."""
    return make_interp_spline(knots, np.eye(knots.size), SPLINE_DEGREE)
