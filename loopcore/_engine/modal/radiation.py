"""Plane waves in and out: what one drives in a level loop, and by reciprocity the far field.

The Jacobi-Anger expansion in `sources` gives a wave's α_n. Lorentz reciprocity then gives

    r·exp(jkr)·E = −(jωμ/4π) ∮ I E_wave dl = −(jωμ/4π) 2πb Σ I_n α_−n,

where the wave is a unit one from the direction of observation, with its reflection in the ground.
"""

from dataclasses import replace

import numpy as np

from ... import sources
from ..._model.grid import blocks
from ..._model.points import Points
from ..._model.progress import steps
from ..._model.types import Array, Reals
from ..._numerics.branch import ground_cosine


def at_or_above_surface(p: Points) -> Points:
    """The points with each buried loop raised to the surface, across which E_φ is continuous."""
    return replace(p, height=np.where(p.buried, 0, p.height))


def penetration(p: Points, s: Array) -> Array:
    """What becomes of the wave with cos θ = s between the surface and a buried loop; else 1."""
    if not p.buried.any():
        return np.ones(np.broadcast(p.kb, s).shape)
    t = ground_cosine(s, p.epsilon * p.mu, p.kb)
    return np.exp(-1j * p.kb * p.d * p.buried * t)


def wave_alpha(p: Points, theta: Reals, phi: Reals, last: int) -> Array:
    """α_n (V/m) for unit e_theta and unit e_phi, as [which, point, n] for n = −last … last."""
    theta = np.broadcast_to(theta, p.kb.shape)
    alphas = sources.plane_wave_alpha(at_or_above_surface(p), theta, phi, last)
    return np.array(alphas) * penetration(p, np.cos(theta))[:, None]


def far_field(p: Points, modes: Array, rows: Array, theta: Array, phi: Array) -> Array:
    """r·exp(jkr)·(E_θ, E_φ) in volts, as [component, pair], from I_n as modes[point, n]."""
    field = np.empty((2, rows.size), complex)
    last = modes.shape[1] // 2
    for part in steps(blocks(rows.size, 8 * last)):
        q = p[rows[part]]
        alphas = wave_alpha(q, theta[part], phi[part], last)
        reaction = np.sum(alphas * modes[rows[part], ::-1], axis=-1)
        field[:, part] = -2 * np.pi * q.b * q.inductive * reaction
    return field
