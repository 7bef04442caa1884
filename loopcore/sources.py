"""§4.1: what drives the loop, as the Fourier coefficients α_n of (58) and (61)."""

from __future__ import annotations

import numpy as np

from . import fresnel
from ._model.arguments import checked
from ._model.drives import Field, Gap, PlaneWave, SliceGenerator
from ._model.messages import AccuracyWarning, warn
from ._model.points import Points
from ._model.types import Array, ComplexResult, IntegerLike, Numbers, Reals
from ._numerics.bessel import loop_factors
from ._numerics.quadrature import fourier_integral
from ._numerics.surface import real_if_lossless

__all__ = ["Gap", "PlaneWave", "SliceGenerator", "alpha_n"]


@checked
def alpha_n(field: Field, n: IntegerLike) -> ComplexResult:
    """α_n of (61), in V/m, for an applied E_φ given as a function of φ on 0 < φ < 2π.

    The function may have jumps and kinks. A feature narrower than 1e-3 rad can go unseen; use a
    `Gap` for a feed.

    >>> print(abs(alpha_n(np.cos, [0, 1])).round(12))
    [0.  0.5]
    """
    return fourier_integral(field, np.asarray(n)) / (2 * np.pi)


def slice_alpha(voltage: Numbers, b: Reals) -> ComplexResult:
    """α_n of (81), in V/m, the same for every n: a slice generator (80) on a loop of b metres."""
    return voltage / (2 * np.pi * b)


def standing_wave(p: Points, s: Array) -> tuple[Array, Array]:
    """The horizontal field at the loop, for unit e_theta and unit e_phi arriving at cos θ = s.

    Those are the parallel (TM) and the perpendicular (TE) wave, each with its reflection. θ may
    pass π/2 only where nothing reflects.
    """
    R = fresnel.R(abs(s), p)
    incident = np.exp(1j * p.kb * p.height * s)
    reflected = np.exp(-1j * p.kb * p.height * s)
    parallel = s * (incident - R.parallel * reflected)
    perpendicular = incident + R.perpendicular * reflected
    return parallel, perpendicular


def plane_wave_alpha(p: Points, theta: Array, phi: Reals, last: int) -> tuple[Array, Array]:
    """α_n (V/m) for unit e_theta and unit e_phi, as [point, n] for n = −last … last.

    The Jacobi-Anger expansion, exp(jx cos φ) = Σ jⁿ J_n(x) exp(jnφ) with x = kb sin θ, spreads the
    wave over the modes.
    """
    n = np.arange(-last, last + 1)[:, None]
    order = abs(n[:, 0])
    parallel, perpendicular = standing_wave(p, np.cos(theta))
    nJ_over_x, J_prime = loop_factors(real_if_lossless(p.kb) * np.sin(theta), last + 1)
    phase = 1j ** (abs(n) % 4) * np.exp(-1j * n * phi)
    for_e_theta = parallel * np.sign(n) * nJ_over_x[order] * phase
    for_e_phi = -1j * perpendicular * J_prime[order] * phase
    return for_e_theta.T, for_e_phi.T


LAST_FIELD_MODE = 2**14  # enough for a jump in the field to leave the current right to about 1e-4


def field_modes(applied: Field, a: float) -> Array:
    """α_n (V/m) for n = −last … last, without the modes that add nothing to the current.

    `a` is the wire's radius over the loop's.
    """
    n = np.arange(LAST_FIELD_MODE + 1)
    alphas = alpha_n(applied, np.concatenate([-n[:0:-1], n]))
    centre = LAST_FIELD_MODE
    strength = abs(alphas[centre:]) + abs(alphas[centre::-1])
    # A mode's admittance falls as 1/n², and as 1/n once the mode is finer than the wire.
    current = strength * (1 + 4 * a * n) / (1 + n**2)
    tail = np.cumsum(current[::-1])[::-1]  # what mode n and all above it add
    error = tail[n.size // 2]  # the last octave stands for the modes that were never computed
    if error > 1e-6 * tail[0]:
        warn(
            f"source has jumps or fine detail: after {n[-1]} modes the current near them may be "
            f"off by {error / tail[0]:.0e} of its size; smooth the function, or use a Gap",
            AccuracyWarning,
        )
    last = np.count_nonzero(tail[1:] > 1e-12 * tail[0])
    return alphas[centre - last : centre + last + 1]
