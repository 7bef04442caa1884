"""The Green's function of an unbounded medium, g = exp(−jkR)/R, as mixed-potential kernels:

    K_II = (t̂ · t̂′) g,        K_QQ = −g/k².

Within one wire this is the reduced kernel, for which R² is the squared distance between the points
of the axis plus the squared radius. The kernels are laid out as `mixed_potential.py` says.
"""

import numpy as np

from ..._model.geometry import dot, norm
from ..._model.types import Array
from ..._numerics.surface import real_if_lossless
from .mixed_potential import CHARGE_CHARGE, CURRENT_CURRENT, NodePairs
from .phases import phase_factors


def spherical_wave(
    distance: Array, k: Array, correction: Array | None, *, reactive_only: bool
) -> Array:
    """g in 1/m as [pair, frequency], for distance[pair] in metres and k[frequency] in rad/m.

    correction[pair] is what 1/R needs added on near panels. `reactive_only` leaves out Im g, which
    times jωμ/4π would be the radiation resistance.
    """
    green = phase_factors(distance, k)
    green *= 1 / distance[:, None]
    if correction is not None and correction.any():
        near = np.flatnonzero(correction)
        # Of g, only cos(kR)/R is singular, and cos kR is smooth enough to go with the polynomials.
        green[near] += correction[near, None] * np.cos(distance[near, None] * real_if_lossless(k))
    if reactive_only:
        green.imag = 0
    return green


def add_potentials(kernels: Array, green: Array, alignment: Array, k: Array) -> None:
    """Add the kernels of green[pair, frequency] in place; alignment[pair] is t̂ · t̂′."""
    kernels[:, CURRENT_CURRENT] += alignment[:, None] * green
    kernels[:, CHARGE_CHARGE] -= green * k**-2


def add_direct_field(
    kernels: Array,
    pairs: NodePairs,
    k: Array,
    radius: float,
    near_correction: Array | None,
    *,
    reactive_only: bool,
) -> None:
    """Add the direct field to `kernels`, in place.

    `radius` (m) is that of the reduced kernel, and 0 between two loops. `near_correction` is what
    1/R needs added on near panels, as [test node, source node] over the whole of both loops.
    """
    test, source = pairs
    distance = np.hypot(norm(test.points - source.points), radius)
    if near_correction is not None:
        near_correction = near_correction[test.indices, source.indices]
    green = spherical_wave(distance, k, near_correction, reactive_only=reactive_only)
    add_potentials(kernels, green, dot(test.tangents, source.tangents), k)
