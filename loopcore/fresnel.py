"""§III: what the ground does to one plane wave, (15)-(44).

A wave is named by (l, m), or by τ² = l² + m², the squared sine of its angle of incidence; τ > 1
is an evanescent wave. Throughout, s = √(1 − τ²) above the ground and t = √(k²/k₀² − τ²) in it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ._model.arguments import checked
from ._model.checks import complex_number
from ._model.media import ETA_0, FREE_SPACE, AnyGround, angular
from ._model.points import Earth, earth_of
from ._model.types import Array, ComplexLike, ComplexResult, RealLike
from ._numerics.surface import Polarised, ground_cosine, layered_reflection, root

__all__ = ["cosine", "direction", "local_frame", "reflect", "reflection_coefficients", "split"]


@checked
def cosine(tau: ComplexLike) -> ComplexResult:
    """s = √(1 − τ²), on the branch with Im s ≤ 0, which makes evanescent waves decay.

    >>> print(f"{cosine(0.6).real:.2f} {cosine(1.25).imag:.2f}")
    0.80 -0.75
    """
    tau = complex_number("tau", tau)
    return -1j * root(tau**2 - 1)


@checked
def direction(l: RealLike, m: RealLike, *, upward: bool = False) -> Array:
    """The direction of travel: n₀ of (15) for the incident wave, n₂ of (30) for the reflected."""
    l, m = map(np.asarray, (l, m))
    s = cosine(np.hypot(l, m))
    return np.array([-l, -m, s if upward else -s])


@checked
def local_frame(l: RealLike, m: RealLike) -> tuple[Array, Array]:
    """a₁ perpendicular to the plane of incidence and a₂ parallel to it, (17)-(19).

    At normal incidence that plane is taken as x-z.
    """
    l, m = map(np.asarray, (l, m))
    psi = np.arctan2(m, l)
    zero = np.zeros_like(psi)
    a_1 = np.array([np.sin(psi), -np.cos(psi), zero])
    a_2 = np.array([np.cos(psi), np.sin(psi), zero])
    return a_1, a_2


class Split(NamedTuple):
    """The parts of E (V/m) and H (A/m) perpendicular and parallel to the plane of incidence."""

    e_perpendicular: Array
    e_parallel: Array
    h_perpendicular: Array
    h_parallel: Array


@checked
def split(e: ComplexLike, h: ComplexLike, l: RealLike, m: RealLike) -> Split:
    """E⊥, E∥, H⊥ and H∥ of (20)-(25), from the incident wave's amplitudes E₀ and H₀."""
    e, h = map(np.asarray, (e, h))
    a_1, _ = local_frame(l, m)
    e_perpendicular = a_1 * np.sum(a_1 * e, axis=0)
    h_perpendicular = a_1 * np.sum(a_1 * h, axis=0)
    return Split(e_perpendicular, e - e_perpendicular, h_perpendicular, h - h_perpendicular)


@checked
def reflect(
    e: ComplexLike, h: ComplexLike, l: RealLike, m: RealLike, ground: AnyGround, frequency: RealLike
) -> tuple[Array, Array]:
    """The reflected amplitudes E₂ and H₂ of (31)-(41), from the incident wave's E₀ and H₀."""
    l, m = map(np.asarray, (l, m))
    R_perpendicular, R_parallel = reflection_coefficients(ground, frequency, np.hypot(l, m))
    incident = split(e, h, l, m)
    n_2 = direction(l, m, upward=True)
    e_perpendicular = R_perpendicular * incident.e_perpendicular  # (33)
    h_perpendicular = R_parallel * incident.h_perpendicular  # (34)
    h_parallel = np.cross(n_2, e_perpendicular, axis=0) / ETA_0  # (38)
    e_parallel = -ETA_0 * np.cross(n_2, h_perpendicular, axis=0)  # (39)
    return e_perpendicular + e_parallel, h_perpendicular + h_parallel  # (40), (41)


def R(s: Array, earth: Earth) -> Polarised:
    """R⊥ = (μs − t)/(μs + t) of (44), and R∥ = (εs − t)/(εs + t) of (43); ε and μ are relative."""
    if earth.perfect.all():
        return Polarised(perpendicular=np.array(-1.0), parallel=np.array(1.0))  # (89)
    if earth.layers:  # beyond the paper
        return layered_reflection(s, earth)
    epsilon = earth.epsilon
    mu = earth.mu
    t = ground_cosine(s, epsilon * mu, earth.kb)
    s_minus_t = (1 - epsilon * mu) / (s + t)  # exact even where s ≈ t
    return Polarised(
        perpendicular=((mu - 1) * s + s_minus_t) / (mu * s + t),
        parallel=((epsilon - 1) * s + s_minus_t) / (epsilon * s + t),
    )


@checked
def reflection_coefficients(
    ground: AnyGround, frequency: RealLike, tau: ComplexLike
) -> tuple[ComplexResult, ComplexResult]:
    """R⊥, a ratio of E, and R∥, a ratio of H: (35)-(36) and (43)-(44), with `frequency` in Hz."""
    tau = complex_number("tau", tau)
    earth = earth_of(ground, FREE_SPACE, angular(frequency), 1.0)
    s = cosine(tau) + 1e-20 * (tau**2 == 1)  # at grazing incidence, the limit
    perpendicular, parallel = R(s, earth)
    ones = np.ones(np.broadcast(s, earth.reflects).shape, complex)
    return ones * perpendicular, ones * parallel
