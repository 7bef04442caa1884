"""The spectral-domain Green's function: the integrands of the kernels' Sommerfeld integrals.

    kernel(ρ, upper, lower) = ∫ F(x) exp(−u·upper − v·lower) B(x, ρ) dx,    x from 0 to ∞.

x = kbτ is the horizontal wavenumber, and u = √(x² − (kb)²). B is J₀(xρ), or (1/ρ) d/dρ of it. Each
plane wave is split into a perpendicular (TE) and a parallel (TM) part, as in the paper's §III.

Above the surface, F is the reflected field less the perfect image, which `images.py` supplies.
Below it, F is the transmitted field. There v is the ground's u less its value at x = 0: the common
factor exp(−jk·depth) is left to `site.py`, so that what remains varies slowly even in a conductor.
"""

from typing import NamedTuple

import numpy as np

from ..._model.types import Array
from ..._numerics.surface import admittances, root
from .green import DyadicKernels, HalfSpaceGreen

# 0 where B is J₀(xρ). 1 where the kernel multiplies the vector ρ, so that B is −(x/ρ) J₁(xρ).
BESSEL_ORDERS = np.array(
    DyadicKernels(hz_from_jt=1, et_from_div=1, ht_from_div=1, et_from_jz=1, ht_from_jz=1)
)


class SpectralKernels(NamedTuple):
    """The parts of the integrand that do not depend on the separation."""

    factors: Array  # F as [kernel, x]
    upper_decay: Array  # u
    lower_decay: Array  # v


def vertical_decay(x: Array, k: complex) -> Array:
    """u = √(x² − k²): a plane wave varies as exp(−u·distance) away from its source's plane."""
    return np.asarray(root(x**2 - k**2))


def spectral_kernels(green: HalfSpaceGreen, x: Array) -> SpectralKernels:
    """F, u and v at these complex x."""
    p = green.p
    u = vertical_decay(x, green.k_upper)
    u_ground = vertical_decay(x, green.wavenumbers[1])

    # The surface admittances, times jkb, so that R = (u − y)/(u + y).
    if p.layers:
        surface = admittances(u / (1j * p.kb), p)
        y_te: Array = 1j * p.kb * surface.perpendicular
        y_tm: Array = 1j * p.kb * surface.parallel
    else:
        y_te = u_ground / p.mu
        y_tm = u_ground / p.epsilon

    # `te` and `tm` scale the falling wave's H_z and E_z, from which the other components follow.
    # `d_dz` is the factor that ∂/∂z brings down; ε and μ are those at the point, over the wire's.
    if green.transmitted:
        epsilon = p.epsilon
        mu = p.mu
        d_dz = u_ground
        te = 2 * u / (u + y_te) / mu
        tm = 2 * u / (u + y_tm) / epsilon
    else:
        epsilon = np.array(1)
        mu = np.array(1)
        d_dz = -u
        te = 2 * u / (u + y_te)  # R⊥ + 1
        tm = -2 * y_tm / (u + y_tm)  # R∥ − 1

    x_squared = x**2
    kernels = DyadicKernels(
        et_from_jt=-p.inductive * mu * te,
        ht_from_jt=d_dz * te,
        ez_from_div=p.capacitive * u * tm,
        hz_from_jt=te,
        et_from_div=(p.capacitive * d_dz * u * tm - p.inductive * mu * te) / x_squared,
        ht_from_div=(d_dz * te - epsilon * u * tm) / x_squared,
        ez_from_jz=-p.inductive * tm,
        et_from_jz=p.inductive * (mu * u * te - d_dz * tm) / x_squared,
        ht_from_jz=-(d_dz * u * te + epsilon * p.kb**2 * tm) / x_squared,
    )
    # Sommerfeld's identity: exp(−jkR)/R = ∫ (x/u) exp(−u|z|) J₀(xρ) dx.
    factors = np.array(kernels[: green.kernel_count]) * (x / u)
    lower_decay = x_squared / (u_ground + 1j * green.k_lower)  # u_ground − jk, with no subtraction
    return SpectralKernels(factors, u, lower_decay)
