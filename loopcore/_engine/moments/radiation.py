"""Radiation resistance, by integrating the far field over the sphere.

By reciprocity a current's radiation pattern is F = ∮ I E · t̂ dl, for the unit plane wave E that
arrives from each direction. Two currents then have the mutual resistance

    Re Z₁₂ = (ωμ/4π) k ∫ Re(F₁* · F₂) dΩ/4π.

The rule is Gauss-Legendre in cos θ and trapezoidal in φ. No reactance enters the sum, so a tiny
loop's resistance keeps its digits.
"""

from typing import NamedTuple

import numpy as np

from ..._model.types import Array
from ..._numerics.bessel import last_order, one_minus_j0
from ..._numerics.quadrature import gauss, product
from .basis import Basis
from .extent import diameter_bound
from .plane_waves import NO_REFLECTION, PERFECT_REFLECTION, IncidentWaves, tangential_field

# Past the harmonics that the phase factors bring. The polarisation adds two more to a power
# pattern, and the rest is margin.
SPARE_AZIMUTHS = 5


class _SphereRule(NamedTuple):
    """Directions, as [cos θ, φ] once they are broadcast."""

    cos_theta: Array
    phi: Array
    solid_angles: Array


def radiation_resistance(
    test: Basis, source: Basis, k: float, phase: float, *, mirrored: bool
) -> Array:
    """Re Z/(ωμ/4π) in metres, as [test function, source function].

    The loops are alone, or `mirrored` in a perfect conductor. With any images they span `phase`
    radians.
    """
    rule = _sphere_rule(phase, lowest_cosine=0 if mirrored else -1)
    reflection = PERFECT_REFLECTION if mirrored else NO_REFLECTION
    waves = IncidentWaves(k, rule.cos_theta, rule.phi, reflection)
    pattern = _radiation_pattern(test, waves)
    if test is source:
        as_filament = _mean_product(pattern, pattern, rule.solid_angles)
        return k * (as_filament - _thickness_deficit(test, k))
    source_pattern = _radiation_pattern(source, waves)
    return k * _mean_product(pattern, source_pattern, rule.solid_angles)


def share_lost_to_thickness(basis: Basis, k: float, cos_theta: Array, phi: Array) -> Array:
    """What the wire's thickness takes off a filament's power in each direction: about (ka)² of it.

    The kernel has this deficit, so the power would not balance without it.
    """
    centred = basis.points - basis.points.mean(axis=0)
    principal_axes = np.linalg.eigh(centred.T @ centred).eigenvectors
    x, y, z = principal_axes[:, 0]  # the normal to the plane that fits the loop best
    sin_theta = np.sqrt(1 - cos_theta**2)
    along_normal = cos_theta * z + sin_theta * (x * np.cos(phi) + y * np.sin(phi))
    return one_minus_j0(k * basis.kernel_width * along_normal)


def _thickness_deficit(basis: Basis, k: float) -> Array:
    """What the wire's thickness takes off a filament's `_mean_product`."""
    cos_theta, phi, solid_angles = _sphere_rule(k * diameter_bound(basis.points), lowest_cosine=-1)
    share_lost = share_lost_to_thickness(basis, k, cos_theta, phi)
    pattern = _radiation_pattern(basis, IncidentWaves(k, cos_theta, phi, NO_REFLECTION))
    return _mean_product(pattern, pattern, solid_angles * share_lost)


def _radiation_pattern(basis: Basis, waves: IncidentWaves) -> Array:
    """F in metres, as [function, polarisation, cos θ, φ]."""
    field = tangential_field(basis, waves)
    by_node = field.reshape(-1, field.shape[-1]).T
    return product(basis.currents.T, by_node).reshape(-1, *field.shape[:-1])


def _mean_product(one: Array, other: Array, solid_angles: Array) -> Array:
    """∫ Re(one* · other) dΩ/4π for two patterns, as [function of one, function of other]."""
    weighted = one * (solid_angles / (4 * np.pi))
    # With the real and imaginary parts side by side, Re(a* b) is a real scalar product.
    return weighted.reshape(len(one), -1).view(float) @ other.reshape(len(other), -1).view(float).T


def azimuths(phase: float) -> Array:
    """Enough azimuths for the pattern of currents that span `phase` radians."""
    count = last_order(phase) + SPARE_AZIMUTHS
    return 2 * np.pi * np.arange(count) / count


def _sphere_rule(phase: float, lowest_cosine: float) -> _SphereRule:
    """A rule for such a pattern, from the zenith down to cos θ = `lowest_cosine`."""
    phi = azimuths(phase)
    order = phi.size // 2 + 1  # as exact in cos θ as the azimuths are in φ
    cos_theta, weights = gauss(np.array([lowest_cosine, 1]), order)
    return _SphereRule(cos_theta[:, None], phi, weights[:, None] * 2 * np.pi / phi.size)
