"""A plane wave at the surface: its vertical wavenumbers, and its reflection from layered ground."""

from typing import NamedTuple

import numpy as np

from .._model.points import Earth
from .._model.types import Array, Numbers

# --------------------------------------------------------------------------------------------------
# The branch of the vertical wavenumbers in §III: the proper sheet, by the radiation condition.
#
# A plane wave varies with the distance z from its source as exp(−uz/b), with u = √(x² − (kb)²) and
# x = kbτ. Taking Re u ≥ 0 makes it decay, and Im u > 0 where Re u = 0 makes it travel away. In the
# paper's terms, s = √(1 − τ²) = −ju/(kb).
#
# As numpy's own functions do, these give a numpy scalar for a scalar.


def root(square: Numbers) -> Array:
    """The square root with Re ≥ 0, and Im > 0 on the cut. It is real if it can be."""
    square = np.asarray(square)
    if np.isrealobj(square) and not np.count_nonzero(square < 0):
        return np.sqrt(square)
    return np.sqrt(square + 0j)  # the sum turns an imaginary part of −0.0 into +0.0


def real_if_lossless(kb: Array) -> Array:
    """kb as real numbers if it can be: that is faster, and keeps small real parts exact."""
    return kb if np.count_nonzero(kb.imag) else kb.real


def ground_cosine(s: Numbers, index_squared: Numbers, kb: Array) -> Array:
    """t = √(k²/k₀² − τ²) in a ground, for the wave that has s = √(1 − τ²) above it.

    `index_squared` is k²/k₀², and `kb` is k₀b, for the medium above.
    """
    kb = real_if_lossless(kb)
    u_squared = (1 - index_squared - s**2) * kb**2
    if np.iscomplexobj(kb):  # rounding can then move the square below the branch cut
        above_cut = u_squared.real + 1j * abs(u_squared.imag)
        u_squared = np.where(u_squared.real < 0, above_cut, u_squared)
    return root(u_squared) * (-1j / kb)


# --------------------------------------------------------------------------------------------------
# Reflection from layered ground, by the transmission-line recursion for its surface admittance.
#
# For each polarisation the ground presents one number y, and R = (s − y)/(s + y). For perpendicular
# (TE) waves y⊥ is the surface admittance, divided by that of the medium above. For parallel (TM)
# waves y∥ is its dual, the surface impedance. Uniform ground has y⊥ = t/μ and y∥ = t/ε, which gives
# (44) and (43). A layer of thickness h transforms the y under it as a transmission line transforms
# its load:
#
#     y → (y + y₁ tanh jkht) / (1 + (y/y₁) tanh jkht),
#
# where y₁ and t are the layer's own, and k is that of the medium above.


NONZERO_COSINE = 1e-100  # added to t, which is 0 at a medium's branch point and would give 0/0


class Polarised(NamedTuple):
    """A value for E perpendicular (TE), and for E parallel (TM), to the plane of incidence."""

    perpendicular: Array
    parallel: Array


def admittances(s: Numbers, earth: Earth) -> Polarised:
    """y⊥ and y∥, dimensionless, for the wave with s = √(1 − τ²)."""
    t = ground_cosine(s, earth.epsilon * earth.mu, earth.kb)
    if not earth.layers:
        return Polarised(perpendicular=t / earth.mu, parallel=t / earth.epsilon)

    # The recursion runs on the two impedances, 1/y⊥ and y∥. Both vanish on a perfect conductor, and
    # so lose no digits there.
    z_te = earth.mu / (t + NONZERO_COSINE)
    z_tm = t / earth.epsilon
    for thickness, epsilon, mu in reversed(earth.layers):
        t = ground_cosine(s, epsilon * mu, earth.kb) + NONZERO_COSINE
        tanh = np.tanh(1j * earth.kb * thickness * t)
        tanh_times_t = tanh * t
        tanh_over_t = tanh / t
        z_te = (z_te + mu * tanh_over_t) / (1 + z_te * tanh_times_t / mu)
        z_tm = (z_tm + tanh_times_t / epsilon) / (1 + z_tm * tanh_over_t * epsilon)
    return Polarised(perpendicular=1 / z_te, parallel=z_tm)


def layered_reflection(s: Numbers, earth: Earth) -> Polarised:
    """R⊥ and R∥, for the wave with s = √(1 − τ²)."""
    y = admittances(s, earth)
    return Polarised(
        perpendicular=(s - y.perpendicular) / (s + y.perpendicular),
        parallel=(s - y.parallel) / (s + y.parallel),
    )


def less_image(s: Numbers, earth: Earth) -> Polarised:
    """R⊥ + 1 and R∥ − 1: the differences from a perfect conductor's (89), without cancellation."""
    y = admittances(s, earth)
    return Polarised(
        perpendicular=2 * s / (s + y.perpendicular),
        parallel=-2 * y.parallel / (s + y.parallel),
    )
