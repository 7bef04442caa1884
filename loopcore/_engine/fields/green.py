"""The dyadic Green's function of a half-space, in mixed-potential form, as nine scalar kernels.

Take an element of wire above the surface, with current J = J_t + ẑ J_z (t for transverse to z) and
divergence div = ∇·J. At a horizontal offset ρ from it, a vector, its field is

    E     = et_from_jt J_t + ρ (et_from_div div + et_from_jz J_z)
            + ẑ (ez_from_div div + ez_from_jz J_z)
    4πb H = ẑ × [ht_from_jt J_t + ρ (ht_from_div div + ht_from_jz J_z)] + hz_from_jt ρ × J_t

Charge enters through `div` alone. A small loop's uniform current is therefore never multiplied by
the large factor 1/(ωε), and there is no low-frequency breakdown.

Above the surface each kernel is a closed form, given here, plus a Sommerfeld integral
(`spectral_green.py`). Below it there is only the integral. Lengths are in units of b.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np

from ..._model.media import is_perfect
from ..._model.points import Points
from ..._model.types import Array, Numbers

# A medium counts as a conductor if the phase of its k lags by more than this angle. The lag is π/4
# in a good conductor, and this angle is a loss tangent of about 4.
CONDUCTOR_ANGLE = 0.21 * np.pi


class DyadicKernels(NamedTuple):
    """The scalar kernels, each named for the part of the field that it gives and for its source.

    A horizontal loop has no J_z, so it needs only the first six.
    """

    et_from_jt: Numbers = 0
    ht_from_jt: Numbers = 0
    ez_from_div: Numbers = 0
    hz_from_jt: Numbers = 0
    et_from_div: Numbers = 0
    ht_from_div: Numbers = 0
    ez_from_jz: Numbers = 0
    et_from_jz: Numbers = 0
    ht_from_jz: Numbers = 0


class Separation(NamedTuple):
    """The three lengths on which the Sommerfeld integrals between an element and a point depend."""

    rho: Array  # the horizontal distance
    upper: Array  # the vertical path above the surface: down, and up again if reflected
    lower: Array  # the vertical path in the ground

    @classmethod
    def between(cls, points: Array, elements: Array) -> Self:
        """The separation of points[xyz, ...] from elements[xyz, ...], which broadcast."""
        dx = points[0] - elements[0]
        dy = points[1] - elements[1]
        return cls.from_offsets(dx, dy, points[2], elements[2])

    @classmethod
    def from_offsets(cls, dx: Array, dy: Array, z: Array, source_z: Array) -> Self:
        """The separation of a point at height `z` from an element at height `source_z`."""
        rho = np.sqrt(dx**2 + dy**2)
        upper = source_z + np.maximum(z, 0)
        lower = np.maximum(-z, 0)
        return cls(rho, upper, lower)


class Spectrum(NamedTuple):
    """The frequency of each case, and a function that gives its media at other frequencies."""

    omega: Array  # rad/s
    family: Array  # equal for cases whose Green's functions differ only in frequency
    media_at: Callable[[Array, Array], Points]  # `p` for these families, at these ω
    is_smooth: bool  # whether the media can be interpolated between frequencies


def as_column(p: Points) -> Points:
    """The cases with each array as [case, 1], to broadcast against a last axis."""
    return p[np.arange(p.kb.size)[:, None]]


@dataclass(frozen=True)
class HalfSpaceGreen:
    """The Green's function of each case, for one side of the surface.

    The cases must agree in which of their media reflect, and in which are perfect conductors.
    """

    p: Points  # in the wire's frame, where the wire is always above the surface
    lifts: Array  # the height of each case's wire above the `Path` that they share
    spectrum: Spectrum
    transmitted: bool  # whether the field is wanted below the surface
    level: bool  # whether the wire is horizontal everywhere
    only: Literal["closed form", "Sommerfeld"] | None = None  # one of its two parts, or both

    def select(self, cases: Array | slice, omega: Array | None = None) -> Self:
        """Some of the cases, at their own frequencies or at others."""
        family = self.spectrum.family[cases]
        if omega is None:
            omega = self.spectrum.omega[cases]
            p = self.p[cases]
        else:
            p = self.spectrum.media_at(family, omega)
        spectrum = self.spectrum._replace(omega=omega, family=family)
        return replace(self, p=p, lifts=self.lifts[cases], spectrum=spectrum)

    @property
    def case_count(self) -> int:
        """How many cases there are."""
        return self.lifts.size

    @property
    def kernel_count(self) -> int:
        """How many of the `DyadicKernels` are needed."""
        return 6 if self.level else 9

    @cached_property
    def has_sommerfeld_part(self) -> bool:
        """False in a uniform medium and over a perfect conductor, which need no integral."""
        return bool(self.p.reflects[0] and not self.p.perfect[0]) and self.only != "closed form"

    @property
    def has_closed_form(self) -> bool:
        """False below the surface, which the direct field and the image do not reach."""
        return not self.transmitted and self.only != "Sommerfeld"

    @cached_property
    def wavenumbers(self) -> Array:
        """kb as [medium, case], for the wire's medium and then for each penetrable stratum."""
        penetrable = [not is_perfect(epsilon[0]) for epsilon, _ in self.p.media]
        k = np.vstack([self.p.kb, self.p.ground_kb[penetrable]])
        # Over a buried loop, rounding may leave the air's k with a small gain.
        return k.real - 1j * abs(k.imag)

    @property
    def k_upper(self) -> Array:
        """kb over the height `Separation.upper`."""
        return self.wavenumbers[0]

    @property
    def k_lower(self) -> Array:
        """kb over the depth `Separation.lower`; zero if the wave does not enter the ground."""
        return self.wavenumbers[1] if self.transmitted else np.zeros_like(self.k_upper)

    @property
    def direct_wavenumber(self) -> float:
        """The largest |kb| of the closed-form part; zero if there is none."""
        return abs(self.k_upper).max() if self.has_closed_form else 0

    @cached_property
    def excess_attenuation(self) -> Array:
        """For each of the `wavenumbers`, the nepers per b beyond those of the least lossy one."""
        k = self.wavenumbers
        excess = k.imag.max(axis=0) - k.imag
        if self.p.layers:
            # A wave that a dielectric guides may lose far less than the dielectric itself does.
            is_conductor = np.angle(k) < -CONDUCTOR_ANGLE
            return excess * is_conductor
        return excess

    def element_field(
        self, kernels: DyadicKernels, dx: Array, dy: Array, sources: Array
    ) -> list[Array]:
        """The equations above, at ρ = (dx, dy), for `sources` = (J_x, J_y, J_z, div).

        Returns the x, y and z components of E, and then those of 4πb H.
        """
        jx, jy, jz, div = sources
        e_radial = kernels.et_from_div * div  # the factor of ρ
        h_azimuthal = kernels.ht_from_div * div  # the factor of ẑ × ρ
        ez = kernels.ez_from_div * div
        if not self.level:
            e_radial = e_radial + kernels.et_from_jz * jz
            h_azimuthal = h_azimuthal + kernels.ht_from_jz * jz
            ez = ez + kernels.ez_from_jz * jz
        ex = kernels.et_from_jt * jx + dx * e_radial
        ey = kernels.et_from_jt * jy + dy * e_radial
        hx = -kernels.ht_from_jt * jy - dy * h_azimuthal
        hy = kernels.ht_from_jt * jx + dx * h_azimuthal
        hz = kernels.hz_from_jt * (dx * jy - dy * jx)
        return [ex, ey, ez, hx, hy, hz]


# --------------------------------------------------------------------------------------------------
# Image theory: the kernels of an element and of its image in a perfect conductor, in closed form.
#
# With g = exp(−jkR)/R at the distance R from the element, and g_image the same from its image,
# charge and horizontal current have the potential g − g_image, and vertical current g + g_image.
#
# Near the surface g and g_image nearly cancel. Their difference is therefore computed from the
# difference of the two distances, and never by subtraction.


class _ScalarGreen(NamedTuple):
    """A scalar Green's function and its gradient at the point."""

    value: Array
    radial: Array  # (1/ρ) ∂/∂ρ of it, which is (1/R) d/dR
    vertical: Array  # ∂/∂z of it


def closed_form_kernels(
    green: HalfSpaceGreen, rho: Array, z: Array, source_z: Array
) -> DyadicKernels:
    """The kernels at height `z` of an element at `source_z`, and of its image if any.

    The lengths are [row, node], or broadcast to that, and each kernel is [case, row, node].
    """
    if not green.has_closed_form:
        return DyadicKernels()
    jk = 1j * green.k_upper[:, None, None]
    inductive = green.p.inductive[:, None, None]
    capacitive = green.p.capacitive[:, None, None]
    if green.lifts.any():
        source_z = source_z + green.lifts[:, None, None]
    rise = z - source_z
    distance = np.sqrt(rho**2 + rise**2)
    inverse = 1 / distance
    wave = np.exp(jk.real * -distance) * (1 + phasor_less_one(jk.imag * distance))  # exp(−jkR)
    direct = wave * inverse
    direct_radial = wave * (jk + inverse) * -(inverse**2)

    # The potential of charge and of horizontal current: with an image, it is odd in z.
    if green.p.reflects[0]:
        image_distance = np.sqrt(rho**2 + (z + source_z) ** 2)
        detour = 4 * z * source_z / (distance + image_distance)  # image_distance − distance
        value, radial = _direct_less_image(jk, wave, inverse, 1 / image_distance, detour)
        image_radial = direct_radial - radial
        odd = _ScalarGreen(value, radial, vertical=radial * rise - 2 * source_z * image_radial)
    else:
        odd = _ScalarGreen(direct, direct_radial, vertical=direct_radial * rise)

    kernels = DyadicKernels(
        et_from_jt=-inductive * odd.value,
        ht_from_jt=odd.vertical,
        ez_from_div=capacitive * odd.vertical,
        hz_from_jt=odd.radial,
        et_from_div=capacitive * odd.radial,
    )
    if green.level:
        return kernels
    even = 2 * direct - odd.value  # g + g_image
    even_radial = 2 * direct_radial - odd.radial
    return kernels._replace(ez_from_jz=-inductive * even, ht_from_jz=-even_radial)


def _direct_less_image(
    jk: Array, wave: Array, inverse: Array, image_inverse: Array, detour: Array
) -> tuple[Array, Array]:
    """g − g_image and its (1/ρ) ∂/∂ρ, from exp(−jkR), 1/R, 1/R_image and R_image − R."""
    phase_change = phasor_less_one(jk.imag * detour)
    magnitude_change = np.expm1(jk.real * -detour)
    delay = phase_change + magnitude_change * (1 + phase_change)  # exp(−jk·detour) − 1
    spreading = detour * inverse * image_inverse  # 1/R − 1/R_image
    value = wave * (spreading - delay * image_inverse)

    # The differences of 1/R² and of 1/R³ both have `spreading` as a factor.
    square_factor = inverse + image_inverse
    cube_factor = square_factor * inverse + image_inverse**2
    from_delay = delay * (jk + image_inverse) * image_inverse**2
    from_spreading = spreading * (jk * square_factor + cube_factor)
    return value, wave * (from_delay - from_spreading)


def phasor_less_one(angle: Array) -> Array:
    """exp(−j·angle) − 1 to full precision, at a tenth of the cost of the complex `expm1`."""
    t = np.tan(angle / 2)
    return (t + 1j) * (-2 * t / (1 + t**2))
