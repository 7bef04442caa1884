"""§II: the field of a current filament in free space as a sum of plane waves, (1)-(14).

A current is given by its Fourier coefficients (8), as a dict {n: I_n in amperes}. A wave is
identified by its direction cosines (l, m). Vectors have their x, y, z components on the first axis.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from . import paper
from ._model.arguments import checked
from ._model.checks import require
from ._model.loop import Loop
from ._model.media import wavenumber
from ._model.types import Array, ComplexResult, RealLike
from ._numerics.quadrature import integral_over_phi
from .fresnel import cosine

__all__ = ["amplitudes", "by_series", "by_transform"]


@checked
def by_transform(
    loop: Loop, frequency: RealLike, current: Callable[[float], complex], l: RealLike, m: RealLike
) -> tuple[ComplexResult, ComplexResult]:
    """P and Q (A/m) by the Fourier transforms (4)-(5) of the filament (1), for a function I(φ).

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    current : callable
        I(φ) in amperes, for φ in radians.
    l, m : float or array_like
        The wave's horizontal direction cosines, (7).
    """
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
    """P and Q (A/m) by the Bessel series (9)-(10).

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    currents : dict
        The modes of the current (8), as {n: I_n} in amperes.
    l, m : float or array_like
        The wave's horizontal direction cosines, (7).
    """
    l, m = map(np.asarray, (l, m))
    kb = wavenumber(frequency) * loop.radius
    P, Q = paper.spectrum(currents, kb, tau=np.hypot(l, m), psi=np.arctan2(m, l))  # (7)
    return P / loop.radius, Q / loop.radius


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

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    currents : dict
        The modes of the current (8), as {n: I_n} in amperes.
    l, m : float or array_like
        The wave's horizontal direction cosines, (7).
    z : float or array_like
        The field point's height above the ground, in metres.
    """
    l, m, z = map(np.asarray, (l, m, z))
    P, Q = by_series(loop, frequency, currents, l, m)
    s = cosine(np.hypot(l, m))
    sign = np.sign(z - loop.height)  # the upper sign above the loop
    require(sign != 0, "z", z, "the field jumps in the loop's plane; move above or below it")
    require(s != 0, "l", l, "the amplitudes are infinite where l² + m² = 1; move off that circle")
    e, h = paper.amplitudes(P, Q, l, m, sign)
    propagation = np.exp(-sign * 1j * wavenumber(frequency) * s * (z - loop.height))
    return e * propagation, h * propagation
