"""Post-processing of the moment method: the current Σ c_n f_n, its far field and its power budget.

The far field comes by reciprocity from the response to a plane wave. The power that enters the
ground has two parts: propagating waves, by their Fresnel transmittance, and evanescent ones, as ½
c* · Re(Z) c with only their part of the reflected Green's function in Z. All the power from a
buried wire enters the soil, and some of it escapes to the air.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ..._model.geometry import dot
from ..._model.points import Points
from ..._model.progress import steps
from ..._model.sweep import blocks, groups
from ..._model.types import Array
from ..circuit import Circuit
from ..fields.wire_current import Current, Path
from ..interface import Currents
from ..modal.power import elevation_panels
from .basis import Basis, LoopCurrent
from .close_wires import Stretch
from .cross_section_matrix import CrossSectionMatrix
from .frequency_sweep import sub_bands, sweep_matrix
from .impedance_matrix import ImpedanceMatrix
from .plane_waves import incident_field
from .radiated_power import (
    directions_worth_interpolating,
    escaping_power,
    interpolated_pattern,
    propagating_power,
)
from .refinement import BatchSolution
from .scene import Repeats, Scene, diameter_bound, longest_path

CURRENTS_AT_ONCE = 32  # at one frequency, which share the phases of their patterns


@dataclass
class MomentCurrents(Currents):
    """The current on each loop at each point of a batch. It keeps the bases, but no matrix."""

    scene: Scene
    points: Points  # in metres, and not mirrored
    bases: list[Basis]
    coefficients: list[Array]  # for each loop, [point, function] in amperes
    loops: list[LoopCurrent]
    circuit: Circuit
    delivered: Array  # [point], the watts that enter the wires at all their gaps
    samples: int  # the number of frequencies used to interpolate the matrix
    stretches: Sequence[Stretch]

    def varying(self, phi: Array, rows: Array | slice = slice(None), loop: int = 0) -> Array:
        return self.loops[loop].varying(phi, rows)

    def numbers_per_angle(self, loop: int) -> int:
        high_modes = 500  # about as many as a circle's tail has
        return 4 * (self.bases[loop].size + high_modes)

    def _current_elements(self) -> list[Array]:
        """I dl (A·m) on each loop, as [point, node]."""
        return [
            coefficients @ basis.currents.T
            for basis, coefficients in zip(self.bases, self.coefficients, strict=True)
        ]

    def far_field(self, rows: Array, theta: Array, phi: Array) -> Array:
        field = np.zeros((2, rows.size), complex)
        for basis, elements in zip(steps(self.bases), self._current_elements(), strict=True):
            field -= self._pattern(basis, elements, rows, theta, phi)
        return field * self.points.inductive[rows]

    def _pattern(
        self, basis: Basis, elements: Array, rows: Array, theta: Array, phi: Array
    ) -> Array:
        """∮ I E · t̂ dl on one loop, for a unit wave from each direction, as [component, pair]."""
        pattern = np.empty((2, rows.size), complex)
        enough = directions_worth_interpolating(basis, self.points.kb.real.max())
        if rows.size > enough * len(elements) and not self.scene.buried:
            for own in steps(groups(rows[None])):
                row = rows[own[0]]
                p = self.points[[row]]
                angles = theta[own], phi[own]
                pattern[:, own] = interpolated_pattern(basis, elements[row], p, *angles)
            return pattern

        for part in steps(blocks(rows.size, 16 * len(basis.points))):
            incident = incident_field(basis, self.points[rows[part]], theta[part], phi[part])
            pattern[:, part] = dot(incident, elements[rows[part]])
        return pattern

    def paths(self, row: int) -> list[Path]:
        return [Path.along(basis.loop) for basis in self.bases]

    def filaments(self, last: float) -> list[list[Current]]:
        return [loop.filament(last) for loop in steps(self.loops)]

    def powers(self) -> Array:
        wire, insulation = np.sum([loop.heat() for loop in self.loops], axis=0)
        in_wire, in_sheath, in_ground = self._crowding_powers()
        wire += in_wire
        insulation += in_sheath
        if self.scene.buried:
            sky = self._escaping_powers()
            ground = self.delivered - wire - insulation - sky
        else:
            sky, ground = self._propagating_powers()
            if self.points.reflects.any() and not self.points.perfect.any():
                ground += self._evanescent_power() + in_ground
        ground = np.maximum(ground, 0)  # rounding may make it slightly negative
        return np.array([sky, ground, wire, insulation])

    def _crowding_powers(self) -> Array:
        """Watts that the cross-section adds in wire, sheath and ground, as [which, point]."""
        if not self.stretches:
            return np.zeros((3, self.scene.omega.size))
        correction = CrossSectionMatrix(self.bases, self.stretches)
        total, *by_place = correction.powers(self.scene, self.coefficients, self.samples)
        parts = np.array(by_place)
        if self.scene.buried:  # the rest is dissipated in the surrounding soil
            return parts
        # Neighbours also exchange power. That cancels unless their cross-sections differ, as they
        # do a little at a bend, and the remainder is distributed in proportion.
        magnitude = abs(parts).sum(axis=0)
        fractions = abs(parts) / np.where(magnitude > 0, magnitude, np.inf)
        return parts + fractions * (total - parts.sum(axis=0))

    def _escaping_powers(self) -> Array:
        """Watts from buried loops to the sky, at each point."""
        nodes = np.vstack([basis.points for basis in self.bases])
        deepest = self.scene.upright_media(diameter_bound(nodes) / 2, nodes[:, 2].max())
        elements = self._current_elements()
        watts = np.empty(self.scene.omega.size)
        for i in steps(range(watts.size)):
            own = [on_loop[i] for on_loop in elements]
            watts[i] = escaping_power(self.bases, own, self.points[[i]], deepest[[i]])
        return watts

    def _propagating_powers(self) -> Array:
        """Watts to the sky and to the ground, as [which, point]."""
        nodes = np.vstack([basis.points for basis in self.bases])
        span = longest_path(nodes, over_ground=bool(self.points.reflects.any()))
        # Use the panels in elevation of a circle on the surface whose pattern is as fine.
        stand_in = self.scene.scaled_media(span / 4, 1.0)
        stand_in = replace(stand_in, height=np.zeros_like(stand_in.height))

        elements = self._current_elements()
        watts = np.empty((2, self.scene.omega.size))
        for start, stop in steps(pairwise(Repeats(self.scene.omega).bounds), share=0.6):
            edges = elevation_panels(stand_in[[start]])
            for first in steps(range(start, stop, CURRENTS_AT_ONCE)):
                rows = slice(first, min(first + CURRENTS_AT_ONCE, stop))
                own = [on_loop[rows] for on_loop in elements]
                watts[:, rows] = propagating_power(self.bases, own, self.points[[start]], edges)
        return watts

    def _evanescent_power(self) -> Array:
        """Watts that evanescent waves dissipate in the ground, at each point."""
        omega = self.scene.omega
        matrix = ImpedanceMatrix(self.bases, self.scene)
        coefficients = np.hstack(self.coefficients)
        watts = np.zeros(omega.size)
        for band, samples in steps(sub_bands(omega, self.samples, matrix.size)):
            swept = sweep_matrix(matrix.evanescent_at, omega[band], samples, matrix.size)
            repeats = Repeats(omega[band])
            for part in steps(swept.parts(repeats.distinct.size, matrix.size**2)):
                resistance = np.ascontiguousarray(swept.at(repeats.distinct[part]).real)
                rows = band[repeats.points_at(part)]
                for c in coefficients[rows].real, coefficients[rows].imag:  # R is symmetric
                    watts[rows] += dot(c, Repeats(omega[rows]).times(resistance, c)) / 2
        return watts + sum(loop.own_ground_loss() for loop in self.loops)


def currents_of(batch: BatchSolution) -> MomentCurrents:
    """The currents with the first feed driven."""
    scene = batch.scene
    bases, matrix, ports, _ = batch.system
    solution = batch.by_feed[0]
    coefficients = [solution.coefficients[:, own] for own in matrix.slices]
    loops = []
    for i, basis in enumerate(bases):
        own_circuit = solution.circuit._replace(
            voltages=solution.gap_voltages[:, ports.slices[i]], uniform=coefficients[i][:, :1]
        )
        loops.append(basis.current(scene, coefficients[i], batch.drive.alphas[i], own_circuit))
    delivered = dot(solution.gap_voltages, solution.gap_currents.conj()).real / 2
    return MomentCurrents(
        scene,
        scene.upright_media(),
        [basis.without_integrals() for basis in bases],
        coefficients,
        loops,
        solution.circuit,
        delivered,
        batch.samples,
        batch.stretches,
    )
