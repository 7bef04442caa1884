"""Solving Z c = v by a Schur complement, which reduces the loops to a multiport at their gaps.

Split the functions into the uniform currents (0) and the rest (r): the loop-tree splitting. With B
the functions' means over the gaps and V the gaps' voltages, Z c = B V + v. Eliminating c_r leaves

    Y = B_rᵀ Z_rr⁻¹ B_r,      Sᵀ = B_0 − Z_0r Z_rr⁻¹ B_r,      Z₀ = Z_00 − Z_0r Z_rr⁻¹ Z_r0.

That is the `Multiport` of `_engine/circuit.py`, which closes it with the loads and the generator.
Back-substitution then gives c_r. One factorisation of Z_rr serves every feed, and every load and
applied field at its frequency. The excitation vector v is formed at the end of this file.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from ..._model.drives import Gap, PlaneWave, Source
from ..._model.progress import steps
from ..._model.records import map_arrays
from ..._model.sweep import consecutive_slices
from ..._model.types import Array
from ..circuit import Circuit, Multiport, close_circuit, same_place
from .basis import Basis
from .frequency_sweep import DirectMatrix, InterpolatedMatrix
from .plane_waves import incident_field
from .scene import Repeats, Scene


class Ports(NamedTuple):
    """The gaps of all the loops: each loop's loads, and then its feed if it has one."""

    means: Array  # B as [function, gap]
    coincide: Array  # [gap, gap], whether two gaps coincide
    slices: list[slice]  # each loop's gaps
    loads: Array  # the gaps that hold loads
    feeds: Array  # and those that are feeds
    uniform: Array  # [loop], the function that is its uniform current


class Excitation(NamedTuple):
    """All that drives or loads the loops. The first axis of each array is the point."""

    loads: Array  # [load], ohms
    generator: Array | None  # volts, put across each feed in turn
    applied: Array  # [function], the excitation vector v of an applied field, in volts
    tail_mutual: Array  # [gap, gap], siemens through the circles' high-mode tails
    tail_driven: Array  # [gap], amperes that the applied field drives in those

    def at(self, rows: slice | Array) -> "Excitation":
        """The excitation at some of the points."""
        return Excitation._make(None if array is None else array[rows] for array in self)


class FeedSolution(NamedTuple):
    """The solution with one feed driven. The first axis of each array is the point."""

    coefficients: Array  # [function], c in amperes
    excitation: Array  # [function], B V + v in volts
    gap_voltages: Array  # [gap]
    gap_currents: Array  # [gap], the mean over each, in amperes
    circuit: Circuit  # of the loads and this feed


def find_ports(bases: Sequence[Basis]) -> Ports:
    """The ports of these loops."""
    is_load = []
    coincide = []
    for basis in bases:
        angles, widths, load_count = basis.gaps
        is_load.append(np.arange(angles.size) < load_count)
        coincide.append(same_place(angles[None], widths[None])[0])
    holds_load = np.concatenate(is_load)
    functions = consecutive_slices([basis.size for basis in bases])
    return Ports(
        means=block_diag(*(basis.gap_means() for basis in bases)),
        coincide=block_diag(*coincide) > 0,
        slices=consecutive_slices([basis.gaps.angles.size for basis in bases]),
        loads=np.flatnonzero(holds_load),
        feeds=np.flatnonzero(~holds_load),
        uniform=np.array([own.start for own in functions]),
    )


def solve_in_full(
    swept: InterpolatedMatrix | DirectMatrix, ports: Ports, excitation: Excitation, omega: Array
) -> tuple[list[FeedSolution], Array]:
    """A solution for each feed, or just one if there is none; and Z's diagonal at each point."""
    size = len(ports.means)
    repeats = Repeats(omega)
    # The other feeds are shorted, so they drop out of the circuit.
    circuits = [np.append(ports.loads, feed) for feed in ports.feeds] or [ports.loads]
    diagonal = np.empty((repeats.distinct.size, size), complex)
    by_part = []
    parts = swept.parts(repeats.distinct.size, size * (size + repeats.longest))
    for part in steps(parts, share=0.7):
        z = swept.at(repeats.distinct[part])
        diagonal[part] = np.diagonal(z, axis1=1, axis2=2)
        rows = repeats.points_at(part)
        own = excitation.at(rows)
        eliminated = _schur_complement(z, ports, own, Repeats(omega[rows]))
        del z  # before the next part is assembled
        by_part.append([_close_ports(eliminated, ports, own, live) for live in circuits])
    by_feed = [join_points(parts) for parts in zip(*by_part, strict=True)]
    return by_feed, diagonal[repeats.frequency]


def join_points(parts: Sequence[FeedSolution]) -> FeedSolution:
    """One solution from those for successive points."""
    circuit_fields = zip(*(part.circuit for part in parts), strict=True)
    return FeedSolution(
        coefficients=np.concatenate([part.coefficients for part in parts]),
        excitation=np.concatenate([part.excitation for part in parts]),
        gap_voltages=np.concatenate([part.gap_voltages for part in parts]),
        gap_currents=np.concatenate([part.gap_currents for part in parts]),
        circuit=Circuit._make(np.concatenate(field) for field in circuit_fields),
    )


class _Elimination(NamedTuple):
    """The multiport of all the gaps, and what is needed to substitute back for c_r."""

    multiport: Multiport
    # [frequency, function, cause]: c_r for a volt across each gap, then an ampere around each loop.
    per_cause: Array
    from_field: Array  # [point, function], c_r for the applied field
    repeats: Repeats


def _schur_complement(
    z: Array, ports: Ports, excitation: Excitation, repeats: Repeats
) -> _Elimination:
    """Eliminate c_r. `z` is in ohms at each distinct frequency, and is overwritten."""
    uniform = ports.uniform
    gap_count = ports.means.shape[1]
    cause_count = gap_count + uniform.size
    by_gap = slice(0, gap_count)
    by_loop = slice(gap_count, cause_count)
    by_field = slice(cause_count, None)  # a column for each point at the frequency

    means = np.broadcast_to(ports.means, (len(z), *ports.means.shape))
    fields = repeats.as_columns(excitation.applied)
    right_sides = np.concatenate([means, -z[:, :, uniform], fields], axis=2)
    uniform_rows = right_sides[:, uniform]  # B_0, −Z_00 and v_0

    # Copying Z_rr out would double the largest array. So the uniform currents' rows and columns
    # become the identity's instead, with zeros on the right: the same system, and c_0 = 0.
    right_sides[:, uniform] = 0
    z[:, uniform] = 0
    z[:, :, uniform] = 0
    z[:, uniform, uniform] = 1
    responses = np.linalg.solve(z, right_sides)

    # Z is symmetric, so the same columns B_r and −Z_r0 test the responses.
    tested = right_sides[..., :cause_count].swapaxes(1, 2) @ responses
    gap_currents = tested[:, :gap_count]
    loop_voltages = tested[:, gap_count:] + uniform_rows
    at_each_point = repeats.frequency
    multiport = Multiport(
        mutual=gap_currents[at_each_point, :, by_gap] + excitation.tail_mutual,
        current_gains=loop_voltages[at_each_point, :, by_gap].swapaxes(1, 2),
        driven=repeats.by_point(gap_currents[..., by_field]) + excitation.tail_driven,
        z_0=-loop_voltages[at_each_point, :, by_loop],
        volts_0=repeats.by_point(loop_voltages[..., by_field]),
    )
    from_field = repeats.by_point(responses[..., by_field])
    return _Elimination(multiport, responses[..., :cause_count], from_field, repeats)


def _close_ports(
    eliminated: _Elimination, ports: Ports, excitation: Excitation, live: Array
) -> FeedSolution:
    """Solve the circuit of the `live` gaps with the others shorted, and substitute back."""
    multiport = eliminated.multiport
    rows, columns = np.ix_(live, live)
    live_ports = multiport._replace(
        mutual=multiport.mutual[:, rows, columns],
        current_gains=multiport.current_gains[:, live],
        driven=multiport.driven[:, live],
    )
    coincide = ports.coincide[None, rows, columns]
    circuit = close_circuit(live_ports, excitation.loads, excitation.generator, coincide)

    voltages = np.zeros(multiport.driven.shape, complex)
    voltages[:, live] = circuit.voltages
    causes = np.hstack([voltages, circuit.uniform])
    coefficients = eliminated.repeats.times(eliminated.per_cause, causes) + eliminated.from_field
    coefficients[:, ports.uniform] = circuit.uniform

    currents_per_cause = np.concatenate([multiport.mutual, multiport.current_gains], axis=2)
    currents = (currents_per_cause @ causes[..., None])[..., 0] + multiport.driven
    total_excitation = voltages @ ports.means.T + excitation.applied
    return FeedSolution(coefficients, total_excitation, voltages, currents, circuit)


# --------------------------------------------------------------------------------------------------
# The excitation vector v_m = ∮ f_m E · t̂ dl: an applied field, tested with each basis function.
#
# A plane wave is sampled at the nodes, and a field that is given along the wire comes as its
# Fourier coefficients α_n, (58). A generator or a load is a port, whose voltage is found above.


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
