"""§V: the small loop (84)-(87) and the perfectly conducting ground (88)-(95)."""

from __future__ import annotations

import numpy as np

from ._model.arguments import checked
from ._model.limits import require_clear_of_ground
from ._model.loop import Loop
from ._model.media import ETA_0, PERFECT_CONDUCTOR, AnyGround, wavenumber
from ._model.points import Points
from ._model.types import Array, ComplexResult, IntegerLike, RealLike
from ._numerics.batching import by_mode
from ._numerics.sommerfeld import BesselFactors, over_all_waves
from .kernel import M_n, beta_n
from .reflected import z_n

__all__ = [
    "primary_impedance",
    "secondary_impedance",
    "z_star_by_image",
    "z_star_by_integral",
    "zeta_by_image",
    "zeta_by_integral",
]


def primary_impedance(loop: Loop, frequency: RealLike) -> ComplexResult:
    """Z_pri of (86), in ohms: a uniform current's impedance in free space; Z_in if k₀b ≪ 1."""
    return 4 * np.pi**2 * beta_n(loop, frequency, 0) * loop.radius


def secondary_impedance(loop: Loop, ground: AnyGround, frequency: RealLike) -> ComplexResult:
    """Z_sec of (87), in ohms: what the ground adds to Z_pri."""
    return -4 * np.pi**2 * z_n(loop, ground, frequency, 0) * loop.radius


def z_star_by_integral(loop: Loop, frequency: RealLike, n: IntegerLike) -> ComplexResult:
    """z_n* of (90), in ohm/m: (53) with R∥ = 1 and R⊥ = −1."""
    return z_n(loop, PERFECT_CONDUCTOR, frequency, n)


@checked
def zeta_by_integral(loop: Loop, frequency: RealLike, n: IntegerLike) -> ComplexResult:
    """ζ_n of (92), dimensionless, summed over plane waves."""

    def one_wave(p: Points, s: Array, bessel: BesselFactors) -> Array:
        return bessel.J_squared * (np.exp(-2j * p.kb * p.d * s) / s)

    def equation_92(p: Points, n: Array) -> Array:
        return over_all_waves(p, n, one_wave)

    return by_mode(equation_92, loop, PERFECT_CONDUCTOR, frequency, n)


@checked
def zeta_by_image(loop: Loop, frequency: RealLike, n: IntegerLike) -> ComplexResult:
    """ζ_n of (94), dimensionless, from the image loop 2d below."""
    require_clear_of_ground(loop)
    kb = wavenumber(frequency) * loop.radius
    return 1j / kb * M_n(loop, frequency, n, 2 * loop.height)


@checked
def z_star_by_image(loop: Loop, frequency: RealLike, n: IntegerLike) -> ComplexResult:
    """z_n* of (95), in ohm/m: (91) with ζ_n from the image."""
    n = np.asarray(n)
    kb = wavenumber(frequency) * loop.radius
    neighbours = zeta_by_image(loop, frequency, n - 1) + zeta_by_image(loop, frequency, n + 1)
    current = kb**2 / 2 * neighbours
    charge = n**2 * zeta_by_image(loop, frequency, n)
    return ETA_0 / (4 * np.pi * loop.radius) * (current - charge)  # (91)
