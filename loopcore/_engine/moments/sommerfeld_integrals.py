"""The four Sommerfeld integrals of the reflected Green's function, by contour quadrature.

    G(ρ, ζ) = ∫ F(x) J_0(xρ) exp(−uζ) (x/u) dx,   with x = kτ from 0 to ∞ and u = √(x² − k²),

    F_horizontal = R⊥,     F_vertical = k²S − R⊥,     F_cross = uS,     F_scalar = R∥/k² − S,

where S = (R⊥ + R∥)/x², ρ is the horizontal distance, and ζ the sum of the heights. The image is
left out by substituting R⊥ + 1 for R⊥, and R∥ − 1 for R∥. The contour is the modal solver's: an
arch over the poles and branch points, and then a tail, which `_numerics/rays.py` chooses.

**Where the F come from.** Resolve both currents into plane waves, as in the paper's §III. For one
wave, let a current's spectrum have the horizontal part J_t and the vertical part J_z, and let Q be
the spectrum of its derivative df/dl. A prime marks the source. Integrating Q by parts around the
closed loop gives the continuity equation, by which the part of J_t along the wave is ±(Q −
uJ_z)/(jx). With that part eliminated, the two currents react through the reflected wave as

    TE:  R⊥ [J_t·J_t′ − (Q − uJ_z)(Q′ − uJ_z′)/x²],
    TM:  R∥ (k²J_z + uQ)(k²J_z′ + uQ′)/(k²x²).

The four F are the factors of J_t·J_t′, of J_z J_z′, of J_z Q′ or Q J_z′, and of QQ′ in their sum.
None depends on the wave's azimuth, so the integral over that gives J_0.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import j0

from ..._model.points import Points
from ..._model.progress import steps
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics import contour, ground_reflection, rays
from ..._numerics.bessel import one_minus_j0
from ..._numerics.contour import DECAY_NEPERS
from ..._numerics.ground_reflection import real_if_lossless, root
from ..._numerics.quadrature import product
from .scene import Scene

# Where each integral lies on its axis.
HORIZONTAL = 0  # in 1/m
SCALAR = 1  # in m
VERTICAL = 2  # in 1/m
CROSS = 3  # dimensionless

HEIGHTS_BLOCK = 2**17  # numbers for the heights taken together, which stay in the cache; empirical


class GridIntegrals(NamedTuple):
    """The integrals on a grid, each as the sum of two parts."""

    varying: Array  # [ρ, ζ, integral, frequency]
    constant: Array  # [integral, frequency]


class _SpectralRule(NamedTuple):
    """A quadrature rule along a part of the contour."""

    x: Array
    weights: Array
    u: Array | None = None  # at the nodes, if more accurate than computing it from x
    bessel: Array | None = None  # [x, ρ], if another function replaces J_0


def integrate_on_grid(
    scene: Scene, rho: Array, zeta: Array, *, evanescent_only: bool, split_constant: bool
) -> GridIntegrals:
    """The integrals at every pair of `rho` and `zeta`, which are in metres and increasing.

    If there is one ζ, the wires are horizontal, and the vertical and cross integrals are omitted.

    With `evanescent_only` they start from x = k. With `split_constant`, the arch's contribution at
    ρ = 0 and the smallest ζ is kept separate: across a tiny loop it changes by less than its own
    rounding error, yet that change is the loop's resistance. Otherwise the constant is zero.
    """
    # The contour is that of a horizontal circle as wide as the grid, at both extreme heights.
    b = rho[-1] / 2
    count = scene.omega.size
    heights = np.repeat([zeta[0], zeta[-1]], count) / 2
    extremes = scene.at(np.tile(scene.omega, 2)).scaled_media(b, heights)
    p = extremes[:count]
    rho = rho / b
    zeta = zeta / b

    integral_count = 2 if zeta.size == 1 else 4
    varying = _tail_integrals(extremes, p, rho, zeta, integral_count)
    constant = np.zeros((integral_count, count), complex)
    total = GridIntegrals(varying, constant)
    if evanescent_only:  # each frequency has its own arch, parametrised by u
        for i, (u, weights) in enumerate(contour.evanescent_arches(extremes)[:count]):
            x = np.sqrt(u**2 + p.kb.real[i] ** 2)
            arch = _SpectralRule(x, weights * u / x, u)
            own = GridIntegrals(varying[..., i : i + 1], constant[..., i : i + 1])
            _add_along(own, arch, p[[i]], rho, zeta, split_constant=split_constant)
    else:
        arch = _SpectralRule(*contour.arch(extremes))
        _add_along(total, arch, p, rho, zeta, split_constant=split_constant)

    to_metres = np.array([1 / b, b, 1 / b, 1])[:integral_count, None]
    varying *= to_metres
    constant *= to_metres
    return total


def _tail_integrals(
    extremes: Points, p: Points, rho: Array, zeta: Array, integral_count: int
) -> Array:
    """The integrals from the end of the arch, as [ρ, ζ, integral, frequency]."""
    constant = np.zeros((integral_count, p.kb.size), complex)

    def along(x: Array, weights: Array, bessel: Array | None = None) -> Array:
        total = GridIntegrals(np.zeros((rho.size, zeta.size, *constant.shape), complex), constant)
        rule = _SpectralRule(x, weights, bessel=bessel)
        _add_along(total, rule, p, rho, zeta, split_constant=False)
        return total.varying

    axis, ray = rays.tail_paths(extremes)
    if ray is None:
        return along(*axis)
    varying = rays.on_ray_and_mirror(along, ray, [rays.rising_half(ray.nodes, rho, zeta[0])])
    varying += along(*axis)
    return varying


def _add_along(
    total: GridIntegrals,
    rule: _SpectralRule,
    p: Points,
    rho: Array,
    zeta: Array,
    *,
    split_constant: bool,
) -> None:
    """Add the integrals over one part of the contour in place, with every length in units of b."""
    kb = np.asarray(real_if_lossless(p.kb))
    varying, constant = total
    for part in steps(blocks(rule.x.size, max(rho.size, 4 * constant.size)), share=0.1):
        x = rule.x[part, None]
        u = np.asarray(root(x**2 - kb**2)) if rule.u is None else rule.u[part, None]
        at_lowest = _spectral_factors(x, u, kb, p)[:, : len(constant)]  # [x, integral, frequency]
        at_lowest *= (np.exp(-zeta[0] * u) * x * rule.weights[part, None] / u)[:, None]

        if split_constant:
            # J_0 e = 1 + (e − 1) + (J_0 − 1) e, and both differences are free of cancellation.
            constant += at_lowest.sum(axis=0)
            bessel = -one_minus_j0(x * rho)
        elif rule.bessel is not None:
            bessel = rule.bessel[part]
        else:
            bessel = j0(x * rho) if np.isrealobj(x) else 1 - one_minus_j0(x * rho)

        decay_rate = (u.real + kb.imag).min(axis=1)
        for heights in blocks(zeta.size, at_lowest.size, HEIGHTS_BLOCK):
            rise = zeta[heights] - zeta[0]
            exponent = -rise[:, None] * u[:, None]  # [x, ζ, frequency]
            if split_constant:
                varying[:, heights] += np.einsum("xzf,xif->zif", np.expm1(exponent), at_lowest)
            alive = rise[0] * decay_rate < DECAY_NEPERS  # a higher wire's tail decays sooner
            if alive.any():
                at_each_height = np.exp(exponent[alive])[:, :, None] * at_lowest[alive, None]
                over_x = product(bessel[alive].T, at_each_height.reshape(len(at_each_height), -1))
                varying[:, heights] += over_x.reshape(rho.size, *at_each_height.shape[1:])


def _spectral_factors(x: Array, u: Array, kb: Array, p: Points) -> Array:
    """The four F(x) with the image left out, as [x, integral, frequency]."""
    cosine = u * (-1j / kb)  # of the angle of incidence: the paper's √(1 − τ²)
    perpendicular, parallel = ground_reflection.less_image(cosine, p)
    S = (perpendicular + parallel) / x**2
    horizontal = perpendicular
    vertical = kb**2 * S - perpendicular
    cross = u * S
    scalar = parallel / kb**2 - S
    return np.stack([horizontal, scalar, vertical, cross], axis=1)
