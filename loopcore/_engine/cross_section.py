"""The wire's cross-section: how current and charge crowd near other wires or the ground.

Thin-wire theory spreads both uniformly around the wire. That fails within a few radii of another
wire (the proximity effect) or of the ground. On that scale the wires are parallel cylinders, and
the field is quasi-static and two-dimensional. A current I then has the vector potential μΦ/(2π),
and a charge Q per metre has the scalar potential Φ/(2πε), where Φ obeys Laplace's equation. About
each cylinder, of outer radius c,

    Φ = −(I or Q) ln r + Σ [(r/c)^m + R_m (c/r)^m] (u_m cos mθ + v_m sin mθ),    m = 1, 2, …

Thin-wire theory has only the logarithm. The terms in (r/c)^m are the incident field, and R_m is the
cylinder's response to it. The binomial series translates each cylinder's multipoles, and their
images in the ground, into an incident field at every other. With V the field of the logarithms and
T that translation, the multipoles' amplitudes A solve A = R (V + T A). By reciprocity they add

    Δ = Σ m V_m A_m

to the logarithms of thin-wire theory. The series impedance gains jωμΔ/(2π) ohms per metre, and the
potential coefficient gains Δ/(2πε). For a perfect wire at height d over a perfect conductor, Δ
turns ln(2d/a) into acosh(d/a). Every step is analytic in ω, which is in rad/s and may be complex.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from .._model.loop import Loop
from .._model.media import (
    EPSILON_0,
    MU_0,
    AnyGround,
    Medium,
    complex_permittivity,
    eddy_conductivity,
    is_perfect,
    strata,
)
from .._model.records import map_arrays
from .._model.sweep import blocks, one_row_if_equal
from .._model.types import Array, Numbers, Reals
from .._model.wire import Wire, outer_radius
from .wire_impedances import eddy_response, sheath_permittivity

# A wire is clear of the ground beyond both of these heights. A bare wire's Δ there is 6e-4.
CLEAR_WIRE_RADII = 20
CLEAR_SHEATH_RADII = 10
FULL_STRENGTH = 2 / 3  # of the clear distance; from there on the correction tapers to zero

# Along the wire, current and charge are smoothed over the distance D to the neighbour: finer detail
# does not reach it. A spatial harmonic exp(jql) is multiplied twice by 1/(1 + SMOOTHING·(qD)²),
# which is within 0.08 of the decay qD·K₁(qD) of its transverse field.
SMOOTHING = 0.3

# The series is truncated where its terms have decayed by this many nepers.
LEAST_NEPERS = 7.0  # 1e-3, which every cross-section gets
MOST_NEPERS = 16.0  # 1e-7, which is approached as long as the orders add up to no more than:
CHEAP_ORDERS = 64
MAX_ORDER = 256  # reached by bare wires whose gap is 1e-4 of their diameter

LOG_STEPS = np.arange(-12, 5, 0.5)  # of the trapezoidal rule in `TransverseField.image_strengths`


def clear_distance(wire: Wire) -> Reals:
    """The distance (m) from the surface beyond which the paper's theory holds for one wire."""
    return np.maximum(CLEAR_WIRE_RADII * wire.wire_radius, CLEAR_SHEATH_RADII * outer_radius(wire))


def taper(ratio: Reals) -> Array:
    """A smooth step from 1, for a ratio up to `FULL_STRENGTH`, to exactly 0 for 1 or more."""
    x = np.clip((1 - np.asarray(ratio)) / (1 - FULL_STRENGTH), 0, 1)
    return x**2 * (3 - 2 * x)


def _column(values: Numbers) -> Array:
    """A scalar, or a value for each point, as [point or 1, 1]."""
    return np.reshape(values, (-1, 1))


# --------------------------------------------------------------------------------------------------
# The magnetic and the electric problem, which differ only in how materials respond.


@dataclass(frozen=True)
class TransverseField(ABC):
    """One of the two problems. Any array in the media has an element for each ω."""

    medium: Medium  # around the wires
    ground: AnyGround  # below them
    omega: Array

    @property
    @abstractmethod
    def scale(self) -> Array:
        """The factor from Δ to an impedance per metre: for I if magnetic, and else for dI/dl."""

    @staticmethod
    @abstractmethod
    def solid_radius(wire: Wire) -> Reals:
        """The radius (m) of a bare conductor whose multipoles converge about as this wire's do."""

    @abstractmethod
    def _core_response(self, wire: Wire, m: Array) -> Numbers:
        """R_m of the conductor, at its own surface."""

    @abstractmethod
    def _sheath_contrast(self, wire: Wire) -> Numbers:
        """The ε of the sheath divided by that of the medium, or likewise for 1/μ."""

    @abstractmethod
    def _spectral_admittance(self, material: Medium, wavenumber: Array) -> tuple[Array, Array]:
        """For a harmonic along the surface: its flux per unit Φ, and its decay rate with depth."""

    def response(self, wire: Wire, m: Array) -> Array:
        """R_m at the wire's outer radius, as [point, order]."""
        core = self._core_response(wire, m)
        under_sheath = core * _column(wire.wire_radius / outer_radius(wire)) ** (2 * m)
        contrast = _column(self._sheath_contrast(wire))
        interface = (1 - contrast) / (1 + contrast)
        response = (interface + under_sheath) / (1 + interface * under_sheath)
        return np.broadcast_to(response, (self.omega.size, m.size))

    def _reflection(self, wavenumber: Array) -> Array:
        """The ground's reflection coefficient for Φ, by the transmission-line recursion."""
        layers, half_space = strata(self.ground)
        below, _ = self._spectral_admittance(half_space, wavenumber)
        for thickness, material in reversed(layers):
            own, decay = self._spectral_admittance(material, wavenumber)
            tanh = np.tanh(decay * _column(thickness))
            below = own * (below + own * tanh) / (own + below * tanh)
        above, _ = self._spectral_admittance(self.medium, wavenumber)
        top = layers[0][1] if layers else half_space
        perfect = is_perfect(_column(complex_permittivity(top, self.omega)))
        return np.where(perfect, -1, (above - below) / (above + below))

    def image_strengths(self, height: Array, last: int) -> Array:
        """The strength of the image that couples orders m and n, as [point, m + n − 1].

        It is the mean of the reflection coefficient over the wavenumbers λ along the surface, with
        the weight λ^(m+n−1) exp(−2λ·height). Over uniform ground, charge has (1 − ε)/(1 + ε).
        """
        total_order = np.arange(1, last + 1)[:, None]
        log_ratio = LOG_STEPS / np.sqrt(total_order)  # ln(λ/λ₀), with λ₀ the peak of the weight
        weights = np.exp(total_order * (1 + log_ratio - np.exp(log_ratio)))
        weights /= weights.sum(axis=1, keepdims=True)
        wavenumbers = np.ravel(total_order * np.exp(log_ratio)) / _column(2 * height)
        reflections = self._reflection(wavenumbers).reshape(-1, *weights.shape)
        return np.sum(reflections * weights, axis=-1)


class MagneticField(TransverseField):
    """The field of the currents. A wire and its sheath are not magnetic."""

    @property
    def scale(self) -> Array:
        return 1j * self.omega * MU_0 * self.medium.permeability / (2 * np.pi)

    @staticmethod
    def solid_radius(wire: Wire) -> Reals:
        return wire.wire_radius

    def _core_response(self, wire: Wire, m: Array) -> Numbers:
        return eddy_response(wire, self.omega, m)

    def _sheath_contrast(self, wire: Wire) -> Numbers:
        return self.medium.permeability

    def _spectral_admittance(self, material: Medium, wavenumber: Array) -> tuple[Array, Array]:
        # On the scale of a few radii, only conduction current can matter.
        conductivity = eddy_conductivity(material, self.omega)
        gamma_squared = 1j * self.omega * MU_0 * material.permeability * conductivity
        decay = np.sqrt(wavenumber**2 + _column(gamma_squared))
        return decay / _column(material.permeability), decay


class ElectricField(TransverseField):
    """The field of the charges, to which any metal is a perfect conductor."""

    @property
    def _permittivity(self) -> Numbers:
        return EPSILON_0 * complex_permittivity(self.medium, self.omega)

    @property
    def scale(self) -> Array:
        return 1 / (2j * np.pi * self.omega * self._permittivity)

    @staticmethod
    def solid_radius(wire: Wire) -> Reals:
        if not wire.insulation:
            return wire.wire_radius
        thickness = wire.insulation.radius - wire.wire_radius
        return wire.insulation.radius - thickness / wire.insulation.permittivity

    def _core_response(self, wire: Wire, m: Array) -> Numbers:
        return -1.0

    def _sheath_contrast(self, wire: Wire) -> Numbers:
        return sheath_permittivity(wire.insulation) / self._permittivity if wire.insulation else 1.0

    def _spectral_admittance(self, material: Medium, wavenumber: Array) -> tuple[Array, Array]:
        return _column(complex_permittivity(material, self.omega)) * wavenumber, wavenumber


# --------------------------------------------------------------------------------------------------
# The multipole solution. A position in the cross-section is x + j·height, in metres.


def series_order(radius: Reals, other_radius: Reals, distance: Reals, wires: int) -> Array:
    """The highest order that a cylinder needs, in a group of `wires`, with one `distance` away.

    The terms fall as exp(−2mu), where u is the cylinder's bipolar coordinate.
    """
    cosh_u = (distance**2 + radius**2 - other_radius**2) / (2 * distance * radius)
    nepers_per_order = 2 * np.arccosh(np.maximum(cosh_u, 1 + 1e-15))
    least = np.ceil(LEAST_NEPERS / nepers_per_order)
    if np.max(least) > MAX_ORDER:
        gap = np.min(distance - radius - other_radius)
        raise ValueError(
            f"a bare wire is only {max(gap, 0):.2g} m from another wire or from its image in the "
            "ground, and so almost touches it: widen the gap, or give the wire insulation"
        )
    most = np.ceil(MOST_NEPERS / nepers_per_order)
    return np.clip(CHEAP_ORDERS // wires, least, most).astype(int)


class Cylinders(NamedTuple):
    """The wires that one cross-section cuts, and the sources of the fields that act on them."""

    centres: Array  # [point or 1, wire]
    radii: Array  # [point or 1, wire], outside any sheath
    orders: Array  # [wire], the highest that is kept
    # [wire, source]: the current or the charge on each wire, for a unit of each source.
    strengths: Array
    # [wire, source]: ∂Φ/∂x + j ∂Φ/∂y at each wire, of any field besides that of these logarithms.
    gradients: Array


class Losses(NamedTuple):
    """The real part of the correction, and where it is dissipated."""

    total: Array
    wire: Array
    sheath: Array
    ground: Array


def _translation(cylinders: Cylinders, wire: Array, order: Array, *, mirrored: bool) -> Array:
    """The incident field due to the wires or their images, as [point, u or v of a term, cause].

    Term i is of order[i] about wire[i]. The causes are each term's cosine, then each one's sine,
    and last each wire's logarithm. The binomial series of (c′/(D + w))^m in powers of w gives
    u − jv, where D is the offset between the two centres. That of −ln(D + w) is the case m = 0.
    """
    every_wire = np.arange(cylinders.orders.size)
    source = np.append(wire, every_wire)
    m = np.append(order, 0 * every_wire)
    n = order[:, None]
    centres, radii = cylinders.centres, cylinders.radii
    offsets = centres[:, :, None] - (centres.conj() if mirrored else centres)[:, None]
    is_itself = offsets == 0
    log_offsets = np.log(np.where(is_itself, 1, offsets))[:, wire[:, None], source]

    log_binomial = gammaln(m + n) - gammaln(np.maximum(m, 1)) - gammaln(n + 1)
    log_radii = n * np.log(radii)[:, wire, None] + m * np.log(radii)[:, None, source]
    terms = (-1) ** n * np.exp(log_binomial + log_radii - (m + n) * log_offsets)
    terms[is_itself[:, wire[:, None], source]] = 0

    cosines, logarithms = np.split(terms, [order.size], axis=2)
    sines = (-1j if mirrored else 1j) * cosines
    field = np.concatenate([cosines, sines, logarithms], axis=2)
    return np.concatenate([field.real, -field.imag], axis=1)


class Multipoles:
    """A solved cross-section. Its results are the first wire's part of each sum over the wires.

    responses[point, term] are the R_m, wire after wire, and `images` the `image_strengths`.
    """

    def __init__(self, cylinders: Cylinders, responses: Array, images: Array | None) -> None:
        orders = cylinders.orders
        wire = np.repeat(np.arange(orders.size), orders)
        order = np.concatenate([np.arange(1, last + 1) for last in orders])
        m = np.tile(order, 2)  # for the cosines, and then the sines
        coupling = _translation(cylinders, wire, order, mirrored=False)
        if images is not None:
            total_order = m[:, None] + np.append(m, 0 * orders)
            by_image = _translation(cylinders, wire, order, mirrored=True)
            coupling = coupling + images[:, total_order - 1] * by_image
        T = coupling[..., : m.size]
        V = coupling[..., m.size :] @ cylinders.strengths

        gradients = cylinders.radii[:, wire, None] * cylinders.gradients[wire]
        is_dipole = m[:, None] == 1
        V = V + is_dipole * np.concatenate([gradients.real, gradients.imag], axis=1)

        R = np.tile(responses, 2)[..., None]
        A = np.linalg.solve(np.eye(m.size) - R * T, R * V)

        own = np.tile(wire, 2) == 0
        self._m = m[own, None]
        self._R = R[:, own]
        self._T = T[:, own]
        self._V = V[:, own]
        self._own_A = A[:, own]
        self._A = A

    def correction(self) -> Array:
        """Δ as [point, source, source]."""
        delta = self._V.swapaxes(1, 2) @ (self._m * self._own_A)
        return (delta + delta.swapaxes(1, 2)) / 2

    def losses(self, field: TransverseField) -> Losses:
        """Matrices M[point, source, source], such that sources x lose ½ Re(x*·M x) per metre.

        The cylinder's part is the flux through its surface. The ground's part is that of the
        images' imaginary parts, and holds in a lossless medium.
        """
        scale = field.scale[:, None, None]
        incident = self._V + self._T @ self._A
        absorption = (scale * (1 + self._R) * (1 - self._R).conj()).real / 2
        in_cylinder = incident.conj().swapaxes(1, 2) @ (self._m * absorption * incident)

        from_ground = 2 * self._V.imag + self._T.imag @ self._A
        in_ground = -scale.imag * (self._own_A.conj().swapaxes(1, 2) @ (self._m * from_ground))

        total = (scale * self.correction()).real
        nothing = np.zeros_like(total)
        if isinstance(field, MagneticField):
            return Losses(total, in_cylinder, nothing, in_ground)
        return Losses(total, nothing, in_cylinder, in_ground)


def lone_wire(field: TransverseField, wire: Wire, height: Array, strength: Array) -> Multipoles:
    """One wire at height[point] (m), over a ground whose images are scaled by strength[point]."""
    solid = field.solid_radius(wire)
    order = series_order(solid, solid, 2 * height, wires=1).max()
    centres, radii = np.broadcast_arrays(_column(1j * height), _column(outer_radius(wire)))
    cylinders = Cylinders(centres, radii, np.array([order]), np.ones((1, 1)), np.zeros((1, 1)))
    images = _column(strength) * field.image_strengths(height, 2 * order)
    return Multipoles(cylinders, field.response(wire, np.arange(1, order + 1)), images)


# --------------------------------------------------------------------------------------------------
# A horizontal circle, whose cross-section is the same everywhere, so that the modes stay uncoupled.


@dataclass(frozen=True)
class CircleCorrection:
    """The ground's effect on the cross-section of a horizontal circle, above ground or buried.

    Any array in the loop and the media has an element for each ω. The points are all buried or
    all not, and `applies` is false for any that has no ground.
    """

    loop: Loop
    ground: AnyGround
    medium: Medium
    omega: Array
    applies: Array

    @cached_property
    def _distance(self) -> Array:
        return np.broadcast_to(np.abs(self.loop.height), self.omega.shape)

    @cached_property
    def _strength(self) -> Array:
        return taper(self._distance / clear_distance(self.loop)) * self.applies

    def _solve(
        self, kind: type[TransverseField], rows: Array
    ) -> tuple[TransverseField, Multipoles]:
        """One of the two problems at some of the points."""
        given = self.loop, self.ground, self.medium
        loop, ground, medium = map_arrays(given, lambda values: values[rows])
        if np.all(loop.height < 0):  # mirrored in the surface
            ground, medium = medium, strata(ground)[1]
        field = kind(medium, ground, self.omega[rows])
        height = one_row_if_equal(self._distance[rows])
        return field, lone_wire(field, loop, height, self._strength[rows])

    def _per_mode(self, n: Array, *, losses: bool) -> Array:
        """The impedance, or else the four `Losses`, in ohm/m as [which, point, mode]."""
        q = n / _column(self.loop.radius)
        smoothing = (1 + SMOOTHING * (2 * q * _column(self._distance)) ** 2) ** -4.0
        result = np.zeros((4 if losses else 1, *smoothing.shape), complex)
        for kind, factor in (MagneticField, smoothing), (ElectricField, q**2 * smoothing):
            for rows in self._batches(kind):
                field, solved = self._solve(kind, rows)
                if losses:
                    per_source = np.array(solved.losses(field))[..., 0]
                else:
                    per_source = field.scale[:, None] * solved.correction()[..., 0]
                result[:, rows] += per_source * factor[rows]
        return result

    def _batches(self, kind: type[TransverseField]) -> list[Array]:
        """The points that need a correction, in groups that need the same order."""
        rows = np.flatnonzero(self._strength)
        solid = np.broadcast_to(kind.solid_radius(self.loop), self.omega.shape)[rows]
        orders = series_order(solid, solid, 2 * self._distance[rows], wires=1)
        batches = []
        for order in np.unique(orders):
            alike = rows[orders == order]
            numbers = 16 * order * (order + LOG_STEPS.size)
            batches += [alike[part] for part in blocks(alike.size, numbers)]
        return batches

    def impedance(self, n: Array) -> Numbers:
        """The impedance added to each mode, in ohm/m as [point, mode]."""
        return self._per_mode(n, losses=False)[0] if self._strength.any() else 0.0

    def resistances(self, n: Array) -> Losses:
        """The real part of `impedance`, divided by where it is dissipated."""
        parts = self._per_mode(n, losses=True).real if self._strength.any() else np.zeros(4)
        return Losses(*parts)
