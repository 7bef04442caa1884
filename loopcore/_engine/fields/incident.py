"""The field of a `PlaneWave` with no loop there: the incident, reflected and transmitted waves.

Each is exp(−jk n·r) times a perpendicular (TE) and a parallel (TM) part. All share the horizontal
part of n, by Snell's law, and their amplitudes are Fresnel's coefficients, (33) and (34).
"""

from typing import NamedTuple

import numpy as np

from ..._model.drives import PlaneWave
from ..._model.points import Points
from ..._model.types import Array, Numbers
from ..._numerics.surface import ground_cosine, less_image


class _FresnelWave(NamedTuple):
    """One of the three waves, relative to the incident one and to its medium."""

    n_z: Numbers  # the vertical wavenumber over the upper medium's k
    te: Numbers = 1  # its E perpendicular to the plane of incidence
    tm: Numbers = 1  # its H perpendicular to that plane
    epsilon: Numbers = 1  # of the medium that it travels in
    mu: Numbers = 1


def plane_wave(p: Points, source: PlaneWave, places: Array) -> Array:
    """E (V/m) and H (A/m) as [which, xyz, column] at places[xyz, column] (m), at one frequency."""
    total = np.zeros((2, *places.shape), complex)
    above = (places[2] >= 0) | ~p.reflects
    s = np.cos(source.theta)
    total[..., above] += _wave_field(p, source, _FresnelWave(n_z=-s), places[:, above])
    if not p.reflects:
        return total

    te_plus_one, tm_less_one = less_image(s, p)  # R⊥ + 1 and R∥ − 1
    reflected = _FresnelWave(n_z=s, te=te_plus_one - 1, tm=tm_less_one + 1)
    total[..., above] += _wave_field(p, source, reflected, places[:, above])
    if p.perfect or p.layers:
        return total

    t = ground_cosine(s, p.epsilon * p.mu, p.kb)
    tm_plus_one = 2 * s / (s + t / p.epsilon)  # worked out afresh, lest it cancel near grazing
    transmitted = _FresnelWave(n_z=-t, te=te_plus_one, tm=tm_plus_one, epsilon=p.epsilon, mu=p.mu)
    total[..., ~above] += _wave_field(p, source, transmitted, places[:, ~above])
    return total


def _wave_field(p: Points, source: PlaneWave, wave: _FresnelWave, places: Array) -> Array:
    """E and H of one wave, as [which, xyz, column]."""
    horizontal = -np.sin(source.theta) * np.array([np.cos(source.phi), np.sin(source.phi)])
    n = np.append(horizontal, wave.n_z)
    perpendicular = np.array([-np.sin(source.phi), np.cos(source.phi), 0])
    parallel = np.cross(n, perpendicular)

    e_perpendicular = wave.te * source.e_phi
    h_perpendicular = -wave.tm * source.e_theta / p.eta
    e = e_perpendicular * perpendicular - h_perpendicular * p.eta / wave.epsilon * parallel
    h = h_perpendicular * perpendicular + e_perpendicular / (p.eta * wave.mu) * parallel
    phase = np.exp(-1j * p.kb / p.b * n @ places)
    return np.multiply.outer(np.array([e, h]), phase)
