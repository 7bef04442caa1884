"""The spectral-domain Green's function: the integrands of the kernels' Sommerfeld integrals.

    kernel(ρ, upper, lower) = ∫ F(x) exp(−u·upper − v·lower) B(x, ρ) dx,    x from 0 to ∞.

x = kbτ is the horizontal wavenumber, and u = √(x² − (kb)²). B is J₀(xρ), or (1/ρ) d/dρ of it. Each
plane wave is split into a perpendicular (TE) and a parallel (TM) part, as in the paper's §III.

Above the surface, F is the reflected field minus the perfect image, which `green.py` supplies.
Below it, F is the transmitted field. There v is the ground's u minus its value at x = 0: the common
factor exp(−jk·depth) is left to `total_field.py`, so that the rest varies slowly even in a
conductor. Lengths are in units of b.
"""

from typing import NamedTuple

import numpy as np

from ..._model.types import Array
from ..._numerics.ground_reflection import admittances, root
from .green import DyadicKernels, HalfSpaceGreen, Separation, as_column

# 0 where B is J₀(xρ). 1 where the kernel multiplies the vector ρ, so that B is −(x/ρ) J₁(xρ).
BESSEL_ORDERS = np.array(
    DyadicKernels(hz_from_jt=1, et_from_div=1, ht_from_div=1, et_from_jz=1, ht_from_jz=1)
)


class SpectralKernels(NamedTuple):
    """The parts of the integrand that do not depend on the separation."""

    factors: Array  # F as [kernel, case, x], including the decay across the case's lift
    upper_decay: Array  # u as [case, x]
    lower_decay: Array  # v as [case, x]


def vertical_decay(x: Array, k: Array) -> Array:
    """u = √(x² − k²): a plane wave varies as exp(−u·distance) away from its source's plane."""
    return np.asarray(root(x**2 - k**2))


def spectral_kernels(green: HalfSpaceGreen, x: Array) -> SpectralKernels:
    """F, u and v at these complex x."""
    p = as_column(green.p)
    u = vertical_decay(x, green.k_upper[:, None])

    # The surface admittances, times jkb, so that R = (u − y)/(u + y).
    if p.layers:
        surface = admittances(u / (1j * p.kb), p)
        y_te: Array = 1j * p.kb * surface.perpendicular
        y_tm: Array = 1j * p.kb * surface.parallel
    else:
        u_ground = vertical_decay(x, green.wavenumbers[1, :, None])
        y_te = u_ground / p.mu
        y_tm = u_ground / p.epsilon

    # `te` and `tm` scale the downgoing wave's H_z and E_z, from which the other components follow.
    # They include the weight x/u of Sommerfeld's identity,
    #     exp(−jkR)/R = ∫ (x/u) exp(−u|z|) J₀(xρ) dx.
    # `d_dz` is the factor that ∂/∂z introduces; ε and μ are those at the point, relative to the
    # wire's medium.
    weight = 2 * x
    if green.lifts.any():
        weight = weight * np.exp(-u * green.lifts[:, None])
    if green.transmitted:
        epsilon = p.epsilon
        mu = p.mu
        d_dz = u_ground
        te = weight / (mu * (u + y_te))
        tm = weight / (epsilon * (u + y_tm))
        lower_decay = x**2 / (u_ground + 1j * green.k_lower[:, None])  # u_ground − jk, rearranged
    else:
        epsilon = np.array(1)
        mu = np.array(1)
        d_dz = -u
        te = weight / (u + y_te)  # from R⊥ + 1
        tm = -weight * y_tm / (u * (u + y_tm))  # from R∥ − 1
        lower_decay = np.zeros_like(u)

    inverse_square = 1 / x**2
    et_from_jt = -p.inductive * mu * te
    ht_from_jt = d_dz * te
    ez_from_div = p.capacitive * u * tm
    kernels = DyadicKernels(
        et_from_jt=et_from_jt,
        ht_from_jt=ht_from_jt,
        ez_from_div=ez_from_div,
        hz_from_jt=te,
        et_from_div=(d_dz * ez_from_div + et_from_jt) * inverse_square,
        ht_from_div=(ht_from_jt - epsilon * u * tm) * inverse_square,
    )
    if not green.level:
        kernels = kernels._replace(
            ez_from_jz=-p.inductive * tm,
            et_from_jz=p.inductive * (mu * u * te - d_dz * tm) * inverse_square,
            ht_from_jz=-(u * ht_from_jt + epsilon * p.kb**2 * tm) * inverse_square,
        )
    return SpectralKernels(np.array(kernels[: green.kernel_count]), u, lower_decay)


# --------------------------------------------------------------------------------------------------
# Attenuation estimates: which waves reach a point, and so how fast the field varies there.
#
# Far from an element the field is a sum of waves, one from each branch point x = k of the
# integrand: the space wave in the wire's medium, and a lateral wave in each medium of the ground.
# Each loses |Im k| nepers per unit length along the surface, and Re √(k² − k_other²) in crossing
# the other medium. Contours, table cells and panels need to resolve only the waves that survive.
# That keeps the cost low over a good conductor, whose |k| is very large.
#
# The cases share their contours, cells and panels, so each estimate is for the most demanding case.


# A wave is lost in rounding error after 36 nepers. Six more allow for a sum that cancels to 1/400.
EXTINCTION_NEPERS = 42.0
# The degree of the table's polynomials. It resolves `sommerfeld_table.CELL_PHASE` radians to about
# 1e-11. A higher degree would allow larger cells, but the cost of each value grows as its square or
# its cube.
CELL_DEGREE = 13
_NO_HEIGHT = 1e-30  # replaces a height of zero in a divisor


def spectral_cutoff(green: HalfSpaceGreen, upper: Array, lower: Array) -> Array:
    """The x beyond which plane waves are evanescent enough to vanish across these heights."""

    def cutoff(k: Array, height: Array) -> Array:
        fatal_decay = EXTINCTION_NEPERS / np.maximum(height, _NO_HEIGHT) - k.imag
        return np.hypot(abs(k), fatal_decay)

    cutoffs = cutoff(green.k_upper, upper[..., None] + green.lifts)
    if green.transmitted:
        cutoffs = np.minimum(cutoffs, cutoff(green.k_lower, lower[..., None]))
    return cutoffs.max(axis=-1)


def surviving_wavenumbers(green: HalfSpaceGreen, rho: float, upper: float, lower: float) -> Array:
    """The wavenumbers of the media whose waves are still significant after a distance `rho`."""
    # The field itself is weakened by the heights that it crosses, so that much more is allowed.
    crossing = -green.k_upper.imag * (upper + green.lifts) - green.k_lower.imag * lower
    allowed = EXTINCTION_NEPERS + crossing
    return green.wavenumbers[rho * green.excess_attenuation < allowed]


def effective_depth(green: HalfSpaceGreen, lower: Array) -> Array:
    """The part of a depth that smooths the field as distance from the source does.

    Where |k| is large, waves refract straight down and carry the surface's detail with them. So
    only the first two radians of depth are counted.
    """
    if green.transmitted:
        return np.minimum(lower, 2 / abs(green.k_lower).max())
    return lower


def effective_wavenumber(green: HalfSpaceGreen, separation: Separation) -> Array:
    """The horizontal wavenumber that a polynomial must resolve in the Sommerfeld part.

    The polynomial's error varies as a wave's amplitude times its wavenumber to the power
    CELL_DEGREE. So a wave that has lost N nepers counts as one whose wavenumber is smaller by the
    factor exp(−N/CELL_DEGREE).
    """
    rho, upper, lower = (length[..., None] for length in separation)  # the cases are the last axis
    upper = upper + green.lifts
    smallest = abs(green.wavenumbers).min(axis=0)
    # The whole field may be weak too, especially far along the surface, so the first few nepers are
    # not counted. Both numbers are empirical: with no margin, the field over soil is computed a
    # little faster but changes by up to 4e-7. The large loop in tests/fields/test_laws.py detects
    # this.
    margin = 7 + 1.5 * np.log1p(smallest * rho)

    def discounted(medium: int, k_other: Array, crossed: Array, own: Array) -> Array:
        """For the wave along one medium, which crosses a height in the other and in its `own`."""
        k = green.wavenumbers[medium]
        # Layers may guide waves with any x up to |k|. Beyond this x their decay dominates.
        worst_x = abs(k_other) + np.maximum(margin, CELL_DEGREE) / (crossed + _NO_HEIGHT)
        x = np.minimum(abs(k), worst_x)
        crossing_decay = vertical_decay(x * k / abs(k), k_other).real + k_other.imag
        extra_path = np.hypot(rho, own) - own
        path_nepers = green.excess_attenuation[medium] * extra_path
        nepers = path_nepers + np.maximum(crossing_decay, 0) * crossed
        return x * np.exp(np.minimum(margin - nepers, 0) / CELL_DEGREE)

    space_wave = discounted(0, green.k_lower, crossed=lower, own=upper)
    largest = np.maximum(smallest, space_wave)
    for medium in range(1, len(green.wavenumbers)):
        lateral_wave = discounted(medium, green.k_upper, crossed=upper, own=lower)
        largest = np.maximum(largest, lateral_wave)
    return largest.max(axis=-1)


def total_wavenumber(green: HalfSpaceGreen, separation: Separation) -> Array:
    """`effective_wavenumber` for the whole Green's function, with its closed-form part."""
    if not green.has_sommerfeld_part:
        return np.full(separation.rho.shape, green.direct_wavenumber)
    return np.maximum(effective_wavenumber(green, separation), green.direct_wavenumber)
