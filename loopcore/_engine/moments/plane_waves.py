"""The field along a wire of a plane wave: incident and reflected, or transmitted into the soil.

Tested with the basis functions, it is the wave's excitation vector. By reciprocity, its integral
against a current is that current's far field in the direction from which the wave arrives.
"""

from typing import NamedTuple

import numpy as np

from ... import fresnel
from ..._model.points import Points
from ..._model.types import Array, Numbers, Reals
from ..._numerics.ground_reflection import Polarised
from ...sources import WaveField, standing_wave, transmitted_wave
from .basis import Basis

NO_REFLECTION = Polarised(perpendicular=np.array(0.0), parallel=np.array(0.0))
PERFECT_REFLECTION = Polarised(perpendicular=np.array(-1.0), parallel=np.array(1.0))  # (89)


class IncidentWaves(NamedTuple):
    """Plane waves of unit amplitude. All the arrays broadcast together."""

    k: Numbers  # rad/m
    cos_theta: Reals  # of the direction from which each arrives
    phi: Reals  # and its azimuth, in radians
    reflection: Polarised  # the ground's R⊥ and R∥


def waves_over_ground(p: Points, theta: Reals, phi: Reals) -> IncidentWaves:
    """A wave from (θ, φ) for each of the points, whose unit of length must be the metre."""
    cos_theta = np.cos(theta)
    reflection = fresnel.R(abs(cos_theta), p) if p.reflects.any() else NO_REFLECTION
    return IncidentWaves(p.kb, cos_theta, phi, reflection)


def tangential_field(basis: Basis, waves: IncidentWaves) -> Array:
    """E · t̂ (V/m) at the nodes, for a unit E_θ and for a unit E_φ, as [polarisation, ..., node]."""
    k = _for_each_node(waves.k)
    cos_theta = _for_each_node(waves.cos_theta)
    sin_theta = np.sqrt((1 - cos_theta) * (1 + cos_theta))
    reflection = Polarised(*map(_for_each_node, waves.reflection))
    wave = standing_wave(k, cos_theta, sin_theta, basis.points[:, 2], reflection)
    return _along_wire(basis, wave, k * sin_theta, waves.phi)


def transmitted_field(basis: Basis, air: Points, theta: Reals, phi: Reals) -> Array:
    """E · t̂ (V/m) at the nodes of a buried loop, which has been mirrored in the surface.

    `air` holds the media unmirrored, in metres. Its arrays broadcast with the angles.
    """
    k, epsilon, mu = map(_for_each_node, (air.kb, air.epsilon, air.mu))
    cos_theta = _for_each_node(np.cos(theta))
    sin_theta = _for_each_node(np.sin(theta))
    wave = transmitted_wave(k, cos_theta, sin_theta, basis.points[:, 2], epsilon, mu)
    mirrored = wave._replace(vertical=-wave.vertical)
    return _along_wire(basis, mirrored, k * sin_theta, phi)


def _along_wire(basis: Basis, wave: WaveField, horizontal_k: Array, phi: Reals) -> Array:
    """E · t̂ of a wave from the azimuth φ, given its field at the height of each node."""
    cos_phi = np.cos(_for_each_node(phi))
    sin_phi = np.sin(_for_each_node(phi))
    x, y, _ = basis.points.T
    t_x, t_y, t_z = basis.tangents.T
    e_theta = wave.radial * (t_x * cos_phi + t_y * sin_phi) + wave.vertical * t_z
    e_phi = wave.azimuthal * (t_y * cos_phi - t_x * sin_phi)
    horizontal_phase = np.exp(1j * horizontal_k * (x * cos_phi + y * sin_phi))
    return np.array([e_theta, e_phi]) * horizontal_phase


def _for_each_node(value: Numbers) -> Array:
    """The value with a new last axis, to broadcast against the nodes."""
    return np.asarray(value)[..., None]


def incident_field(basis: Basis, unmirrored: Points, theta: Reals, phi: Reals) -> Array:
    """E · t̂ (V/m) for unit E_θ and unit E_φ from (θ, φ), as [polarisation, point, node].

    `unmirrored` holds the original media, in metres.
    """
    if unmirrored.buried.any():
        return transmitted_field(basis, unmirrored, theta, phi)
    return tangential_field(basis, waves_over_ground(unmirrored, theta, phi))
