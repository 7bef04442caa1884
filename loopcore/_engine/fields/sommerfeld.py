"""The kernels' Sommerfeld integrals, by Gauss-Legendre quadrature on a deformed path.

    kernel(ρ, upper, lower) ≈ Σ weight · F(x) B(x, ρ) · exp(−u·upper) · exp(−v·lower)

F, u and v come from `spectral.py`, the nodes x from `contour.py`, and B from `hankel.py`. Each of
the three lengths has a factor of its own. So across a cell of the table each factor is expanded in
Chebyshev polynomials by itself, and the kernel's coefficients follow as matrix products:

    c_ijk = Σ weight · F(x) B_i(x) · above_j(x) · below_k(x).

Only those that `polynomials.py` keeps are summed, a fifth of all. A column's cells share B_i.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..._model.progress import steps
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics.quadrature import ORDER, product, unit_rule
from .attenuation import spectral_cutoff
from .contour import HankelContour, TableColumn
from .green import HalfSpaceGreen
from .hankel import bessel_on_panels
from .polynomials import CELL_DEGREE, CELL_NODES, SAMPLES_TO_CHEBYSHEV, term_degrees
from .spectral import BESSEL_ORDERS, spectral_kernels

CONTOUR_PANELS_AT_ONCE = 48  # which keeps each factor of the matrix product to a few megabytes
NODE_FRACTIONS = (1 + CELL_NODES) / 2  # of the way across a cell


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
    terms: Array  # their places in the series, as [(j, k), i]


def sommerfeld_series(
    green: HalfSpaceGreen, column: TableColumn, cells: CellHeights, axes: tuple[int, ...]
) -> Array:
    """The Chebyshev coefficients of the kernels along these `axes`, as [cell, term, kernel]."""
    panels = _contour_for(green, column, cells).panels()
    nodes, weights = unit_rule(ORDER)
    orders = BESSEL_ORDERS[: green.kernel_count]
    # From the contour's units to those of b: 1/width for dx, and 1/width² for (1/ρ) d/dρ.
    unit_change = column.width ** (1 + 2 * orders[:, None])
    term_count = term_degrees(axes).shape[1]
    series = np.zeros((len(cells.upper), term_count, orders.size), complex)

    for part in steps(blocks(panels.kind.size, 1, CONTOUR_PANELS_AT_ONCE), share=0.8):
        some = panels.select(part)
        half = (some.stop - some.start)[:, None] / 2
        from_start = half * (1 + nodes)
        x = (some.start[:, None] + from_start).ravel()

        spectral = spectral_kernels(green, x / column.width)
        weighted = spectral.factors * ((half * weights).ravel() / unit_change)
        bessel = bessel_on_panels(some, from_start, column.number, NODE_FRACTIONS)
        bessel = _chebyshev_series(bessel.reshape(x.size, 2, -1).T)  # [i, order, x]
        radial = bessel.take(orders, axis=1) * weighted
        above = _decay_series(cells.upper, spectral.upper_decay)
        below = _decay_series(cells.lower, spectral.lower_decay)
        _add_products(series, axes, radial, above, below)
    return series


def _chebyshev_series(samples: Array) -> Array:
    """The coefficients in place of the samples, on the first axis. One sample is a constant."""
    if len(samples) == 1:
        return samples
    columns = samples.reshape(len(samples), -1)
    return product(SAMPLES_TO_CHEBYSHEV, columns).reshape(samples.shape)


def _decay_series(heights: Array, rate: Array) -> Array:
    """exp(−rate·height) across each cell, as [degree, cell, x]. Many cells share their heights."""
    # One node tells a cell's range, since the nodes lie at irrational fractions of dyadic cells.
    _, distinct, of_cell = np.unique(heights[:, 0], return_index=True, return_inverse=True)
    samples = np.exp(np.multiply.outer(heights[distinct].T, -rate, order="C"))
    return _chebyshev_series(samples).take(of_cell, axis=1)


def _add_products(
    series: Array, axes: tuple[int, ...], radial: Array, above: Array, below: Array
) -> None:
    """Add Σ radial[i, kernel, x] above[j, cell, x] below[k, cell, x] over x to each term."""
    _, kernel_count, node_count = radial.shape
    for j, k, terms in _term_blocks(axes):
        vertical = (above[j] * below[k]).reshape(-1, node_count)  # [(j, k)·cell, x]
        i_count = terms.shape[1]
        sums = vertical @ radial[:i_count].reshape(-1, node_count).T
        sums = sums.reshape(j.size, -1, i_count, kernel_count)  # [(j, k), cell, i, kernel]
        series[:, terms] += sums.swapaxes(0, 1)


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
