"""Quadrature: composite Gauss-Legendre rules, and Filon's rule for Fourier integrals."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander
from scipy.integrate import quad_vec

from .._model.progress import steps
from .._model.sweep import blocks
from .._model.types import Array, ComplexLike, ComplexResult, Numbers

# --------------------------------------------------------------------------------------------------
# Composite Gauss-Legendre quadrature on graded panels, and Filon's rule (DLMF §3.5(v), (vii)).
#
# On a panel, a Gauss rule of N nodes has an error of about ρ^(−2N). Here ρ is the parameter (the
# sum of the semi-axes, for a panel from −1 to 1) of the largest Bernstein ellipse, with foci at the
# panel's ends, that is free of singularities. So panels shrink geometrically towards a singularity,
# and are otherwise limited by the integrand's phase.
#
# Filon's rule for ∫ f(x) exp(jωx) dx expands only f in Legendre polynomials, and integrates each of
# them against the exponential exactly. Its cost does not grow with ω.


ORDER = 24  # nodes on a panel
MAX_PHASE = 36.0  # radians (or nepers) across a panel that ORDER nodes integrate to rounding error
# The major axis of the ellipse divided by its panel's length, (ρ + 1/ρ)/2. This is ρ = 2, for which
# ρ^(−2·ORDER) is 4e-15.
ELLIPSE_AXIS = 1.25

# The number of multiplications above which OpenBLAS divides a matrix product among threads.
THREADED_REAL = 2**18
THREADED_COMPLEX = 2**15


class QuadratureRule(NamedTuple):
    """∫ f(x) dx ≈ f(nodes) @ weights. On a complex path, both are complex."""

    nodes: Array
    weights: Array


@cache
def unit_rule(order: int) -> QuadratureRule:
    """The Gauss-Legendre rule from −1 to 1. Its arrays are shared, and must not be changed."""
    return QuadratureRule(*leggauss(order))


def gauss(edges: ComplexLike, order: int = ORDER) -> QuadratureRule:
    """The composite rule on the straight panels between `edges`, panel by panel."""
    edges = np.asarray(edges)
    unit = unit_rule(order)
    starts = edges[:-1, None]
    half_lengths = (edges[1:, None] - starts) / 2
    nodes = starts + half_lengths * (1 + unit.nodes)
    weights = half_lengths * unit.weights
    return QuadratureRule(nodes.ravel(), weights.ravel())


def graded_edges(
    corners: Sequence[complex],
    singular: ComplexLike,
    limit: Callable[[complex, complex], float],
    shortest: float = 0.0,
) -> Array:
    """Panel edges along the contour with vertices `corners`, graded towards `singular` points.

    Each panel is the longest whose ellipse contains no singular point, or `shortest` if that is
    more. It is then cut to the length that `limit(start, proposed step)` allows. If a singular
    point lies on the line, `shortest` must be above zero, or the panels never get past it.
    """
    singular = np.asarray(singular)
    edges = [corners[0]]
    for start, stop in pairwise(corners):
        total = abs(stop - start)
        done = 0.0
        while done < total:
            direction = (stop - start) / total
            ahead = (singular - edges[-1]) * (1 / direction)
            length = max(_longest_clear_panel(ahead), shortest)
            length = min(length, total - done)
            length = min(length, limit(edges[-1], length * direction))
            done = total if length == total - done else done + length
            edges.append(stop if done == total else start + done * direction)
    return np.array(edges)


def _longest_clear_panel(singular: Array) -> float:
    """The largest L for which the ellipse around the panel [0, L] contains none of these points.

    A point z is on that ellipse when |z| + |z − L| = ELLIPSE_AXIS·L, which is solved for L.
    """
    nearest = float((ELLIPSE_AXIS * abs(singular) - singular.real).min())
    return 2 * nearest / (ELLIPSE_AXIS**2 - 1)


@cache
def legendre_projection(order: int) -> Array:
    """The matrix [degree, node] from values at the Gauss nodes to Legendre coefficients."""
    nodes, weights = unit_rule(order)
    inverse_norms = np.arange(order) + 0.5
    return inverse_norms[:, None] * legvander(nodes, order - 1).T * weights


def legendre_tail(values: Array) -> Array:
    """A panel's error indicator: the larger of the last two Legendre coefficients.

    The last axis of `values` runs over the panel's Gauss nodes. Two coefficients are taken, since
    in an even or an odd function every other one is zero.
    """
    last_two = legendre_projection(values.shape[-1])[-2:]
    return abs(values @ last_two.T).max(axis=-1)


def filon(centre: Numbers, half: Numbers, rate: Numbers, order: int) -> Array:
    """Filon weights, on a new last axis, for ∫ f(x) exp(j·rate·x) dx over centre ± half.

    They apply to f at the panel's `order` Gauss nodes.
    """
    moments = _filon_moments(np.asarray(rate * half), order)
    scale = np.asarray(half * np.exp(1j * rate * centre))
    return scale[..., None] * (moments @ legendre_projection(order))


def _filon_moments(phase: Array, order: int) -> Array:
    """∫ P_k(t) exp(j·phase·t) dt from −1 to 1, for each k < `order` on a new last axis.

    That is 2jᵏ times the spherical Bessel function j_k(phase), for which scipy takes ten times as
    long as this does.
    """
    moments = np.empty((*phase.shape, order), complex)

    slow = abs(phase) <= order  # where the forward recurrence would be unstable
    nodes, weighted_legendre = _moment_rule(order)
    moments[slow] = np.exp(1j * phase[slow, None] * nodes) @ weighted_legendre

    x = phase[~slow]
    degrees = np.arange(order)
    spherical = [np.cos(x) / x, np.sin(x) / x]  # j_k(x), from k = −1 up
    for k in degrees[:-1]:
        spherical.append((2 * k + 1) * spherical[-1] / x - spherical[-2])
    moments[~slow] = 2 * 1j**degrees * np.transpose(spherical[1:])
    return moments


@cache
def _moment_rule(order: int) -> tuple[Array, Array]:
    """Gauss nodes, and their weights times P_k as [node, k], for the moments of a small phase."""
    # This rule is exact to degree 4·order + 7. P_k takes up to `order` of that, which leaves the
    # exponential three degrees for each radian of its phase.
    nodes, weights = unit_rule(2 * order + 4)
    return nodes, weights[:, None] * legvander(nodes, order - 1)


def product(table: Array, values: Array) -> Array:
    """table @ values, at half the cost when only the values are complex. `table` may be sparse."""
    if np.isrealobj(table) and np.iscomplexobj(values):
        interleaved = np.ascontiguousarray(values).view(float)  # real and imaginary columns
        return product(table, interleaved).view(complex)
    # For a product not much over the threshold, waking the threads can take longer than a whole
    # sweep. So it is done in parts that stay under it.
    threaded = THREADED_COMPLEX if np.iscomplexobj(table) else THREADED_REAL
    dense = isinstance(table, np.ndarray) and table.ndim == values.ndim == 2
    if dense and threaded < len(table) * values.size < 16 * threaded:
        result = np.empty((len(table), values.shape[1]), np.result_type(table, values))
        if len(table) > values.shape[1]:  # thin blocks are slow, so the longer side is divided
            for part in blocks(len(table), values.size, threaded):
                np.matmul(table[part], values, out=result[part])
        else:
            for part in blocks(values.shape[1], table.size, threaded):
                np.matmul(table, values[:, part], out=result[:, part])
        return result
    return table @ values


# --------------------------------------------------------------------------------------------------
# Fourier integrals of a function that the user gives, by adaptive Filon quadrature.
#
#     ∫ f(φ) exp(−jnφ) dφ from 0 to 2π
#
# f may have jumps and kinks at unknown positions, on which an FFT would converge slowly. So panels
# are split until a polynomial fits f on each, and Filon's rule then serves every n with the same
# samples. A smooth, periodic f has only a short series, which an FFT of the first samples gives.


FOURIER_ORDER = 16  # nodes on a panel
FIRST_FOURIER_PANELS = 512  # their nodes are at most 1.2e-3 rad apart; finer features may be missed
FOURIER_SPLIT = 8  # parts into which a panel is split, so that a jump is located in 12 passes
FOURIER_TOLERANCE = 1e-11  # relative to the largest |f|, for a panel's last coefficients
FINEST_HALF_PANEL = 1e-13  # rad: a hundred times the rounding error of φ
MAX_FOURIER_PANELS = 2**15  # in one pass: eight for each of 4096 jumps


def integral_over_phi(integrand: Callable[[float], Array]) -> Array:
    """∫ integrand(φ) dφ from 0 to 2π, by scipy's adaptive Gauss-Kronrod rule."""
    total, _, report = quad_vec(
        integrand, 0, 2 * np.pi, epsabs=1e-13, epsrel=1e-11, full_output=True
    )
    if report.status == 1:  # it ran out of subdivisions
        raise ValueError("current varies too fast in φ for the transform to converge; smooth it")
    return total


def fourier_integral(field: Callable[[Array], ComplexLike], n: Array) -> ComplexResult:
    """∫ field(φ) exp(−jnφ) dφ from 0 to 2π, in the shape of `n`."""

    def sample(centres: Array, half: float) -> Array:
        """The field as [panel, node]."""
        return np.asarray(field(centres[:, None] + half * unit_rule(FOURIER_ORDER).nodes))

    # All the panels of one pass have the same half length, and so share their Filon weights.
    half = np.pi / FIRST_FOURIER_PANELS
    centres = np.arange(half, 2 * np.pi, 2 * half)
    values = sample(centres, half)
    series = _short_fourier_series(values)
    if series is not None:
        return 2 * np.pi * np.where(abs(n) < series.size // 2, series[n % series.size], 0)[()]

    modes, copy_of = np.unique(n, return_inverse=True)
    total = np.zeros(modes.size, complex)
    largest = 0.0
    while True:
        largest = max(largest, abs(values).max())
        fits = legendre_tail(values) <= FOURIER_TOLERANCE * largest
        done = fits | (half < FINEST_HALF_PANEL)
        total += _on_equal_panels(modes, centres[done], half, values[done])
        if done.all():
            return total[copy_of].reshape(n.shape)[()]

        half /= FOURIER_SPLIT
        offsets = half * np.arange(1 - FOURIER_SPLIT, FOURIER_SPLIT, 2)
        centres = (centres[~done, None] + offsets).ravel()
        if centres.size > MAX_FOURIER_PANELS:
            raise ValueError("field is too rough to integrate: give a piecewise smooth function")
        values = sample(centres, half)


def _short_fourier_series(values: Array) -> Array | None:
    """The Fourier coefficients in an FFT's order, or None if there are more modes than panels.

    The values are [panel, node], on equal panels around the loop. One node from each panel forms a
    uniform grid. A higher mode is aliased with a different phase on each such grid, so their
    transforms agree only if there is none.
    """
    count = len(values)
    first_angles = np.pi / count * (1 + unit_rule(FOURIER_ORDER).nodes)
    n = np.fft.fftfreq(count, 1 / count)
    by_grid = np.fft.fft(values, axis=0, norm="forward") * np.exp(-1j * np.outer(n, first_angles))
    series = by_grid.mean(axis=1)
    mismatch = abs(by_grid - series[:, None]).max()
    at_nyquist = abs(series[count // 2])
    # A feature at a single node is spread over all the coefficients.
    allowed = FOURIER_TOLERANCE * abs(values).max() / count
    return series if max(mismatch, at_nyquist) <= allowed else None


def _on_equal_panels(modes: Array, centres: Array, half: float, values: Array) -> Array:
    """The integral for each mode over the panels centres ± half, from values[panel, node]."""
    integrals = np.empty(modes.size, complex)
    for part in steps(blocks(modes.size, max(4 * FOURIER_ORDER, centres.size)), share=0.5):
        shifts = np.exp(-1j * np.outer(modes[part], centres))  # which move each panel to φ = 0
        weights = filon(0, half, -modes[part], FOURIER_ORDER)
        integrals[part] = np.sum((shifts @ values) * weights, axis=1)
    return integrals
