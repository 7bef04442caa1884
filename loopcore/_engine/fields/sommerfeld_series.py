"""The Sommerfeld integrals across one cell of the table, as a Chebyshev series in three lengths.

    kernel(ρ, upper, lower) ≈ Σ weight · F(x) B(x, ρ) · exp(−u·upper) · exp(−v·lower)

is a Gauss-Legendre rule. F, u and v come from `spectral_green.py`, and the nodes x and B from
`sommerfeld_contour.py`. With the cell mapped to the cube from −1 to 1, the result is the series

    kernel(s, t, w) ≈ Σ c_ijk T_i(s) T_j(t) T_k(w),    i + j + k ≤ degree.

The degree is the lowest that keeps all the significant c_ijk. The series is then rewritten in
monomials, which cost a third as much to evaluate. That loses nothing while the c_ijk decay quickly,
as they do in a cell of `sommerfeld_table.py`.

Terms are listed by increasing total degree, so a lower degree keeps the start of the list. `axes`
names the variables on which the kernels depend.
"""

from functools import cache
from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly

from ..._model.progress import steps
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics.quadrature import product
from .green import HalfSpaceGreen
from .sommerfeld_contour import CELL_FIT, HankelContour, TableColumn, cached_bessel
from .spectral_green import BESSEL_ORDERS, CELL_DEGREE, spectral_cutoff, spectral_kernels


class CellPolynomial(NamedTuple):
    """A polynomial for each kernel. Its complex coefficients are pairs of reals, for speed."""

    degree: int
    coefficients: Array  # [monomial, real and imaginary part of each kernel of each case]

    def evaluate(self, variables: Array) -> Array:
        """The kernels as [pair, kernel's real or imaginary part], at variables[variable, pair]."""
        return _monomials(variables, self.degree).T @ self.coefficients


def truncated_polynomial(series: Array, axes: tuple[int, ...], tolerance: float) -> CellPolynomial:
    """The Chebyshev series[term, kernel] in monomials, truncated to the lowest adequate degree.

    A coefficient matters if it is more than `tolerance` of its kernel's largest.
    """
    magnitude = abs(series)
    matters = (magnitude > tolerance * magnitude.max(axis=0)).any(axis=1)
    total_degree = term_degrees(axes).sum(axis=0)
    degree = int(total_degree[matters].max(initial=0))
    kept = np.count_nonzero(total_degree <= degree)
    powers = _chebyshev_to_powers(axes)[:kept, :kept] @ series[:kept].view(float)
    return CellPolynomial(degree, powers)


@cache
def term_degrees(axes: tuple[int, ...]) -> Array:
    """i, j and k of every term up to CELL_DEGREE, as [axis, term], in `_monomials`' order."""
    degrees = []
    for total in range(CELL_DEGREE + 1):
        for factors in combinations_with_replacement(axes, total):
            degrees.append([factors.count(axis) for axis in range(3)])
    return np.array(degrees).T


@cache
def _chebyshev_to_powers(axes: tuple[int, ...]) -> Array:
    """The coefficient of each monomial in each T_i T_j T_k, as [monomial, term]."""
    in_one_variable = np.zeros((CELL_DEGREE + 1, CELL_DEGREE + 1))
    for degree, only_that_term in enumerate(np.eye(CELL_DEGREE + 1)):
        in_one_variable[: degree + 1, degree] = cheb2poly(only_that_term)
    factors = [in_one_variable[np.ix_(degrees, degrees)] for degrees in term_degrees(axes)]
    return np.prod(factors, axis=0)


def _monomials(variables: Array, degree: int) -> Array:
    """1; s, t; s², st, t²; … as [monomial, pair], in graded lexicographic order.

    Each costs one multiplication, done in place: this is the innermost loop of a map.
    """
    count, pairs = variables.shape
    monomials = np.empty((comb(degree + count, degree), pairs))
    monomials[0] = 1
    filled = 1
    # For each variable, the row from which the last degree's monomials have no earlier variable.
    first_row = [0] * count
    for _ in range(degree):
        end_of_last_degree = filled
        for index, variable in enumerate(variables):
            factors = monomials[first_row[index] : end_of_last_degree]
            np.multiply(factors, variable, out=monomials[filled : filled + len(factors)])
            first_row[index] = filled
            filled += len(factors)
    return monomials


# --------------------------------------------------------------------------------------------------
# The quadrature. Each of the three lengths has its own factor in the integrand. Each factor is
# therefore expanded in Chebyshev polynomials separately, and the coefficients are matrix products:
#
#     c_ijk = Σ weight · F(x) B_i(x) · above_j(x) · below_k(x).
#
# Only the terms up to CELL_DEGREE are summed, a fifth of all. The cells of a column share B_i.


# These limits on panels times cases keep each factor of the matrix product to a few megabytes.
CONTOUR_PANELS_AT_ONCE = 48
PANELS_AT_FIXED_HEIGHTS = 256


class CellHeights(NamedTuple):
    """The values of `Separation.upper` and `Separation.lower` at which cells are sampled.

    Each is [cell, node], at the `NODE_FRACTIONS`; or [cell, 1], if that height does not vary.
    """

    upper: Array
    lower: Array


class _TermBlock(NamedTuple):
    """The terms with one value of j + k. They share a range of i, and so one matrix product."""

    j: Array
    k: Array
    terms: Array  # their indices in the series, as [(j, k), i]


def sommerfeld_series(
    green: HalfSpaceGreen, column: TableColumn, cells: CellHeights, axes: tuple[int, ...]
) -> Array:
    """The kernels' Chebyshev coefficients along these `axes`, as [cell, term, case, kernel]."""
    panels = _contour_for(green, column, cells).panels()
    orders = BESSEL_ORDERS[: green.kernel_count]
    # From the contour's units to those of b: 1/width for dx, and 1/width² for (1/ρ) d/dρ.
    unit_change = column.width ** (1 + 2 * orders[:, None])
    term_count = term_degrees(axes).shape[1]
    series = np.zeros((len(cells.upper), term_count, green.case_count, orders.size), complex)
    fixed_heights = axes == (0,)
    at_once = PANELS_AT_FIXED_HEIGHTS if fixed_heights else CONTOUR_PANELS_AT_ONCE

    for part in steps(blocks(panels.kind.size, 1, at_once), share=0.8):
        some = panels.select(part)
        x = some.nodes() / column.width
        bessel = [cached_bessel(*panel, column.number) for panel in zip(*some, strict=True)]
        radial = np.concatenate(bessel).T.take(orders, axis=1) / unit_change  # [i, kernel, x]

        for cases in blocks(green.case_count, some.kind.size, at_once):
            factors, u, v = spectral_kernels(green.select(cases), x)
            if fixed_heights:  # the cells are all alike, and their terms are those in ρ alone
                factors *= np.exp(-u * cells.upper[0] - v * cells.lower[0])
                series[:, :, cases] += (factors @ radial.transpose(1, 2, 0)).T
            else:
                above = _decay_series(cells.upper, u)
                below = _decay_series(cells.lower, v)
                integrand = factors.swapaxes(0, 1)[:, None] * radial
                _add_products(series[:, :, cases], axes, integrand, above, below)
    return series


def _decay_series(heights: Array, rate: Array) -> Array:
    """exp(−rate·height) as [case, degree, cell, x]. Many cells share their heights."""
    # One node identifies a cell's range, since the nodes lie at irrational fractions of dyadic
    # cells.
    _, distinct, of_cell = np.unique(heights[:, 0], return_index=True, return_inverse=True)
    samples = np.exp(-rate[:, None, None] * heights[distinct].T[..., None], order="C")
    if heights.shape[1] > 1:  # otherwise the one sample is the constant term
        columns = samples.reshape(len(rate), CELL_DEGREE + 1, -1)
        samples = product(CELL_FIT.to_series, columns).reshape(samples.shape)
    return samples.take(of_cell, axis=2)


def _add_products(
    series: Array, axes: tuple[int, ...], radial: Array, above: Array, below: Array
) -> None:
    """Add Σ radial[i, kernel, x] above[j, cell, x] below[k, cell, x] over x to each term.

    Each of the three factors has the cases on a further, first axis.
    """
    case_count, _, kernel_count, node_count = radial.shape
    for j, k, terms in _term_blocks(axes):
        i_count = terms.shape[1]
        vertical = (above[:, j] * below[:, k]).reshape(case_count, -1, node_count)
        horizontal = radial[:, :i_count].reshape(case_count, -1, node_count)
        sums = vertical @ horizontal.swapaxes(1, 2)  # [case, (j, k)·cell, i·kernel]
        sums = sums.reshape(case_count, j.size, -1, i_count, kernel_count)
        series[:, terms] += sums.transpose(2, 1, 3, 0, 4)


@cache
def _term_blocks(axes: tuple[int, ...]) -> list[_TermBlock]:
    """All the terms, by their degree in the heights."""
    degrees = term_degrees(axes)
    by_degrees = np.lexsort(degrees)  # by k, then j, then i
    _, j, k = degrees[:, by_degrees]
    found = []
    for in_heights in np.unique(j + k):
        i_count = CELL_DEGREE + 1 - in_heights
        terms = by_degrees[j + k == in_heights].reshape(-1, i_count)
        _, own_j, own_k = degrees[:, terms[:, 0]]
        found.append(_TermBlock(own_j, own_k, terms))
    return found


def _contour_for(green: HalfSpaceGreen, column: TableColumn, cells: CellHeights) -> HankelContour:
    """A path that is long enough for the lowest cell, and fine enough for the highest."""
    cutoffs = spectral_cutoff(green, cells.upper.min(axis=1), cells.lower.min(axis=1))
    return HankelContour(
        green,
        column,
        cutoff=cutoffs.max() * column.width,
        max_upper=cells.upper.max(),
        max_lower=cells.lower.max(),
    )
