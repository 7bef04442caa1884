"""The response of one horizontal circle to many plane waves, from one set of mode admittances.

Take a wave from (θ, φ_w), with the α_n of `sources.plane_wave_alpha`, and let x = kb sin θ and
ψ = φ − φ_w. With every gap shorted, the modes ±n together carry the current

    I_±n(φ) = 2πb y_n 2jⁿ⁺¹ [E_radial (n J_n(x)/x) sin nψ − E_azimuthal J′_n(x) cos nψ],

where y_n is the admittance of mode n. The Bessel functions depend only on θ and the frequency, and
the sines and cosines only on ψ. The sum over n is therefore one matrix product for each θ. The
circuit of `_engine/circuit.py` then adds the effect of the loads.
"""

from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ... import sources
from ..._model.drives import PlaneWave
from ..._model.progress import steps
from ..._model.records import map_arrays
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics.bessel import last_order, loop_factors
from ..._numerics.modesum import sinc
from ..._numerics.quadrature import product
from ..circuit import Circuit, Multiport, close_circuit, same_place
from ..wire_impedances import load_impedances
from .currents import UndrivenCircle
from .problem import SPARE_MODES

# Each step of the Bessel recurrence takes about this many arguments, which amortises its overhead.
ARGUMENTS_AT_ONCE = 512


class Reception(NamedTuple):
    """The response to each wave."""

    current: Array  # [point, wave], amperes at the wave's own point of measurement
    drops: Array  # [point, wave, load], volts across each load


def receive(circle: UndrivenCircle, waves: PlaneWave, phi: Array) -> Reception:
    """The response to each of the `waves`, whose current is measured at the angle phi[wave] (rad).

    The points of the `circle` must differ only in frequency, and all its gaps must be loads.
    """
    point_count = circle.omega.size
    gap_count = circle.angles.shape[1]
    current = np.empty((point_count, phi.size), complex)
    drops = np.empty((point_count, phi.size, gap_count), complex)
    for part in steps(blocks(phi.size, point_count * (gap_count + 1) ** 2)):
        own_waves = map_arrays(waves, itemgetter(part))
        shorted, volts_0 = _with_gaps_shorted(circle, own_waves, phi[part])
        circuit = _connect_loads(circle, shorted[..., 1:], volts_0)
        voltages = circuit.voltages.reshape(*volts_0.shape, gap_count)
        from_gaps = np.sum(voltages * _current_per_volt(circle, phi[part]), axis=2)
        current[:, part] = circuit.uniform.reshape(volts_0.shape) + shorted[..., 0] + from_gaps
        drops[:, part] = circuit.drops.reshape(voltages.shape)
    return Reception(current, drops)


def _with_gaps_shorted(circle: UndrivenCircle, waves: PlaneWave, phi: Array) -> tuple[Array, Array]:
    """The current (A) of the modes n ≠ 0, and the voltage ∮ E dl that drives mode 0.

    The voltage is [point, wave]. The current is [point, wave, position]: first its value at `phi`,
    and then its mean over each gap.
    """
    p = circle.points
    theta, azimuth, e_theta, e_phi, _ = np.broadcast_arrays(
        waves.theta, waves.phi, waves.e_theta, waves.e_phi, phi
    )
    positions = np.column_stack([phi, np.tile(circle.angles, (phi.size, 1))])
    psi = positions - azimuth[:, None]  # [wave, position]
    widths = np.append(0, circle.widths)
    perimeter = 2 * np.pi * p.b

    currents = np.empty((*psi.shape, p.kb.size), complex)
    volts_0 = np.empty((phi.size, p.kb.size), complex)
    elevations = np.unique(theta)
    for part in blocks(elevations.size, p.kb.size, ARGUMENTS_AT_ONCE):
        sines = np.sin(elevations[part, None])
        field = sources.wave_at_loop(p, np.cos(elevations[part, None]), sines)  # [elevation, point]
        x = sines * p.kb
        n = np.arange(last_order(x) + SPARE_MODES + 1)
        nJ_over_x, J_prime = loop_factors(x, n.size)  # [n, elevation, point]
        gain = (2 * 1j ** ((n + 1) % 4) * circle.admittances[:, : n.size]).T * perimeter
        over_gap = sinc(np.outer(widths, n) / 2)
        for index, elevation in enumerate(elevations[part]):
            own = theta == elevation
            radial = e_theta[own, None, None] * field.radial[index]
            azimuthal = e_phi[own, None, None] * field.azimuthal[index]
            n_psi = psi[own, :, None] * n
            odd = product(over_gap * np.sin(n_psi), gain * nJ_over_x[:, index])
            even = product(over_gap * np.cos(n_psi), gain * J_prime[:, index])
            currents[own] = radial * odd - azimuthal * even
            volts_0[own] = -1j * perimeter * azimuthal[:, 0] * J_prime[0, index]
    return np.moveaxis(currents, 2, 0), volts_0.T


def _connect_loads(circle: UndrivenCircle, driven: Array, volts_0: Array) -> Circuit:
    """The circuit for each pair of a point and a wave, in the order of volts_0[point, wave]."""
    point = np.repeat(np.arange(len(volts_0)), volts_0.shape[1])
    gap_count = driven.shape[2]
    ports = Multiport(
        mutual=circle.mutual[point],
        current_gains=np.ones((1, gap_count, 1)),
        driven=driven.reshape(point.size, gap_count),
        z_0=circle.z_0[point],
        volts_0=volts_0.reshape(-1, 1),
    )
    loads = load_impedances(circle.loop.loads, circle.omega)[point]
    return close_circuit(ports, loads, None, same_place(circle.angles, circle.widths))


def _current_per_volt(circle: UndrivenCircle, phi: Array) -> Array:
    """The current (A) of the modes n ≠ 0 as [point, angle, gap], for one volt across each gap."""
    distinct, copy_of = np.unique(phi, return_inverse=True)
    per_volt = np.empty((circle.omega.size, distinct.size, circle.angles.shape[1]), complex)
    for gap, (angle, width) in enumerate(zip(circle.angles.T, circle.widths.T, strict=True)):
        from_gap = distinct[None] - angle
        per_volt[..., gap] = circle.rule.sum(circle.admittances, from_gap, width[None])
    return per_volt[:, copy_of]
