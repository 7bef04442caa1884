"""§III: the reflection of one plane wave by the ground, (15)-(44).

A wave is identified by (l, m), or by τ² = l² + m², the squared sine of its angle of incidence;
τ > 1 is an evanescent wave. Throughout, s = √(1 − τ²) above the ground and t = √(k²/k₀² − τ²) in
it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import paper
from ._model.arguments import checked
from ._model.checks import complex_number
from ._model.media import FREE_SPACE, AnyGround, angular
from ._model.points import Earth, earth_of
from ._model.types import Array, ComplexLike, ComplexResult, RealLike
from ._numerics.ground_reflection import Polarised, ground_cosine, layered_reflection

__all__ = ["cosine", "direction", "local_frame", "reflect", "reflection_coefficients", "split"]


@checked
def cosine(tau: ComplexLike) -> ComplexResult:
    """s = √(1 − τ²), on the branch with Im s ≤ 0, which makes evanescent waves decay.

    Parameters
    ----------
    tau : complex or array_like
        The normalised transverse wavenumber τ.

    Examples
    --------
    >>> print(f"{cosine(0.6).real:.2f} {cosine(1.25).imag:.2f}")
    0.80 -0.75
    """
    return paper.cosine(tau)


@checked
def direction(l: RealLike, m: RealLike, *, upward: bool = False) -> Array:
    """The direction of travel: n₀ of (15) for the incident wave, n₂ of (30) for the reflected.

    Parameters
    ----------
    l, m : float or array_like
        The wave's horizontal direction cosines, (7).
    upward : bool, default False
        Whether the wave is the reflected one.
    """
    l, m = map(np.asarray, (l, m))
    return paper.direction(l, m, side=+1 if upward else -1)


@checked
def local_frame(l: RealLike, m: RealLike) -> tuple[Array, Array]:
    """a₁ perpendicular to the plane of incidence and a₂ parallel to it, (17)-(19).

    At normal incidence that plane is taken as x-z.

    Parameters
    ----------
    l, m : float or array_like
        The wave's horizontal direction cosines, (7).
    """
    return paper.local_frame(l, m)


class Split(NamedTuple):
    """The parts of E (V/m) and H (A/m) perpendicular and parallel to the plane of incidence."""

    e_perpendicular: Array
    e_parallel: Array
    h_perpendicular: Array
    h_parallel: Array


@checked
def split(e: ComplexLike, h: ComplexLike, l: RealLike, m: RealLike) -> Split:
    """E⊥, E∥, H⊥ and H∥ of (20)-(25), from the incident wave's amplitudes E₀ and H₀.

    Parameters
    ----------
    e, h : array_like
        E₀ in V/m and H₀ in A/m, with x, y and z on the first axis.
    l, m : float or array_like
        The wave's horizontal direction cosines, (7).
    """
    e, h = map(np.asarray, (e, h))
    return Split(*paper.split(e, l, m), *paper.split(h, l, m))


@checked
def reflect(
    e: ComplexLike, h: ComplexLike, l: RealLike, m: RealLike, ground: AnyGround, frequency: RealLike
) -> tuple[Array, Array]:
    """The reflected amplitudes E₂ and H₂ of (31)-(41), from the incident wave's E₀ and H₀.

    Parameters
    ----------
    e, h : array_like
        E₀ in V/m and H₀ in A/m, with x, y and z on the first axis.
    l, m : float or array_like
        The wave's horizontal direction cosines, (7).
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    """
    e, h, l, m = map(np.asarray, (e, h, l, m))
    R_perpendicular, R_parallel = reflection_coefficients(ground, frequency, np.hypot(l, m))
    return paper.reflect(e, h, l, m, R_perpendicular, R_parallel)


def R(s: Array, earth: Earth) -> Polarised:
    """R⊥ and R∥ for the solvers: in any medium, and over a ground of any contrast.

    `paper.reflection` has (43)-(44) as printed. Their numerators lose digits where s ≈ t, so here
    they are rearranged.
    """
    if earth.perfect.all():
        return Polarised(perpendicular=np.array(-1.0), parallel=np.array(1.0))  # (89)
    if earth.layers:  # beyond the paper
        return layered_reflection(s, earth)
    epsilon = earth.epsilon
    mu = earth.mu
    t = ground_cosine(s, epsilon * mu, earth.kb)
    s_minus_t = (1 - epsilon * mu) / (s + t)
    return Polarised(
        perpendicular=((mu - 1) * s + s_minus_t) / (mu * s + t),
        parallel=((epsilon - 1) * s + s_minus_t) / (epsilon * s + t),
    )


@checked
def reflection_coefficients(
    ground: AnyGround, frequency: RealLike, tau: ComplexLike
) -> tuple[ComplexResult, ComplexResult]:
    """R⊥, a ratio of E, and R∥, a ratio of H: (35)-(36) and (43)-(44), with `frequency` in Hz.

    Parameters
    ----------
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float or array_like
        In hertz.
    tau : complex or array_like
        The normalised transverse wavenumber τ.
    """
    tau = complex_number("tau", tau)
    earth = earth_of(ground, FREE_SPACE, angular(frequency), 1.0)
    s = cosine(tau) + 1e-20 * (tau**2 == 1)  # take the limit at grazing incidence
    perpendicular, parallel = R(s, earth)
    ones = np.ones(np.broadcast(s, earth.reflects).shape, complex)
    return ones * perpendicular, ones * parallel
