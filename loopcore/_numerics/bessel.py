"""Bessel functions: every order at once by recurrence, and large orders by Debye's expansions."""

from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import hankel1, j0, j1, jv

from .._model.sweep import CACHE_BLOCK, blocks
from .._model.types import Array, Numbers

# --------------------------------------------------------------------------------------------------
# Bessel functions of every order at once, by the three-term recurrence (DLMF §3.6, §10.74).
#
#     Z_(n−1)(x) + Z_(n+1)(x) = (2n/x) Z_n(x)
#
# The recurrence is stable in the direction in which Z grows. That is forward for the Hankel
# function, and for J_n while n < x. Otherwise J_n comes from Miller's backward recurrence, in the
# form of a continued fraction for J_n/J_(n−1). Every table has the order n on a new first axis.


_Size = TypeVar("_Size", float, Array)

# Miller's recurrence starts at least this far above the table. Beyond the turning point each order
# shrinks the error of its first guess by a factor of about [x/(2n)]².
MILLER_LEAD = 6
LONG_ROW = 256  # with this many arguments, a loop over orders beats numpy's accumulate


def negligible_order(size: _Size) -> _Size:
    """The order beyond which J_n(x)² is below 1e-16 of its largest value, for |x| = `size`.

    Beyond the turning point n = x, J_n falls as an Airy function, on a scale of x^(1/3) orders.
    Over 7.5 such units, its square decays by 38 nepers. The 6 is for a small x, where J_n is
    (x/2)ⁿ/n!.
    """
    return size + 7.5 * size ** (1 / 3) + 6


def last_order(x: Numbers) -> int:
    """The highest significant order for any of these arguments; see `negligible_order`."""
    largest = float(np.abs(x).max(initial=0))
    return int(negligible_order(largest))


def bessel_table(x: Array, count: int) -> Array:
    """J_n(x) for n = 0 … count − 1; x is real or complex."""
    if np.iscomplexobj(x):
        return _recur_backward(jv(0, x), jv(1, x), x, count)
    if count < x.min(initial=np.inf):
        return _recur_forward(j0(x), j1(x), x, count)
    return _recur_backward(j0(x), j1(x), x, count)


def hankel_table(x: Array, count: int) -> Array:
    """H_n⁽¹⁾(x) for n = 0 … count − 1, for Im x ≥ 0."""
    return _recur_forward(hankel1(0, x), hankel1(1, x), x, count)


def _recur_forward(Z_0: Array, Z_1: Array, x: Array, count: int) -> Array:
    """The table of the cylinder function that starts with these two orders."""
    table = np.empty((max(count, 2), *x.shape), Z_0.dtype)
    table[0] = Z_0
    table[1] = Z_1
    two_over_x = 2 / x
    for n in range(1, count - 1):
        table[n + 1] = n * two_over_x * table[n] - table[n - 1]
    return table[:count]


def _recur_backward(J_0: Array, J_1: Array, x: Array, count: int) -> Array:
    """The table of J_n, from the ratios r_n = J_n/J_(n−1) = 1/(2n/x − r_(n+1)).

    The ratios cannot overflow, as Miller's unscaled values do. These loops dominate the cost, so
    each row of 2n/x is turned into its r_n in place.
    """
    table = np.empty((max(count, 2), *x.shape), x.dtype)
    rows = list(table)
    two_over_x = 2 / (x + 1e-150)  # x may be 0

    # Start from r = 0, so far above the table that the error of this guess decays before the table
    # is reached.
    start = max(count + MILLER_LEAD, last_order(x) + 2)
    lead_in = np.arange(start, len(rows) - 1, -1.0)
    ratio = np.zeros_like(x)
    for part in blocks(lead_in.size, x.size, CACHE_BLOCK):
        for row in np.multiply.outer(lead_in[part], two_over_x):
            np.subtract(row, ratio, row)
            ratio = np.reciprocal(row, row)

    np.multiply.outer(np.arange(len(rows), dtype=float), two_over_x, out=table)
    for row in reversed(rows[1:]):
        np.subtract(row, ratio, row)
        ratio = np.reciprocal(row, row)

    # Normalise by least squares on J_0 and J_1: either may be near a zero, but never both.
    table[0] = (J_0 + J_1 * ratio.conj()) / (1 + abs(ratio) ** 2)
    if x.size < LONG_ROW:
        return np.multiply.accumulate(table[:count])
    for below, row in pairwise(rows):
        row *= below
    return table[:count]


def quotient_and_derivative(table: Array) -> tuple[Array, Array]:
    """n Z_n(x)/x and Z′_n(x), from a table of any cylinder function Z with one extra order.

    They are (Z_(n−1) ± Z_(n+1))/2, which needs no division by x.
    """
    # The tables are large, so they are filled in place.
    quotient, derivative = np.empty((2, *table[1:].shape), table.dtype)
    quotient[0] = 0  # since Z_(−1) = −Z_1
    derivative[0] = -2 * table[1]
    np.add(table[:-2], table[2:], out=quotient[1:])
    np.subtract(table[:-2], table[2:], out=derivative[1:])
    quotient *= 0.5
    derivative *= 0.5
    return quotient, derivative


def loop_factors(x: Array, count: int) -> tuple[Array, Array]:
    """n J_n(x)/x and J′_n(x) for n = 0 … count − 1: a mode's coupling to TM and to TE waves."""
    return quotient_and_derivative(bessel_table(x, count + 1))


# Below this |x| the power series of J_0 loses less than one digit, and its first omitted term is
# 1e-17. For a complex argument it is ten times as fast as scipy's function.
SERIES_ARGUMENT = 4.0
SERIES_TERMS = 15


def one_minus_j0(x: Array) -> Array:
    """1 − J_0(x), with no cancellation for a small x; x is real or complex."""
    is_small = abs(x) < SERIES_ARGUMENT
    q = x[is_small] ** 2 / 4
    series = np.zeros_like(q)
    for m in range(SERIES_TERMS, 0, -1):  # Horner's rule
        series *= -1 / (m + 1) ** 2
        series += 1
        series *= q
    result = np.empty(x.shape, q.dtype)
    result[is_small] = series
    result[~is_small] = 1 - (j0(x[~is_small]) if np.isrealobj(x) else jv(0, x[~is_small]))
    return result


# --------------------------------------------------------------------------------------------------
# Debye's uniform asymptotic expansions of Bessel functions of large order ν (DLMF §10.41).
#
#     I_ν(z) ≈ exp(r − ν asinh(ν/z)) / √(2πr) · Σ U_k(p)/νᵏ,    r = √(ν² + z²),  p = ν/r
#
# The U_k are Debye's polynomials, and the derivative has V_k in their place. K_ν has the opposite
# exponent and alternating signs. The order need not be an integer, and the cost does not grow with
# it.


PRODUCT_TERMS = 5  # powers of 1/ν² in `bessel_times_hankel`, whose error then falls as ν^(−10)
LEAST_EXPONENT = -200  # exp(this) is negligible, but avoids slow subnormal products


def scaled_bessel_i(order: Array, z: Array) -> tuple[Array, Array]:
    """exp(−z) I_ν(z) and exp(−z) I′_ν(z) for ν ≥ 30, by DLMF 10.41.3 and its derivative.

    scipy's `ive` returns NaN beyond z ≈ 1e9, and these are needed up to 1e60.
    """
    r = np.sqrt(order**2 + z**2)
    s = 1 / r
    p2 = (order * s) ** 2

    # U_k(p)/νᵏ is sᵏ times a polynomial in p². Horner's rule in s sums k = 4 and 3, then 2, then 1
    # and 0. High powers of p² are dropped from the last two terms, since they matter only where the
    # exponential is negligible.
    u_series = s * (75 / 1024 - 4563 / 5120 * p2 + 3675 / 32768 * s)
    u_series = s * (9 / 128 + p2 * (385 / 1152 * p2 - 77 / 192) + u_series)
    u_series = 1 + s * (1 / 8 - 5 / 24 * p2 + u_series)
    v_series = s * (5577 / 5120 * p2 - 105 / 1024 - 4725 / 32768 * s)
    v_series = s * (p2 * (33 / 64 - 455 / 1152 * p2) - 15 / 128 + v_series)
    v_series = 1 + s * (7 / 24 * p2 - 3 / 8 + v_series)

    r_minus_z = order**2 / (r + z)
    exponent = np.maximum(r_minus_z - order * np.arcsinh(order / z), LEAST_EXPONENT)
    envelope = np.exp(exponent) * np.sqrt(s / (2 * np.pi))
    return envelope * u_series, envelope * v_series * r / z


def bessel_times_hankel(order: Array, x: Array) -> tuple[Array, Array]:
    """J_ν H_ν⁽¹⁾ and J′_ν H_ν⁽¹⁾′ as [order, x], for ν ≥ 100 and x well above the real axis.

    They are I_ν K_ν and I′_ν K′_ν at z = −jx, apart from constant factors. The exponentials cancel,
    which leaves them algebraic in p² = ν²/(ν² − x²), with no oscillation.
    """
    series = _product_series()
    inverse_powers = order[:, None] ** (-2.0 * np.arange(PRODUCT_TERMS))
    coefficients = inverse_powers @ series  # [U or V, order, power of p²]

    order_squared = order[:, None] ** 2.0
    r_squared = order_squared - x**2
    p2 = order_squared / r_squared
    sums = np.zeros((2, *p2.shape), complex)
    for power in reversed(range(series.shape[2])):  # Horner's rule, in place
        sums *= p2
        sums += coefficients[:, :, power, None]

    u_sum, v_sum = sums
    r = np.sqrt(r_squared)
    return -1j / np.pi * u_sum / r, 1j / np.pi * v_sum * r / x**2


def _debye_polynomials(count: int) -> tuple[list[Polynomial], list[Polynomial]]:
    """U_k(p) and V_k(p) for k < `count`, by the recurrences DLMF 10.41.9."""
    p = Polynomial([0, 1])
    U = [Polynomial([1])]
    V = [Polynomial([1])]
    for _ in range(count - 1):
        last = U[-1]
        integral = ((1 - 5 * p**2) / 8 * last).integ()
        U.append(p**2 * (1 - p**2) / 2 * last.deriv() + integral)
        V.append(U[-1] + p * (p**2 - 1) * (last / 2 + p * last.deriv()))
    return U, V


@cache
def _product_series() -> Array:
    """The series in I_ν K_ν and in I′_ν K′_ν, as [U or V, power of 1/ν², power of p²].

    Each is the Cauchy product of Σ U_k/νᵏ and Σ (−1)ᵏ U_k/νᵏ, in which the odd powers cancel.
    """
    series = np.zeros((2, PRODUCT_TERMS, 3 * PRODUCT_TERMS - 2))  # U_k has degree 3k
    for which, polynomials in enumerate(_debye_polynomials(2 * PRODUCT_TERMS - 1)):
        for m in range(PRODUCT_TERMS):
            term = Polynomial([0])
            for k in range(2 * m + 1):
                term += (-1) ** k * polynomials[k] * polynomials[2 * m - k]
            even_powers = term.coef[::2]
            series[which, m, : even_powers.size] = even_powers
    return series
