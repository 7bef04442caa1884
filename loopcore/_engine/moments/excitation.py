"""The excitation vector v_m = ∮ f_m E · t̂ dl: an applied field, tested with each basis function.

A plane wave is sampled at the nodes, and a field that is given along the wire comes as its Fourier
coefficients α_n, (58). A generator or a load is a port instead, and `ports.py` finds its voltage.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._model.drives import Gap, PlaneWave, Source
from ..._model.records import map_arrays
from ..._model.types import Array
from .basis import Basis
from .incidence import incident_field
from .ports import Excitation, Ports
from .scene import Scene


class Drive(NamedTuple):
    """The source and the loads of a batch. Every array has an element for each of its points."""

    source: Source
    loads: Array  # [point, load], ohms
    alphas: list[Array]  # for each loop, α_n (V/m) as [point, n], with n = −last … last


def excite(
    bases: Sequence[Basis], ports: Ports, band: Scene, drive: Drive, rows: Array
) -> Excitation:
    """The excitation at some rows of a batch."""
    scene = band.at(band.omega[rows])
    source = map_arrays(drive.source, lambda values: values[rows])
    gap_count = ports.means.shape[1]
    tail_mutual = np.zeros((rows.size, gap_count, gap_count), complex)
    tail_driven = np.zeros((rows.size, gap_count), complex)
    applied = []
    for basis, alphas, gaps in zip(bases, drive.alphas, ports.slices, strict=True):
        tail = basis.high_mode_tail(scene, alphas[rows])
        tail_mutual[:, gaps, gaps] = tail.mutual
        tail_driven[:, gaps] = tail.driven
        if isinstance(source, PlaneWave):
            applied.append(_test_plane_wave(basis, scene, source))
        else:
            applied.append(_test_fourier_series(basis, alphas[rows]))

    generator = None
    if isinstance(source, Gap):
        generator = source.voltage + np.zeros_like(scene.omega)
    return Excitation(drive.loads[rows], generator, np.hstack(applied), tail_mutual, tail_driven)


def _test_plane_wave(basis: Basis, scene: Scene, wave: PlaneWave) -> Array:
    """v in volts, as [frequency, function]."""
    per_e_theta, per_e_phi = incident_field(basis, scene.upright_media(), wave.theta, wave.phi)
    field = wave.e_theta * per_e_theta.T + wave.e_phi * per_e_phi.T  # [node, frequency]
    return field.T @ basis.currents


def _test_fourier_series(basis: Basis, alphas: Array) -> Array:
    """v in volts, as [frequency, function], for alphas[frequency, n]."""
    if not alphas.any():
        return np.zeros((len(alphas), basis.size), complex)
    distinct, repeats = np.unique(alphas, axis=0, return_inverse=True)
    vectors = np.array([basis.excitation(field) for field in distinct])
    return vectors[repeats.ravel()]
