"""Buried loops, by the paper's §VII turned over: the soil is the medium, and the air the "ground".

The loops are mirrored in the surface, and then solved as any others are. Only plane waves need
more. They arrive in the air, and what meets the wire is the transmitted wave,

    E_φ = 1 + R⊥,      E_radial = (1 − R∥) cos θ,      E_z = −(1 + R∥) sin θ / ε,

times exp(−jk₀t·depth), with t = √(εμ − sin²θ): tangential E and normal D are continuous.
"""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from ... import fresnel
from ..._model.loop import TiltedLoop
from ..._model.points import Points
from ..._model.polygon import PolygonLoop
from ..._model.records import replace_unchecked
from ..._model.sweep import blocks
from ..._model.types import Array, Reals
from ..._numerics.quadrature import gauss
from ..._numerics.surface import ground_cosine
from ..modal.power import elevation_panels
from .basis import Basis
from .extent import diameter_bound
from .radiation import azimuths
from .reflected_green import MIRROR_IN_GROUND

SomeShape = TypeVar("SomeShape", bound=TiltedLoop | PolygonLoop)


def mirror_image(loop: SomeShape) -> SomeShape:
    """The loop reflected in the plane z = 0, with φ running as it did."""
    if isinstance(loop, PolygonLoop):
        return replace_unchecked(loop, corners=loop.corners * MIRROR_IN_GROUND)
    return replace_unchecked(loop, height=-loop.height, tilt=-loop.tilt)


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


def escaping_power(
    bases: Sequence[Basis], elements: Sequence[Array], air: Points, deepest: Points
) -> float:
    """The watts that reach the sky, at one point, from I dl (A·m) at each loop's nodes.

    `deepest` is a level circle as wide as the loops and as deep, which sets the rule in elevation.
    """
    k = air.kb.real[0]
    cosines, weights = gauss(elevation_panels(deepest))
    plan = np.vstack([basis.points[:, :2] for basis in bases])
    phi = azimuths(k * diameter_bound(plan))
    mean_square = np.empty(cosines.size)  # of the pattern, over φ
    for part in blocks(cosines.size, 8 * phi.size * len(plan)):
        theta = np.arccos(cosines[part, None])
        pattern = sum(
            transmitted_field(basis, air, theta, phi) @ own
            for basis, own in zip(bases, elements, strict=True)
        )
        mean_square[part] = np.mean(np.sum(np.abs(pattern) ** 2, axis=0), axis=-1)
    # ½ |I|² times the radiation resistance of `radiation.py`, over the upper half of the sphere.
    return k * air.inductive.imag[0] / 4 * (mean_square @ weights)
