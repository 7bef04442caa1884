"""The reflected Green's function of a half-space, or of layers, between two points above it.

It is split as the image in a perfect conductor, (89), which has a closed form, plus a remainder.
The remainder's mixed-potential kernels come from the four `sommerfeld_integrals.py`:

    K_II = (t_x t_x′ + t_y t_y′) G_horizontal + t_z t_z′ G_vertical,
    K_IQ = t_z G_cross,      K_QI = t_z′ G_cross,      K_QQ = G_scalar,

where t̂ is the test wire's tangent and t̂′ the source's. Each G depends only on the horizontal
distance ρ and on the sum of the heights ζ. The kernels are laid out as `mixed_potential.py` says.
"""

import numpy as np

from ..._model.geometry import dot, norm
from ..._model.types import Array
from .extent import diameter_bound
from .free_space_green import add_potentials, spherical_wave
from .mixed_potential import CHARGE_CURRENT, CURRENT_CHARGE, CURRENT_CURRENT, NodePairs
from .sommerfeld_integrals import CROSS, HORIZONTAL, VERTICAL
from .sommerfeld_table import Bounds, SommerfeldTable, TableSpan

MIRROR_IN_GROUND = np.array([1, 1, -1])


def add_image_field(
    kernels: Array,
    pairs: NodePairs,
    k: Array,
    near_correction: Array | None,
    *,
    reactive_only: bool,
) -> None:
    """Add, in place, the field of the source's mirror image with its current reversed.

    The options are those of the direct field, between the test loop and the image.
    """
    test, source = pairs
    distance = norm(test.points - source.points * MIRROR_IN_GROUND)
    alignment = dot(test.tangents, source.tangents * MIRROR_IN_GROUND)
    if near_correction is not None:
        near_correction = near_correction[test.indices, source.indices]
    green = spherical_wave(distance, k, near_correction, reactive_only=reactive_only)
    green *= -1
    add_potentials(kernels, green, alignment, k)


def remainder_span(test_points: Array, source_points: Array) -> TableSpan:
    """Bounds on ρ and ζ for every pair of points from two sets, each [point, xyz]."""
    test_plan = test_points[:, :2]
    source_plan = source_points[:, :2]
    between_centres = float(norm(test_plan.mean(axis=0) - source_plan.mean(axis=0)))
    spread = (diameter_bound(test_plan) + diameter_bound(source_plan)) / 2
    rho = Bounds(max(between_centres - spread, 0), between_centres + spread)

    test_z = test_points[:, 2]
    source_z = source_points[:, 2]
    zeta = Bounds(test_z.min() + source_z.min(), test_z.max() + source_z.max())
    return TableSpan(rho, zeta)


def remainder_kernels(table: SommerfeldTable, pairs: NodePairs) -> Array:
    """The remainder's kernels, less the part that `constant_remainder` gives."""
    test, source = pairs
    rho = norm((test.points - source.points)[:, :2])
    zeta = test.points[:, 2] + source.points[:, 2]
    integrals = table.interpolate(rho, zeta)

    test_x, test_y, test_z = test.tangents.T[..., None]
    source_x, source_y, source_z = source.tangents.T[..., None]
    # This is the solver's largest array, so the kernels overwrite the integrals. G_scalar is in the
    # place of K_QQ already, and in this order each of the rest is read before it is lost.
    kernels = integrals
    kernels[:, CURRENT_CURRENT] *= test_x * source_x + test_y * source_y  # in G_horizontal's place
    if not table.is_level:
        kernels[:, CURRENT_CURRENT] += test_z * source_z * integrals[:, VERTICAL]
        kernels[:, CURRENT_CHARGE] = test_z * integrals[:, CROSS]
        kernels[:, CHARGE_CURRENT] = source_z * integrals[:, CROSS]
    return kernels


def constant_remainder(table: SommerfeldTable) -> Array:
    """The constant that the table holds apart, as K_II for x, y and z currents: [xyz, frequency].

    A constant in the other kernels does nothing, since a closed loop has no net charge.
    """
    horizontal = table.constant[HORIZONTAL]
    vertical = np.zeros_like(horizontal) if table.is_level else table.constant[VERTICAL]
    return np.array([horizontal, horizontal, vertical])
