"""Radiation resistance and radiated power, by integrating the far field over the sphere.

By reciprocity a current's radiation pattern is F = ∮ I E · t̂ dl, for the unit plane wave E that
arrives from each direction. Two currents then have the mutual resistance

    Re Z₁₂ = [ωμ/(4π)] k ∫ Re(F₁* · F₂) dΩ/(4π).

The rule is Gauss-Legendre in cos θ and trapezoidal in φ. No reactance enters the sum, so a tiny
loop's resistance stays accurate. The last section finds a solved current's pattern and power.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from ... import fresnel
from ..._model.geometry import dot
from ..._model.points import Points
from ..._model.progress import steps
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics import ground_reflection
from ..._numerics.bessel import last_order, one_minus_j0
from ..._numerics.quadrature import gauss, product, unit_rule
from ..modal.power import azimuthal_sum, elevation_panels
from .basis import Basis
from .greens_functions import phase_factors
from .plane_waves import (
    NO_REFLECTION,
    PERFECT_REFLECTION,
    IncidentWaves,
    tangential_field,
    transmitted_field,
)
from .scene import diameter_bound

# Azimuths beyond those that the phase factors require. The polarisation adds two harmonics to a
# power pattern, and the rest is margin.
SPARE_AZIMUTHS = 5


class _SphereRule(NamedTuple):
    """Directions, as [cos θ, φ] once they are broadcast."""

    cos_theta: Array
    phi: Array
    solid_angles: Array


def radiation_resistance(
    test: Basis, source: Basis, k: float, phase: float, *, mirrored: bool
) -> Array:
    """Re Z/[ωμ/(4π)] in metres, as [test function, source function].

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
    """The fraction of a filament's power in each direction lost to thickness: about (ka)².

    The kernel has this deficit, so the power would not balance without it.
    """
    centred = basis.points - basis.points.mean(axis=0)
    principal_axes = np.linalg.eigh(centred.T @ centred).eigenvectors
    x, y, z = principal_axes[:, 0]  # the normal to the plane that fits the loop best
    sin_theta = np.sqrt(1 - cos_theta**2)
    along_normal = cos_theta * z + sin_theta * (x * np.cos(phi) + y * np.sin(phi))
    return one_minus_j0(k * basis.kernel_width * along_normal)


def _thickness_deficit(basis: Basis, k: float) -> Array:
    """The reduction in a filament's `_mean_product` due to the wire's thickness."""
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
    """∫ Re(one* · other) dΩ/(4π) for two patterns, as [function of one, function of other]."""

    def as_rows(pattern: Array) -> Array:
        # With the real and imaginary parts side by side, Re(a* b) is a real scalar product.
        return (pattern * np.sqrt(solid_angles / (4 * np.pi))).reshape(len(pattern), -1).view(float)

    rows = as_rows(one)
    other_rows = rows if other is one else as_rows(other)  # numpy computes A Aᵀ in half the time
    return rows @ other_rows.T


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


# --------------------------------------------------------------------------------------------------
# The far field of solved currents, and the power in their propagating waves.
#
# Let F₊ and F₋ be a loop's free-space pattern at the angle θ from the zenith and
# from the nadir. The sky gets |F₊ + R F₋|², and the ground (1 − |R|²) |F₋|².
#
# R has sharp features in θ, so those integrals need hundreds of angles. F± about the loop's own
# centre has none: it is band-limited, to k times the loop's radius. So the sum over the wire, which
# is the costly step, is taken at a few dozen angles, and interpolated to the rest. A far field
# that is wanted in many directions is interpolated in φ as well, to about 1e-10 of its peak.
#
# F± is held as its even and odd parts, (F₊ ± F₋)/2. A low loop's reflection nearly cancels its
# direct wave, and in this form the difference stays accurate.


SPARE_HARMONICS = 3  # for the sines and cosines that multiply even a tiny loop's pattern
# Sampling a pattern takes as long as a direct sum for SAMPLING_COST directions or, on a large loop,
# for LARGE_SAMPLING_COST times the square of its number of azimuths. Both were found by timing.
SAMPLING_COST = 400
LARGE_SAMPLING_COST = 0.05


class _EvenAndOdd(NamedTuple):
    """The two parts of F± in A·m, each as [θ, E_θ or E_φ, current, φ]."""

    even: Array
    odd: Array


class _LoopPattern:
    """F± of currents on one loop, whose I dl (A·m) are elements[current, node]."""

    def __init__(self, basis: Basis, elements: Array, k: float, phi: Array) -> None:
        self.basis = basis
        self.k = k
        self.phi = phi
        self.centre = basis.points.mean(axis=0)
        harmonics = k * diameter_bound(basis.points) / 2 + SPARE_HARMONICS
        count = last_order(harmonics * np.pi / 4)  # π/4 is half the range of θ
        self.theta, self.weights = gauss([0, np.pi / 2], count)
        parts = blocks(count, len(basis.points) * (phi.size + 12 * len(elements)))
        sampled = [self._sum_over_wire(elements, self.theta[part]) for part in steps(parts, 0.5)]
        self.samples = np.concatenate(sampled)  # [θ, even or odd, polarisation, current, φ]

        # The barycentric weights of Gauss-Legendre nodes have a closed form.
        x, weights = unit_rule(count)
        barycentric = (-1) ** np.arange(count) * np.sqrt((1 - x**2) * weights)
        self.cardinal = BarycentricInterpolator(self.theta, np.eye(count), wi=barycentric)

    def _sum_over_wire(self, elements: Array, theta: Array) -> Array:
        """The `samples` at some of the angles."""
        x, y, z = (self.basis.points - self.centre).T
        cos_theta = np.cos(theta)[:, None, None]
        sin_theta = np.sin(theta)[:, None, None]
        cos_phi = np.cos(self.phi)
        sin_phi = np.sin(self.phi)

        # Σ I dl t̂ exp(jk r̂·r), with the cosine and then with the sine of the vertical phase.
        vertical = self.k * cos_theta * z
        standing = np.concatenate([np.cos(vertical), 1j * np.sin(vertical)], axis=1)
        moments = self.basis.tangents.T[:, None] * elements  # [xyz, current, node]
        sources = standing[:, :, None, None] * moments
        # The second half of the azimuths is opposite the first, and has the conjugate phase.
        half = self.phi.size // 2
        along = np.outer(x, cos_phi[:half]) + np.outer(y, sin_phi[:half])
        phases = phase_factors(-along.ravel(), self.k * np.sin(theta))
        horizontal = np.ascontiguousarray(phases.T).reshape(theta.size, x.size, half)
        by_node = sources.reshape(theta.size, -1, x.size)
        opposite = (by_node.conj() @ horizontal).conj()
        sums = np.concatenate([by_node @ horizontal, opposite], axis=-1)
        n_x, n_y, n_z = np.moveaxis(sums.reshape(*sources.shape[:-1], -1), 2, 0)

        # From the nadir cos θ changes sign, so it swaps the even and the odd part.
        radial = n_x * cos_phi + n_y * sin_phi
        e_theta = cos_theta[..., None] * radial[:, ::-1] - sin_theta[..., None] * n_z
        e_phi = n_y * cos_phi - n_x * sin_phi
        return np.stack([e_theta, e_phi], axis=2)

    def at(self, cos_theta: Array, origin: Array) -> _EvenAndOdd:
        """The pattern with its phase referred to a point (x, y), at the loop's own height."""
        theta = np.arccos(cos_theta)
        values = product(self.cardinal(theta), self.samples.reshape(self.theta.size, -1))
        values = values.reshape(theta.size, *self.samples.shape[1:])
        x, y = self.centre[:2] - origin
        if x or y:
            phase = self.k * np.outer(np.sin(theta), x * np.cos(self.phi) + y * np.sin(self.phi))
            values *= np.exp(1j * phase)[:, None, None, None]
        return _EvenAndOdd(values[:, 0], values[:, 1])

    def waves(self, cos_theta: Array, origin: Array, p: Points) -> tuple[Array, Array]:
        """F₊ + R F₋ and F₋, with their phase referred to a point (x, y) on the ground.

        In free space, cos θ may be negative.
        """
        even, odd = self.at(abs(cos_theta), origin)
        odd[cos_theta < 0] *= -1
        reflection = fresnel.R(abs(cos_theta), p) if p.reflects[0] else NO_REFLECTION
        R = np.empty((cos_theta.size, 2, 1, 1), complex)
        R[:, 0, 0, 0] = reflection.parallel
        R[:, 1, 0, 0] = reflection.perpendicular
        direct = np.exp(1j * self.k * self.centre[2] * cos_theta)[:, None, None, None]
        reflected = R * direct.conj()
        upward = (direct + reflected) * even + (direct - reflected) * odd
        return upward, direct.conj() * (even - odd)

    def thickness_deficit(self) -> Array:
        """The reduction in the mean of |F|² over the sphere due to thickness, as [current]."""
        even, odd = self.samples.swapaxes(0, 1)
        cos_theta = np.outer([1, -1], np.cos(self.theta))[..., None]
        lost = share_lost_to_thickness(self.basis, self.k, cos_theta, self.phi)
        squares = abs(np.array([even + odd, even - odd])) ** 2
        by_theta = np.einsum("stpca,sta->ct", squares, lost) / self.phi.size
        return by_theta @ (self.weights * np.sin(self.theta)) / 2


def _field_azimuths(basis: Basis, k: float) -> Array:
    """Azimuths that determine every harmonic of a loop's pattern about its own centre."""
    half = last_order(k * diameter_bound(basis.points[:, :2]) / 2) + SPARE_HARMONICS
    return np.pi * np.arange(2 * half) / half


def directions_worth_interpolating(basis: Basis, k: float) -> float:
    """The number of directions above which `interpolated_pattern` is faster than a direct sum."""
    return max(SAMPLING_COST, LARGE_SAMPLING_COST * _field_azimuths(basis, k).size ** 2)


def interpolated_pattern(
    basis: Basis, elements: Array, p: Points, theta: Array, phi: Array
) -> Array:
    """F₊ + R F₋ in A·m, as [E_θ or E_φ, direction], for one point and I dl at each node."""
    k = p.kb.real[0]
    pattern = _LoopPattern(basis, elements[None], k, _field_azimuths(basis, k))
    count = pattern.phi.size
    orders = np.fft.fftfreq(count, 1 / count)
    x, y, _ = pattern.centre

    field = np.empty((2, theta.size), complex)
    for part in steps(blocks(theta.size, 8 * count)):
        thetas, theta_index = np.unique(theta[part], return_inverse=True)
        upward, _ = pattern.waves(np.cos(thetas), pattern.centre[:2], p)
        harmonics = np.fft.fft(upward[:, :, 0].swapaxes(0, 1)) / count
        field[:, part] = azimuthal_sum(harmonics, orders, theta_index, phi[part])
    return field * np.exp(1j * k * np.sin(theta) * (x * np.cos(phi) + y * np.sin(phi)))


def propagating_power(
    bases: Sequence[Basis], elements: Sequence[Array], p: Points, edges: Array
) -> Array:
    """The watts to the sky and into the ground, as [which, current].

    `p` is one point, elements[loop][current, node] are I dl in A·m, and `edges` divide
    0 ≤ cos θ ≤ 1 into panels.
    """
    k = p.kb.real[0]
    plan = np.vstack([basis.points[:, :2] for basis in bases])
    half = (azimuths(k * diameter_bound(plan)).size + 1) // 2
    phi = np.pi * np.arange(2 * half) / half  # an even number, so that each has its opposite
    patterns = [
        _LoopPattern(basis, own, k, phi) for basis, own in zip(bases, elements, strict=True)
    ]

    cosines, weights = gauss(edges)
    count = len(elements[0])
    sky = np.zeros(count)
    ground = np.zeros(count)
    for part in steps(blocks(cosines.size, 16 * phi.size * count)):
        cos_theta = cosines[part]
        upward, downward = _intensities(patterns, cos_theta, p)
        sky += weights[part] @ upward.sum(axis=1) / 2
        if not p.perfect[0]:
            absorbed = _transmittance(cos_theta, p)[..., None] * downward
            ground += weights[part] @ absorbed.sum(axis=1) / 2

    # The sky and the ground share the small loss to the wires' thickness in proportion.
    deficit = sum(pattern.thickness_deficit() for pattern in patterns)
    total = sky + ground
    kept = 1 - deficit / np.where(total != 0, total, np.inf)
    to_watts = k * p.inductive.imag[0] / 2 * kept
    if not p.reflects[0]:  # with no ground, downward radiation counts as sky
        return to_watts * np.array([total, np.zeros(count)])
    return to_watts * np.array([sky, ground])


def _intensities(
    patterns: Sequence[_LoopPattern], cos_theta: Array, p: Points
) -> tuple[Array, Array]:
    """The means over φ of |F₊ + R F₋|² and of |F₋|², each as [θ, polarisation, current]."""
    origin = patterns[0].centre[:2]
    upward, downward = patterns[0].waves(cos_theta, origin, p)
    for pattern in patterns[1:]:
        own_upward, own_downward = pattern.waves(cos_theta, origin, p)
        upward += own_upward
        downward += own_downward
    return _mean_square(upward), _mean_square(downward)


def _mean_square(values: Array) -> Array:
    """The mean of |values|² along the last axis."""
    parts = values.view(float)
    return dot(parts, parts) / values.shape[-1]


def _transmittance(cos_theta: Array, p: Points) -> Array:
    """1 − |R|² with no subtraction, for E_θ and then E_φ, as [θ, polarisation]."""
    admittances = ground_reflection.admittances(cos_theta, p)
    y = np.array([admittances.parallel, admittances.perpendicular])
    return np.transpose(4 * cos_theta * y.real / abs(cos_theta + y) ** 2)


def escaping_power(
    bases: Sequence[Basis], elements: Sequence[Array], air: Points, deepest: Points
) -> float:
    """The watts that reach the sky, at one point, from I dl (A·m) at each loop's nodes.

    `deepest` is a horizontal circle with the loops' width and depth. It sets the quadrature rule in
    elevation.
    """
    k = air.kb.real[0]
    cosines, weights = gauss(elevation_panels(deepest))
    plan = np.vstack([basis.points[:, :2] for basis in bases])
    phi = azimuths(k * diameter_bound(plan))
    mean_square = np.empty(cosines.size)  # of the pattern, over φ
    for part in blocks(cosines.size, 8 * phi.size * len(plan)):
        theta = np.arccos(cosines[part, None])
        pattern = sum(
            transmitted_field(basis, air, theta, phi) @ own
            for basis, own in zip(bases, elements, strict=True)
        )
        mean_square[part] = np.mean(np.sum(np.abs(pattern) ** 2, axis=0), axis=-1)
    # ½ |I|² times the radiation resistance, over the upper half of the sphere.
    return k * air.inductive.imag[0] / 4 * (mean_square @ weights)
