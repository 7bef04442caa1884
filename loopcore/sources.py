"""§4.1: the sources that drive the loop, as the Fourier coefficients α_n of (58) and (61)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import fresnel
from ._model.arguments import checked
from ._model.drives import Field, Gap, PlaneWave, SliceGenerator
from ._model.messages import AccuracyWarning, warn
from ._model.points import Points
from ._model.types import Array, ComplexLike, ComplexResult, IntegerLike, Numbers, Reals
from ._numerics.bessel import loop_factors
from ._numerics.ground_reflection import Polarised, ground_cosine, real_if_lossless
from ._numerics.quadrature import fourier_integral

__all__ = ["Gap", "PlaneWave", "SliceGenerator", "alpha_n"]


@checked
def alpha_n(field: Field, n: IntegerLike) -> ComplexResult:
    """α_n of (61), in V/m, for an applied E_φ given as a function of φ on 0 < φ < 2π.

    The function may have jumps and kinks. A feature narrower than 1e-3 rad may be missed; use a
    `Gap` for a feed.

    Parameters
    ----------
    field : callable
        The applied E_φ in V/m, for φ in radians.
    n : int or array_like
        The mode number.

    Examples
    --------
    >>> print(abs(alpha_n(np.cos, [0, 1])).round(12))
    [0.  0.5]
    """
    return fourier_integral(field, np.asarray(n)) / (2 * np.pi)


def slice_alpha(voltage: Numbers, b: Reals) -> ComplexResult:
    """α_n of (81), in V/m, the same for all n: a slice generator (80) on a loop of radius b (m)."""
    return voltage / (2 * np.pi * b)


class WaveField(NamedTuple):
    """E on the z axis, of unit plane waves that arrive from (θ, φ).

    Elsewhere it has the further factor exp(jk sin θ (x cos φ + y sin φ)), on both sides of the
    surface. By duality, the same formulas give H if R⊥ and R∥, and ε and μ, are exchanged.
    """

    radial: Array  # along (cos φ, sin φ, 0), for unit e_theta: the parallel (TM) wave
    vertical: Array  # along z, for the same wave
    azimuthal: Array  # along (−sin φ, cos φ, 0), for unit e_phi: the perpendicular (TE) wave


def standing_wave(k: Numbers, s: Reals, sine: Reals, z: Reals, R: Polarised) -> WaveField:
    """The incident wave plus its reflection, at the height z, for cos θ = s and sin θ = `sine`.

    k and z may be in any one unit of length. θ may exceed π/2 only where nothing reflects.
    """
    incident = np.exp(1j * k * z * s)
    reflected = np.exp(-1j * k * z * s)
    return WaveField(
        radial=s * (incident - R.parallel * reflected),
        vertical=-sine * (incident + R.parallel * reflected),
        azimuthal=incident + R.perpendicular * reflected,
    )


def transmitted_wave(
    k: Array, s: Reals, sine: Reals, depth: Reals, epsilon: Array, mu: Array
) -> WaveField:
    """The field at a depth in uniform ground, whose ε and μ are relative to the medium above.

    Tangential E and normal D are continuous across the surface, and k is the wavenumber above it.
    """
    t = ground_cosine(s, epsilon * mu, k)
    descent = np.exp(-1j * k * depth * t)
    perpendicular = 2 * s / (s + t / mu) * descent  # 1 + R⊥, which would cancel near grazing
    parallel = 2 * s / (s + t / epsilon) * descent  # 1 + R∥
    return WaveField(
        radial=parallel * t / epsilon,
        vertical=-parallel * sine / epsilon,
        azimuthal=perpendicular,
    )


def wave_at_loop(p: Points, s: Array, sine: Array) -> WaveField:
    """The field at the centre of each horizontal loop, above the ground or buried in it."""
    if p.buried.all():
        return transmitted_wave(p.kb, abs(s), sine, p.d, p.epsilon, p.mu)
    above = standing_wave(p.kb, s, sine, p.height * ~p.buried, fresnel.R(abs(s), p))
    if not p.buried.any():
        return above
    below = transmitted_wave(p.kb, abs(s), sine, p.d * p.buried, p.epsilon, p.mu)
    return WaveField(*np.where(p.buried, below, above))


def plane_wave_alpha(p: Points, theta: Array, phi: Reals, last: int) -> tuple[Array, Array]:
    """α_n (V/m) for unit e_theta and unit e_phi, as [point, n] for n = −last … last.

    The Jacobi-Anger expansion, exp(jx cos φ) = Σ jⁿ J_n(x) exp(jnφ) with x = kb sin θ, expands the
    wave in modes.
    """
    n = np.arange(-last, last + 1)[:, None]
    order = abs(n[:, 0])
    wave = wave_at_loop(p, np.cos(theta), np.sin(theta))
    nJ_over_x, J_prime = loop_factors(real_if_lossless(p.kb) * np.sin(theta), last + 1)
    phase = 1j ** (abs(n) % 4) * np.exp(-1j * n * phi)
    for_e_theta = wave.radial * np.sign(n) * nJ_over_x[order] * phase
    for_e_phi = -1j * wave.azimuthal * J_prime[order] * phase
    return for_e_theta.T, for_e_phi.T


LAST_FIELD_MODE = 2**14  # with a jump in the field, the current is then accurate to about 1e-4


class ExpandedField:
    """An applied field that keeps its α_n, so that all the bands of a transient can share them."""

    def __init__(self, field: Field) -> None:
        self._field = field
        self.alphas = np.asarray(alpha_n(field, np.arange(-LAST_FIELD_MODE, LAST_FIELD_MODE + 1)))

    def __call__(self, phi: Reals) -> ComplexLike:
        return self._field(phi)


def field_modes(applied: Field, a: float) -> Array:
    """α_n (V/m) for n = −last … last, without the modes that add nothing to the current.

    `a` is the wire's radius divided by the loop's radius.
    """
    n = np.arange(LAST_FIELD_MODE + 1)
    alphas = (applied if isinstance(applied, ExpandedField) else ExpandedField(applied)).alphas
    centre = LAST_FIELD_MODE
    strength = abs(alphas[centre:]) + abs(alphas[centre::-1])
    # A mode's admittance falls as 1/n², and as 1/n once its period is shorter than the wire's
    # radius.
    current = strength * (1 + 4 * a * n) / (1 + n**2)
    tail = np.cumsum(current[::-1])[::-1]  # the contribution of modes n and above
    error = tail[n.size // 2]  # the last octave estimates the omitted modes
    if error > 1e-6 * tail[0]:
        warn(
            f"source has jumps or fine detail: after {n[-1]} modes the current near them may be "
            f"off by {error / tail[0]:.0e} of its magnitude; smooth the function, or use a Gap",
            AccuracyWarning,
        )
    last = np.count_nonzero(tail[1:] > 1e-12 * tail[0])
    return alphas[centre - last : centre + last + 1]
