"""Chebyshev interpolation in up to three variables, truncated by total degree.

    f(s, t, w) ≈ Σ c_ijk T_i(s) T_j(t) T_k(w),    i + j + k ≤ degree,

on the cube from −1 to 1. The degree is the least that keeps all the c_ijk that matter. The series
is then rewritten in plain powers, which cost a third as much to evaluate. That loses nothing while
the c_ijk fall quickly, as they do in a cell of `table.py`.

Terms are listed by rising total degree, so a lower degree keeps the start of the list. `axes` names
the variables on which f depends.
"""

from functools import cache
from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly, chebpts1, chebvander

from ..._model.types import Array

# It follows `table.CELL_PHASE` radians to about 1e-11. A higher degree would allow larger cells,
# but every value taken from the table costs its square, or its cube.
CELL_DEGREE = 13
CELL_NODES = chebpts1(CELL_DEGREE + 1)
SAMPLES_TO_CHEBYSHEV = np.linalg.inv(chebvander(CELL_NODES, CELL_DEGREE))  # [degree, node]


class CellPolynomial(NamedTuple):
    """A polynomial for each kernel. Its complex coefficients are pairs of reals, for speed."""

    degree: int
    coefficients: Array  # [monomial, real and imaginary part of each kernel in turn]

    def evaluate(self, variables: Array) -> Array:
        """The kernels as [pair, kernel's real or imaginary part], at variables[variable, pair]."""
        return _monomials(variables, self.degree).T @ self.coefficients


def truncated_polynomial(series: Array, axes: tuple[int, ...], tolerance: float) -> CellPolynomial:
    """The Chebyshev series[term, kernel] in plain powers, to the least degree that will do.

    A coefficient matters if it is more than `tolerance` of its kernel's largest.
    """
    size = abs(series)
    matters = (size > tolerance * size.max(axis=0)).any(axis=1)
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
