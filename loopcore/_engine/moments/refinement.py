"""The adaptive loop for one batch: solve, estimate the error, mark, refine, and solve again.

Two errors are monitored. The error of the bases is reduced by h-refinement on a polygon, and by
more modes on a circle. The error of the interpolation in frequency is reduced by more samples of
the matrix. While the bases are far from converged, only the worst few frequencies are solved.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._model.messages import AccuracyWarning, warn
from ..._model.progress import portion, steps
from ..._model.reuse import reused
from ..._model.sweep import BLOCK
from ..._model.types import Array
from .basis import Basis, Discretisation
from .close_wires import Stretch
from .cross_section_matrix import CrossSectionMatrix
from .discretisation import fit_in_memory, make_basis
from .frequency_sweep import (
    DirectMatrix,
    InterpolatedMatrix,
    is_interpolated,
    sample_count,
    sub_bands,
    sweep_matrix,
)
from .impedance_matrix import ImpedanceMatrix
from .ports import (
    Drive,
    Excitation,
    FeedSolution,
    Ports,
    excite,
    find_ports,
    join_points,
    solve_in_full,
)
from .reduced_basis import solve_in_reduced_basis
from .scene import Scene

# Empirical fractions of the stated accuracy. They leave a margin, since an estimate is not a bound.
BASIS_ALLOWANCE = 0.7  # for the estimated error of the bases
INTERPOLATION_ALLOWANCE = 0.1  # and for that of the interpolation in frequency
FIRST_SAMPLING = 1e-2  # the first samples' target error in Z, which a resonance magnifies

MAX_REFINEMENTS = 12  # a limit for errors that do not fall, as at a lossless resonance's peak
MAX_UNREFINED_ERROR = 0.01  # a larger estimated error is refused, if the mesh is at its size limit
GAIN_PER_REFINEMENT = 40  # by which one refinement usually divides the error; empirical
WORST_FREQUENCIES = 3  # that guide a refinement; empirical
MAX_REUSED_ELEMENTS = 2 * BLOCK  # in a matrix's samples; more would evict its cached integrals


class GalerkinSystem(NamedTuple):
    """One set of bases, with their matrix and their ports."""

    bases: list[Basis]
    matrix: ImpedanceMatrix
    ports: Ports
    cross_section: CrossSectionMatrix | None  # if any wire is close to another, or to the ground

    def impedances(self, omega: Array) -> Array:
        """Z in ohms, as [frequency, function, function]."""
        if self.cross_section is None:
            return self.matrix.at(omega)
        with portion(0.6):
            z = self.matrix.at(omega)
        self.cross_section.add_to(z, self.matrix.band.at(omega))
        return z

    def swept(self, scene: Scene, samples: int) -> InterpolatedMatrix | DirectMatrix:
        """Z at a scene's frequencies. A fit that varies only loads or a network reuses it."""
        swept = partial(sweep_matrix, self.impedances, scene.omega, samples, self.matrix.size)
        is_small = samples * self.matrix.size**2 <= MAX_REUSED_ELEMENTS
        may_recur = is_small and not scene.omega.imag.any()  # a transient's ω seldom recur
        if not (may_recur and is_interpolated(scene.omega, samples, self.matrix.size)):
            return swept()
        identities = [basis.identity for basis in self.bases]
        ends = scene.omega[[0, -1]]
        return reused(swept, "matrix", identities, samples, ends, scene.media)


class BatchSolution(NamedTuple):
    """A batch, solved at all of its frequencies."""

    scene: Scene
    drive: Drive
    stretches: Sequence[Stretch]
    system: GalerkinSystem
    by_feed: list[FeedSolution]
    samples: int  # the number of frequencies used to interpolate the matrix


class _Trial(NamedTuple):
    """Solutions at some rows of a batch, and their estimated errors relative to the allowances."""

    by_feed: list[FeedSolution]
    indicators: list[Array]  # for each loop, [row, indicator]
    basis_error: Array  # [row], their sum; or the greatest, for the current at a point
    interpolation_error: Array  # [row]


def solve_adaptively(
    first: Sequence[Discretisation], stretches: Sequence[Stretch], scene: Scene, drive: Drive
) -> BatchSolution:
    """Refine the `first` guess until it meets its tolerance, or else warn or refuse."""
    system = _galerkin_system([make_basis(one, scene) for one in first], stretches, scene)
    sampling_tolerance = FIRST_SAMPLING * min(_tolerances(system.bases, scene))
    samples = sample_count(scene, system.matrix.longest_path, sampling_tolerance)
    every_row = np.arange(scene.omega.size)
    rows = every_row
    refinements_left = MAX_REFINEMENTS
    while True:
        trial = _solve_in_bands(system, scene, drive, rows, samples)
        if trial.interpolation_error.max() > 1:
            # This terminates: with nearly as many samples as frequencies, or too many for the
            # memory, `sweep_matrix` assembles every frequency, and there is no such error.
            samples += samples // 2
            continue

        if trial.basis_error.max() > 1 and refinements_left:
            worst = np.argsort(trial.basis_error)[-WORST_FREQUENCIES:]
            finer = _refine_bases(system.bases, trial, worst, scene)
            if fit_in_memory([basis.discretisation for basis in finer]):
                del system  # its memory is needed for the next
                system = _galerkin_system(finer, stretches, scene)
                is_probably_last = trial.basis_error.max() < GAIN_PER_REFINEMENT
                rows = every_row if is_probably_last else np.sort(rows[worst])
                refinements_left -= 1
                continue
            _refuse_if_far_from_converged(trial.basis_error, rows, system.bases, scene)
            refinements_left = 0

        if rows.size == every_row.size:
            _warn_if_unconverged(trial.basis_error, system.bases, scene)
            return BatchSolution(scene, drive, stretches, system, trial.by_feed, samples)
        rows = every_row


def _galerkin_system(
    bases: list[Basis], stretches: Sequence[Stretch], scene: Scene
) -> GalerkinSystem:
    given = [basis.identity for basis in bases], bool(scene.media.reflects.any())
    ports = reused(partial(find_ports, bases), "ports", *given)
    cross_section = None
    if stretches:
        cross_section = reused(partial(CrossSectionMatrix, bases, stretches), "crowding", *given)
    return GalerkinSystem(bases, ImpedanceMatrix(bases, scene), ports, cross_section)


def _tolerances(bases: Sequence[Basis], scene: Scene) -> list[float]:
    """The relative error that each loop may have: its kind's, or the caller's if that is looser.

    Of a circle and a polygon together, the result is only as good as the looser of the two. So the
    greatest of these is used to accept a result, while the smallest sets a first guess, which
    should not fail.
    """
    return [max(basis.tolerance, scene.tolerance) for basis in bases]


def _solve_in_bands(
    system: GalerkinSystem, scene: Scene, drive: Drive, rows: Array, samples: int
) -> _Trial:
    """`_solve_and_estimate`, for one part of the band at a time if the whole would not fit."""
    bands = sub_bands(scene.omega[rows], samples, system.matrix.size)
    trials = [_solve_and_estimate(system, scene, drive, rows[own], n) for own, n in steps(bands)]
    by_feed, indicators, basis_errors, interpolation_errors = zip(*trials, strict=True)
    return _Trial(
        by_feed=[join_points(parts) for parts in zip(*by_feed, strict=True)],
        indicators=[np.vstack(parts) for parts in zip(*indicators, strict=True)],
        basis_error=np.concatenate(basis_errors),
        interpolation_error=np.concatenate(interpolation_errors),
    )


def _solve_and_estimate(
    system: GalerkinSystem, band: Scene, drive: Drive, rows: Array, samples: int
) -> _Trial:
    """Solve at some rows of the batch, and estimate the errors."""
    scene = band.at(band.omega[rows])
    excitation = excite(system.bases, system.ports, band, drive, rows)
    swept = system.swept(scene, samples)
    by_feed, diagonal = _solve_each_point(system, swept, scene, excitation)

    def relative(indicators: Array) -> Array:
        return relative_errors(
            indicators,
            by_feed,
            excitation.generator,
            resolves_conductance=scene.resolves_conductance,
        )

    coefficients = np.array([solution.coefficients for solution in by_feed])
    volts = np.array([solution.excitation for solution in by_feed])
    tolerances = _tolerances(system.bases, scene)
    shares = []
    point_errors = []
    for basis, own, tolerance in zip(system.bases, system.matrix.slices, tolerances, strict=True):
        indicators = basis.error_indicators(
            scene, coefficients[..., own], volts[..., own], diagonal[:, own]
        )
        shares.append(relative(indicators) / (BASIS_ALLOWANCE * tolerance))
        point_errors.append(basis.point_errors(scene, indicators[0]))
    basis_error = np.hstack(shares).sum(axis=1)

    # An applied field is solved for its current at a point. That is not stationary, as the reaction
    # is, so it is checked too once the reaction has converged. A transient has its own tolerance.
    if excitation.generator is None and not scene.tolerance and basis_error.max() <= 1:
        allowed_amperes = BASIS_ALLOWANCE * max(tolerances) * _largest_current(system, by_feed[0])
        relative_to_allowed = [_ratio(errors, allowed_amperes) for errors in point_errors]
        shares = [np.where(errors > 1, errors, 0) for errors in relative_to_allowed]
        basis_error = np.hstack(shares).max(axis=1)

    last_terms = np.array([swept.error_indicators(scene.omega, c) for c in coefficients])
    allowed = INTERPOLATION_ALLOWANCE * max(tolerances)
    return _Trial(
        by_feed=by_feed,
        indicators=shares,
        basis_error=basis_error,
        interpolation_error=relative(last_terms).max(axis=1) / allowed,
    )


def _largest_current(system: GalerkinSystem, solution: FeedSolution) -> Array:
    """The greatest magnitude (A) of the current at any node of any loop, at each point."""
    largest = [
        abs(basis.values @ solution.coefficients[:, own].T).max(axis=0)
        for basis, own in zip(system.bases, system.matrix.slices, strict=True)
    ]
    return np.max(largest, axis=0)


def _solve_each_point(
    system: GalerkinSystem,
    swept: InterpolatedMatrix | DirectMatrix,
    scene: Scene,
    excitation: Excitation,
) -> tuple[list[FeedSolution], Array]:
    """The solution for each feed, and the diagonal of Z as [point, function]."""
    omega = scene.omega
    if isinstance(swept, InterpolatedMatrix):
        tolerance = max(_tolerances(system.bases, scene))
        length = sum(basis.loop.perimeter for basis in system.bases)
        phase = np.ptp(scene.media.kb.real) * length
        by_feed = solve_in_reduced_basis(swept, system.ports, excitation, omega, phase, tolerance)
        if by_feed is not None:
            return by_feed, swept.diagonal(omega)
    return solve_in_full(swept, system.ports, excitation, omega)


def _refine_bases(bases: Sequence[Basis], trial: _Trial, worst: Array, scene: Scene) -> list[Basis]:
    """Refine each loop that takes more than an equal part of the allowance at the `worst` rows."""
    finer = []
    for basis, indicators in zip(bases, trial.indicators, strict=True):
        shares = indicators[worst].max(axis=0) * len(bases)
        finer.append(make_basis(basis.refined(shares), scene) if shares.sum() > 1 else basis)
    return finer


def _refuse_if_far_from_converged(
    basis_error: Array, rows: Array, bases: Sequence[Basis], scene: Scene
) -> None:
    """Refuse a poor result on a mesh that cannot grow. A transient weighs such errors itself."""
    error = basis_error.max() * BASIS_ALLOWANCE * max(_tolerances(bases, scene))
    if error > MAX_UNREFINED_ERROR and not scene.tolerance:
        hertz = abs(scene.omega[rows[basis_error.argmax()]]) / (2 * np.pi)
        raise ValueError(
            f"frequency = {hertz:.7g}: the estimated error is {error:.0%}, and the mesh is "
            "at its size limit; use fewer turns, corners or loads, or avoid the resonances"
        )


def _warn_if_unconverged(basis_error: Array, bases: Sequence[Basis], scene: Scene) -> None:
    worst = basis_error.argmax()
    share_of_promise = basis_error[worst] * BASIS_ALLOWANCE
    if share_of_promise <= 1:  # false for a NaN, which therefore gives the warning
        return
    megahertz = abs(scene.omega[worst]) / 2e6 / np.pi
    error = share_of_promise * max(_tolerances(bases, scene))
    warn(
        f"at {megahertz:.7g} MHz the current may be off by {error:.0e} (relative error): the "
        "resonance is too sharp or the shape too fine; give the wire its real conductivity, or "
        "simplify the shape",
        AccuracyWarning,
    )


# --------------------------------------------------------------------------------------------------
# The a posteriori error estimate, from local indicators of the error in the reaction.
#
# The reaction is ∮ E I dl = c · v, which for a generator of V volts is V²Y. Galerkin's method makes
# it stationary, so its error is the energy of what the basis lacks, and each basis estimates that
# part by part. Here those indicators are made relative to the results that they affect.


def relative_errors(
    indicators: Array,
    solutions: Sequence[FeedSolution],
    generator: Array | None,
    *,
    resolves_conductance: bool,
) -> Array:
    """indicators[feed, frequency, indicator] as relative errors [frequency, indicator].

    Each is the worst over the feeds. It is measured against the reaction as a whole and, if the
    conductance of a `generator` (volts at each frequency) is to be resolved, against Y and G too.
    """
    # Summed in magnitude, so that terms which cancel do not make the measure vanish.
    reaction = np.array([abs(one.coefficients * one.excitation).sum(axis=1) for one in solutions])
    errors = [_ratio(indicators, reaction)]
    if generator is not None and resolves_conductance:
        # Take out the generator's phase, so that both are |V|² times an admittance.
        in_admittance = indicators * np.exp(-2j * np.angle(generator))[:, None]
        admittance = np.array([generator.conj() * one.circuit.feed for one in solutions])
        errors.append(_ratio(in_admittance, admittance))
        errors.append(_ratio(in_admittance.real, admittance.real))
    return np.max(errors, axis=(0, 1))


def _ratio(indicators: Array, results: Array) -> Array:
    """|indicators| over |results[feed, frequency]|. A result of zero has no error."""
    scale = abs(results)[..., None]
    return abs(indicators) / np.where(scale > 0, scale, np.inf)
