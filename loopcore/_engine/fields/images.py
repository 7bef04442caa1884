"""Image theory: the kernels of an element and of its image in a perfect conductor, in closed form.

With g = exp(−jkR)/R at the distance R from the element, and g_image the same from its image, charge
and horizontal current have the potential g − g_image, and vertical current has g + g_image.

Near the surface g and g_image all but cancel. So their difference is worked out from the
difference of the two distances, and never by subtraction. Lengths are in units of b.
"""

from typing import NamedTuple

import numpy as np

from ..._model.types import Array
from .green import DyadicKernels, HalfSpaceGreen


class _ScalarGreen(NamedTuple):
    """A scalar Green's function and its gradient at the point."""

    value: Array
    radial: Array  # (1/ρ) ∂/∂ρ of it, which is (1/R) d/dR
    vertical: Array  # ∂/∂z of it


def closed_form_kernels(
    green: HalfSpaceGreen, rho: Array, z: Array, source_z: Array
) -> DyadicKernels:
    """At height `z`, of an element at height `source_z` and, if there is a ground, of its image."""
    if not green.has_closed_form:
        return DyadicKernels()
    p = green.p
    jk = 1j * green.k_upper
    rise = z - source_z
    distance = np.sqrt(rho**2 + rise**2)
    inverse = 1 / distance
    wave = np.exp(jk.real * -distance) * (1 + phasor_less_one(jk.imag * distance))  # exp(−jkR)
    direct = wave * inverse
    direct_radial = wave * (jk + inverse) * -(inverse**2)

    # The potential of charge and of horizontal current: with an image, it is odd in z.
    if p.reflects:
        image_distance = np.sqrt(rho**2 + (z + source_z) ** 2)
        detour = 4 * z * source_z / (distance + image_distance)  # image_distance − distance
        value, radial = _direct_less_image(jk, wave, inverse, 1 / image_distance, detour)
        image_radial = direct_radial - radial
        odd = _ScalarGreen(value, radial, vertical=radial * rise - 2 * source_z * image_radial)
    else:
        odd = _ScalarGreen(direct, direct_radial, vertical=direct_radial * rise)

    kernels = DyadicKernels(
        et_from_jt=-p.inductive * odd.value,
        ht_from_jt=odd.vertical,
        ez_from_div=p.capacitive * odd.vertical,
        hz_from_jt=odd.radial,
        et_from_div=p.capacitive * odd.radial,
    )
    if green.level:
        return kernels
    even = 2 * direct - odd.value  # g + g_image
    even_radial = 2 * direct_radial - odd.radial
    return kernels._replace(ez_from_jz=-p.inductive * even, ht_from_jz=-even_radial)


def _direct_less_image(
    jk: complex, wave: Array, inverse: Array, image_inverse: Array, detour: Array
) -> tuple[Array, Array]:
    """g − g_image and its (1/ρ) ∂/∂ρ, from exp(−jkR), 1/R, 1/R_image and R_image − R."""
    phase_change = phasor_less_one(jk.imag * detour)
    size_change = np.expm1(jk.real * -detour)
    delay = phase_change + size_change * (1 + phase_change)  # exp(−jk·detour) − 1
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
