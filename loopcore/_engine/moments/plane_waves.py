"""The field along a wire of a plane wave: incident and reflected, or transmitted into the soil.

Tested with the basis functions, it is the wave's excitation vector. By reciprocity, its integral
against a current is that current's far field in the direction from which the wave arrives.
"""

from typing import NamedTuple

import numpy as np

from ... import fresnel
from ..._model.points import Points
from ..._model.types import Array, Numbers, Reals
from ..._numerics.surface import Polarised, ground_cosine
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


# --------------------------------------------------------------------------------------------------
# A plane wave arrives at a buried wire as the transmitted wave,
#
#     E_φ = 1 + R⊥,      E_radial = (1 − R∥) cos θ,      E_z = −(1 + R∥) sin θ / ε,
#
# times exp(−jk₀t·depth), with t = √(εμ − sin²θ), since tangential E and normal D are continuous.


def transmitted_field(basis: Basis, air: Points, theta: Reals, phi: Reals) -> Array:
    """E · t̂ (V/m) on a mirrored loop, for unit E_θ and unit E_φ, as [polarisation, ..., node].

    `air` holds the media the right way up, in metres. Its arrays broadcast with the angles.
    """
    cos_theta = np.cos(theta)
    sin_theta = np.sin(theta)
    R = fresnel.R(cos_theta, air)
    t = ground_cosine(cos_theta, air.epsilon * air.mu, air.kb)
    outer = np.multiply.outer

    x, y, depth = basis.points.T
    t_x, t_y, t_downward = basis.tangents.T
    t_radial = outer(np.cos(phi), t_x) + outer(np.sin(phi), t_y)
    t_azimuthal = outer(np.cos(phi), t_y) - outer(np.sin(phi), t_x)
    along_surface = outer(np.cos(phi), x) + outer(np.sin(phi), y)

    e_theta = np.expand_dims((1 - R.parallel) * cos_theta, -1) * t_radial
    e_theta = e_theta + outer((1 + R.parallel) * sin_theta / air.epsilon, t_downward)
    e_phi = np.expand_dims(1 + R.perpendicular, -1) * t_azimuthal
    phase = np.expand_dims(air.kb * sin_theta, -1) * along_surface - outer(air.kb * t, depth)
    return np.array([e_theta, e_phi]) * np.exp(1j * phase)


def incident_field(basis: Basis, upright: Points, theta: Reals, phi: Reals) -> Array:
    """E · t̂ (V/m) for unit E_θ and unit E_φ from (θ, φ), as [polarisation, point, node].

    `upright` holds the media the right way up, in metres.
    """
    if upright.buried.any():
        return transmitted_field(basis, upright, theta, phi)
    return tangential_field(basis, waves_over_ground(upright, theta, phi))
