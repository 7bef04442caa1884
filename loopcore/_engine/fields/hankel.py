"""Bessel and Hankel functions on the panels of a contour, by Hankel's expansion where it holds.

    H_ν(z) ≈ √(2/πz) exp(±j(z − νπ/2 − π/4)) Σ a_m(ν) (±j/z)^m

with + for H⁽¹⁾ and − for H⁽²⁾ (DLMF 10.17.5 and 10.17.6). That is ten times as fast as scipy. At
smaller arguments scipy's values are used, and cached, since many contours share those panels.

Order 0 is Z₀(xρ), and order 1 is its (1/ρ) d/dρ, −(x/ρ) Z₁(xρ), where Z is J, H⁽¹⁾/2 or H⁽²⁾/2.
x and ρ are in the units of `contour.py`.
"""

from functools import lru_cache

import numpy as np
from scipy.special import hankel1, hankel2, jv

from ..._model.types import Array
from .contour import BesselKind, ContourPanels
from .images import phasor_less_one

# From this |xρ| on, the last of this many terms is about 1e-16.
EXPANSION_FROM = 25.0
EXPANSION_TERMS = 17
SMALLEST_TERM = 1e-17  # at larger arguments, terms below this are left out
CACHED_PANELS = 2048  # of 11 kB each


def bessel_on_panels(panels: ContourPanels, steps: Array, number: int, fractions: Array) -> Array:
    """Both orders as [panel, node, order, ρ].

    They are taken at x = panels.start + steps[panel, node], and at ρ = number + fractions.
    """
    values = np.empty((*steps.shape, 2, fractions.size), complex)
    large = (panels.kind != BesselKind.J) & (abs(panels.start) * number > EXPANSION_FROM)
    if large.any():
        values[large] = _hankel_expansion(panels.select(large), steps[large], number, fractions)
    x = panels.start[:, None] + steps
    rho_bytes = (number + fractions).tobytes()
    for panel in np.flatnonzero(~large):
        values[panel] = cached_bessel(int(panels.kind[panel]), x[panel].tobytes(), rho_bytes)
    return values


@lru_cache(maxsize=CACHED_PANELS)
def cached_bessel(kind: int, x_bytes: bytes, rho_bytes: bytes) -> Array:
    """Both orders as [x, order, ρ], from scipy. The arrays come as bytes, which can be hashed.

    The cache outlives a call of `field`, so that the frequencies of a sweep share it too.
    """
    x = np.frombuffer(x_bytes, complex)[:, None]
    rho = np.frombuffer(rho_bytes)
    functions = {BesselKind.J: jv, BesselKind.HALF_H1: hankel1, BesselKind.HALF_H2: hankel2}
    function = functions[BesselKind(kind)]
    share = 1 if kind == BesselKind.J else 0.5
    order_0 = function(0, x * rho)
    order_1 = -x / rho * function(1, x * rho)
    return share * np.stack([order_0, order_1], axis=-2)


def _hankel_expansion(panels: ContourPanels, steps: Array, number: int, fractions: Array) -> Array:
    """As `bessel_on_panels`, for Hankel functions of large argument."""
    # All arrays broadcast to [panel, node, ρ]. The wave is exp(−j·sign·xρ).
    sign = np.where(panels.kind == BesselKind.HALF_H2, 1, -1)[:, None, None]
    start = panels.start[:, None, None]
    step = steps[..., None]
    x = start + step
    rho = number + fractions

    # Re(x)·ρ may be millions of radians. Its large part is kept apart: on the detour that is a
    # product of two short binary numbers, which has no rounding error.
    large_phasor = np.exp(-1j * sign * start.real * number)
    small_phase = sign * (start.real * fractions + step.real * rho)
    leading = np.exp(sign * x.imag * rho) / np.sqrt(rho) * (1 + phasor_less_one(small_phase))
    leading *= np.sqrt(0.5 / np.pi / x) * large_phasor * 1j ** (sign / 2)

    # Horner's rule, in place, for the terms after the first in both orders' series.
    w = -1j * sign / x * (1 / rho)
    series = np.zeros((2, *leading.shape), complex)
    for coefficient in _expansion_coefficients(abs(start).min() * number)[::-1]:
        series += coefficient[:, None, None, None]
        series *= w
    order_0 = leading * (1 + series[0])
    order_1 = leading * (1 + series[1]) * (x * x * w)  # x²w is −x/ρ times H₁'s quarter turn
    return np.stack([order_0, order_1], axis=-2)


def _expansion_coefficients(least_argument: float) -> Array:
    """a_m(ν) of DLMF 10.17.1 as [m − 1, ν], for as many m ≥ 1 as this argument needs."""
    m = np.arange(1, EXPANSION_TERMS + 1)
    nu = np.array([[0], [1]])
    a = np.cumprod((4 * nu**2 - (2 * m - 1) ** 2) / (8 * m), axis=1)
    needed = abs(a[1]) * least_argument**-m > SMALLEST_TERM
    return a.T[needed]
