"""Corrections to the paper's ideal wire: skin effect, a dielectric sheath, and lumped loads.

The first two are series impedances per unit length. A round wire of radius a has the internal
impedance γ I₀(γa) / [2πaσ I₁(γa)], with γ² = jωμ₀σ, and a sheath is a coaxial layer in series
with the field outside it. Here I and K are modified Bessel functions, and ω is in rad/s.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import i0e, ive, k0e

from .._model.media import EPSILON_0, MU_0
from .._model.sweep import one_row_if_equal
from .._model.types import Array, Numbers
from .._model.wire import Insulation, Load, Wire

THIN_SKIN = 1e7  # |γa| above which two terms of I₀/I₁ are exact; scipy fails near 1e9


def skin_impedance(wire: Wire, omega: Array) -> Array:
    """Internal impedance (ohm/m) of a round, non-magnetic wire, at any skin depth."""
    perfect = np.isinf(wire.wire_conductivity)
    if np.all(perfect):
        return 0j * omega
    sigma = np.where(perfect, 1, wire.wire_conductivity)
    gamma_a = wire.wire_radius * np.sqrt(1j * omega * MU_0 * sigma)
    thin_skin = abs(gamma_a) > THIN_SKIN
    safe = np.where(thin_skin, 1, gamma_a)
    i0_over_i1 = np.where(thin_skin, 1 + 0.5 / gamma_a, ive(0, safe) / ive(1, safe))
    impedance = gamma_a * i0_over_i1 / (2 * np.pi * wire.wire_radius**2 * sigma)
    return np.where(perfect, 0, impedance)


def eddy_response(wire: Wire, omega: Array, m: Array) -> Array:
    """The ratio of a wire's eddy-current field to the transverse field of order m that drives it.

    At the wire's surface it is −I_(m+1)(γa)/I_(m−1)(γa), which is returned as [point, order].
    """
    perfect = np.reshape(np.isinf(wire.wire_conductivity), (-1, 1))
    sigma = np.where(np.isinf(wire.wire_conductivity), 1, wire.wire_conductivity)
    gamma_a = (wire.wire_radius * np.sqrt(1j * omega * MU_0 * sigma))[:, None]
    thin_skin = abs(gamma_a) > THIN_SKIN
    safe = np.where(thin_skin, 1, gamma_a)
    above, below = ive(m + 1, safe), ive(m - 1, safe)
    underflows = abs(above) < 1e-280  # for m ≫ |γa|, where the series' first term suffices
    ratio = np.where(
        underflows, safe**2 / (4 * m * (m + 1)), above / np.where(underflows, 1, below)
    )
    ratio = np.where(thin_skin, 1 - 2 * m / gamma_a, ratio)
    return np.where(perfect, -1, -ratio)


def sheath_permittivity(insulation: Insulation) -> Numbers:
    """The sheath's complex ε, in F/m."""
    return EPSILON_0 * insulation.permittivity * (1 - 1j * insulation.loss_tangent)


class SheathImpedance(NamedTuple):
    """What a sheath adds (ohm/m) to β_n taken at its outer radius c, each as [point, mode]."""

    # The coaxial layer itself. For qc ≪ 1 it is [jωμ₀ + q²/(jωε)] ln(c/a)/(2π).
    layer: Numbers
    # The correction for field that decays within the sheath, and so never reaches the medium
    # outside. It vanishes for qc ≪ 1. With it a sheath of air equals bare wire, even in a narrow
    # gap.
    shielding: Numbers

    @property
    def total(self) -> Numbers:
        """Both parts."""
        return self.layer + self.shielding


def sheath_impedance(wire: Wire, omega: Array, q: Array, outside: Numbers) -> SheathImpedance:
    """For a current that varies as exp(jql), with q[point, mode] in rad/m.

    `outside` is the complex ε (F/m) around the sheath. A tube of charge of radius r has the
    potential I₀(qr) K₀(qr)/(2πε) on itself, which replaces a thin wire's logarithm.
    """
    if not wire.insulation:
        return SheathImpedance(0j, 0j)
    nonzero_q = np.maximum(q, 1e-100)  # K₀ is infinite for the uniform current
    qa = one_row_if_equal(nonzero_q * np.reshape(wire.wire_radius, (-1, 1)))
    qc = one_row_if_equal(nonzero_q * np.reshape(wire.insulation.radius, (-1, 1)))
    at_wire = i0e(qa) * k0e(qa)
    at_sheath = i0e(qc) * k0e(qc)
    beyond_sheath = at_sheath * (i0e(qa) / i0e(qc) * np.exp(qa - qc)) ** 2  # a part of at_wire

    inductive = 1j * omega[:, None] * MU_0 / (2 * np.pi)
    capacitive = q**2 / (2j * np.pi * omega[:, None])
    epsilon = np.reshape(sheath_permittivity(wire.insulation), (-1, 1))
    layer = inductive * (at_wire - at_sheath) + capacitive * (at_wire - beyond_sheath) / epsilon
    shielding = capacitive * (beyond_sheath - at_sheath) / np.reshape(outside, (-1, 1))
    return SheathImpedance(layer, shielding)


def load_impedances(loads: Sequence[Load], omega: Array) -> Array:
    """Ohms as [point, load]; infinite for an open circuit."""
    return np.reshape([_load_impedance(load, omega) for load in loads], (-1, omega.size)).T


def _load_impedance(load: Load, omega: Array) -> Array:
    capacitor = (1 / load.capacitor_q - 1j) / load.capacitance / omega
    return load.resistance + (1j * omega * load.inductance + capacitor)
