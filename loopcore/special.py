"""§V: the small loop (84)-(87) and the perfectly conducting ground (88)-(95)."""

from __future__ import annotations

import numpy as np

from . import paper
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
    """Z_pri of (86), in ohms: a uniform current's impedance in free space; Z_in if k₀b ≪ 1.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    """
    return 4 * np.pi**2 * beta_n(loop, frequency, 0) * loop.radius


def secondary_impedance(loop: Loop, ground: AnyGround, frequency: RealLike) -> ComplexResult:
    """Z_sec of (87), in ohms: the impedance that the ground adds to Z_pri.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    """
    return -4 * np.pi**2 * z_n(loop, ground, frequency, 0) * loop.radius


def z_star_by_integral(loop: Loop, frequency: RealLike, n: IntegerLike) -> ComplexResult:
    """z_n* of (90), in ohm/m: (53) with R∥ = 1 and R⊥ = −1.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    n : int or array_like
        The mode number.
    """
    return z_n(loop, PERFECT_CONDUCTOR, frequency, n)


@checked
def zeta_by_integral(loop: Loop, frequency: RealLike, n: IntegerLike) -> ComplexResult:
    """ζ_n of (92), dimensionless, summed over plane waves.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    n : int or array_like
        The mode number.
    """

    def one_wave(p: Points, s: Array, bessel: BesselFactors) -> Array:
        return bessel.J_squared * (np.exp(-2j * p.kb * p.d * s) / s)

    def equation_92(p: Points, n: Array) -> Array:
        return over_all_waves(p, n, one_wave)

    return by_mode(equation_92, loop, PERFECT_CONDUCTOR, frequency, n)


@checked
def zeta_by_image(loop: Loop, frequency: RealLike, n: IntegerLike) -> ComplexResult:
    """ζ_n of (94), dimensionless, from the image loop 2d below.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    n : int or array_like
        The mode number.
    """
    require_clear_of_ground(loop)
    kb = wavenumber(frequency) * loop.radius
    return 1j / kb * M_n(loop, frequency, n, 2 * loop.height)


@checked
def z_star_by_image(loop: Loop, frequency: RealLike, n: IntegerLike) -> ComplexResult:
    """z_n* of (95), in ohm/m: (91) with ζ_n from the image.

    Parameters
    ----------
    loop : Loop
        A horizontal circle that is not buried.
    frequency : float or array_like
        In hertz.
    n : int or array_like
        The mode number.
    """
    n = np.asarray(n)
    kb = wavenumber(frequency) * loop.radius
    neighbours = zeta_by_image(loop, frequency, n - 1) + zeta_by_image(loop, frequency, n + 1)
    zeta = zeta_by_image(loop, frequency, n)
    bracket = paper.series_circuit(n, zeta, neighbours / 2, inductive=kb**2, capacitive=-1)
    return ETA_0 / (4 * np.pi * loop.radius) * bracket  # (91) has the form of (79)
