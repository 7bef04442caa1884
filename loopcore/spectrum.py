"""§II: the field of a current filament in free space as a sum of plane waves, (1)-(14).

A current is given by its Fourier coefficients (8), as a dict {n: I_n in amperes}. A wave is named
by its direction cosines (l, m). Vectors have their x, y, z components on the first axis.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import jv

from ._model.arguments import checked
from ._model.checks import require
from ._model.loop import Loop
from ._model.media import ETA_0, wavenumber
from ._model.types import Array, ComplexResult, RealLike
from ._numerics.quadrature import integral_over_phi
from .fresnel import cosine

__all__ = ["amplitudes", "by_series", "by_transform"]


@checked
def by_transform(
    loop: Loop, frequency: RealLike, current: Callable[[float], complex], l: RealLike, m: RealLike
) -> tuple[ComplexResult, ComplexResult]:
    """P and Q (A/m) by the Fourier transforms (4)-(5) of the filament (1), for a function I(φ)."""
    l, m = map(np.asarray, (l, m))
    k = wavenumber(frequency)
    b = loop.radius

    def integrand(phi: float) -> Array:
        x = b * np.cos(phi)
        y = b * np.sin(phi)
        K_x = -current(phi) * np.sin(phi)  # (1)
        K_y = current(phi) * np.cos(phi)
        wave = np.exp(-1j * k * (l * x + m * y))
        return np.array([K_y * wave, -K_x * wave])

    P, Q = k**2 / (8 * np.pi**2) * b * integral_over_phi(integrand)
    return P, Q


@checked
def by_series(
    loop: Loop, frequency: RealLike, currents: Mapping[int, complex], l: RealLike, m: RealLike
) -> tuple[ComplexResult, ComplexResult]:
    """P and Q (A/m) by the Bessel series (9)-(10)."""
    l, m = map(np.asarray, (l, m))
    k = wavenumber(frequency)
    b = loop.radius
    tau = np.hypot(l, m)  # (7)
    psi = np.arctan2(m, l)
    P = Q = 0j
    for n in {mode + step for mode in currents for step in (-1, 1)}:
        term = k**2 * b / (8 * np.pi) * (-1j) ** n * np.exp(1j * n * psi) * jv(n, k * b * tau)
        I_below = currents.get(n - 1, 0)
        I_above = currents.get(n + 1, 0)
        P += term * (I_below + I_above)  # (9)
        Q += -1j * term * (I_below - I_above)  # (10)
    return P, Q


@checked
def amplitudes(
    loop: Loop,
    frequency: RealLike,
    currents: Mapping[int, complex],
    l: RealLike,
    m: RealLike,
    z: RealLike = 0.0,
) -> tuple[Array, Array]:
    """E (V/m) and H (A/m) of the wave (l, m) at (0, 0, z): the integrands of (3) and (2).

    At z = 0 these are E₀ and H₀ of (14) and (13).
    """
    l, m, z = map(np.asarray, (l, m, z))
    P, Q = by_series(loop, frequency, currents, l, m)
    s = cosine(np.hypot(l, m))
    sign = np.sign(z - loop.height)  # the upper sign above the loop
    require(sign != 0, "z", z, "the field jumps in the loop's plane; move above or below it")
    require(s != 0, "l", l, "the amplitudes are infinite where l² + m² = 1; step off that circle")
    h = [sign * P, sign * Q, (l * P + m * Q) / s]
    e = [
        (l * m * P + (1 - l**2) * Q) / s,
        -((1 - m**2) * P + l * m * Q) / s,
        sign * (l * Q - m * P),
    ]
    propagation = np.exp(-sign * 1j * wavenumber(frequency) * s * (z - loop.height))
    return ETA_0 * np.array(e) * propagation, np.array(h) * propagation
