"""The field along a wire of an incident plane wave and its Fresnel reflection.

Tested with the basis functions, it is the wave's excitation vector. By reciprocity, its integral
against a current is that current's far field in the direction from which the wave arrives.
"""

from typing import NamedTuple

import numpy as np

from ... import fresnel
from ..._model.points import Points
from ..._model.types import Array, Numbers, Reals
from ..._numerics.surface import Polarised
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
    cos_phi = np.cos(_for_each_node(waves.phi))
    sin_phi = np.sin(_for_each_node(waves.phi))
    perpendicular = _for_each_node(waves.reflection.perpendicular)
    parallel = _for_each_node(waves.reflection.parallel)

    x, y, z = basis.points.T
    t_x, t_y, t_z = basis.tangents.T
    t_radial = t_x * cos_phi + t_y * sin_phi
    t_azimuthal = t_y * cos_phi - t_x * sin_phi

    incident = np.exp(1j * k * cos_theta * z)
    reflected = np.exp(-1j * k * cos_theta * z)
    e_theta = cos_theta * (incident - parallel * reflected) * t_radial
    e_theta -= sin_theta * (incident + parallel * reflected) * t_z
    e_phi = (incident + perpendicular * reflected) * t_azimuthal
    horizontal_phase = np.exp(1j * k * sin_theta * (x * cos_phi + y * sin_phi))
    return np.array([e_theta, e_phi]) * horizontal_phase


def _for_each_node(value: Numbers) -> Array:
    """The value with a new last axis, to broadcast against the nodes."""
    return np.asarray(value)[..., None]
