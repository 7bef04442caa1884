"""Phase factors exp(−jkR) for many distances and several wavenumbers, by argument reduction.

Taken one by one, these exponentials are most of the cost of a Green's function or a pattern. So
write R = R₀ + δ, with R₀ the nearest point of an even grid:

    exp(−jkR) = exp(−jkR₀) Σ δⁿ (−jk)ⁿ/n!.

The first factor is read from a short table, and the Taylor series is one matrix product.
"""

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.special import factorial

from ..._model.types import Array
from ..._numerics.quadrature import product

# With |kδ| at most half of this step, the first term left out is 5e-18: no digit is lost.
GRID_PHASE = 0.1  # radians
TAYLOR_DEGREE = 8
FACTORIALS = factorial(np.arange(TAYLOR_DEGREE + 1), exact=True)
FEW_WAVENUMBERS = 2  # for which the powers of δ cost more than the exponentials


def phase_factors(distance: Array, k: Array) -> Array:
    """exp(−jkR) as [distance, k], for distances in metres and k in rad/m, which may be complex."""
    step = GRID_PHASE / abs(k).max()
    nearest = np.rint(distance / step)
    first = nearest.min()
    grid_size = nearest.max() - first + 1
    if k.size <= FEW_WAVENUMBERS or 2 * grid_size > distance.size:
        return np.exp(np.outer(distance, -1j * k))

    on_grid = np.exp(np.outer(first + np.arange(grid_size), -1j * k * step))
    terms = polyvander(-1j * k * step, TAYLOR_DEGREE) / FACTORIALS
    factors = product(polyvander(distance / step - nearest, TAYLOR_DEGREE), terms.T)
    factors *= on_grid.take((nearest - first).astype(int), axis=0)
    return factors
