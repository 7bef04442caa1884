"""The loops as a linear system: their transfer function, from the solvers at complex frequency.

With the time factor exp(jωt), the response to exp(st) is the solvers' answer at ω = −js. An output
is a current or a load's voltage in one case of the sweep. It is advanced by its first arrival t₀:

    H(s) = (the solver's answer at ω = −js) · exp(s t₀).

Cases with similar scales are inverted together, so that they share frequencies and the solver's
tables. Cases that differ only in their plane wave share the whole solution of the loop.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, cast

import numpy as np

from ..._model.drives import PlaneWave, PulsedSource
from ..._model.limits import TRANSIENT, ThinWireRatios, worst_ratios
from ..._model.media import ETA_0, AnyGround, Medium
from ..._model.progress import steps
from ..._model.records import numeric_fields
from ..._model.shapes import Loops, listed
from ..._model.sweep import Grid
from ..._model.types import Array, Numbers
from ..dispatch import make_problem
from ..interface import Problem
from ..modal.problem import LevelProblem
from ..modal.reception import receive
from .band_refinement import MIN_SAMPLES
from .bromwich import LinearSystem
from .inversion import Inversion
from .loop_scales import (
    OUTLINE_ANGLES,
    Configuration,
    first_arrival,
    refuse_noncausal_soil,
    refuse_past_critical_angle,
)

CHECK_OMEGA = -1e3j  # rad/s: a frequency within every loop's limits, at which to check the input
# The fraction of the peak that may come, without a warning, from frequencies at which the wire is
# not thin.
THICK_WIRE_SHARE = 0.02
# A response below this fraction of a wave's natural scale, E·b volts or E·b/η amperes, is rounding
# error.
ROUNDING_SHARE = 1e-12
# The most time windows that a first arrival may be from t = 0. It keeps exp(γt₀) within exp(±100).
MAX_ARRIVAL_WINDOWS = 20


@dataclass(frozen=True)
class TransientSweep:
    """The cases of a call, and what is measured: the current in loop `on`, or else its `load`."""

    grid: Grid
    loops: Loops
    ground: AnyGround
    medium: Medium
    source: PulsedSource
    on: int
    load: int | None

    @cached_property
    def rows_by_loop(self) -> Array:
        """The rows as [loop, wave]. Along the second axis they differ only in their plane wave."""
        rows = np.arange(self.grid.size).reshape(self.grid.shape)
        if not isinstance(self.source, PlaneWave):
            return rows.reshape(-1, 1)
        others = numeric_fields([self.loops, self.ground, self.medium]).values()
        shape = np.broadcast_shapes((1,) * rows.ndim, *map(np.shape, others))
        wave_axes = np.flatnonzero(np.equal(shape, 1))
        waves_last = np.moveaxis(rows, wave_axes, range(-wave_axes.size, 0))
        return waves_last.reshape(math.prod(shape), -1)

    def configuration(self, row: int) -> Configuration:
        """One case. Raises a ValueError for a noncausal soil, or a wave with no first arrival."""
        given = (self.loops, self.ground, self.medium, self.source)
        loops, ground, medium, source = self.grid.take_one(row, given)
        case = Configuration(listed(loops), ground, medium, source)
        refuse_noncausal_soil(case)
        refuse_past_critical_angle(case, source)
        return case

    def problem(self, rows: Array, omega: Numbers) -> Problem:
        """Some cases, along the last axis, at frequencies that broadcast against them."""
        given = (self.loops, self.ground, self.medium, self.source)
        loops, ground, medium, source = self.grid.take(rows, given)
        return make_problem(loops, ground, medium, omega, source, TRANSIENT)

    def check(self, rows: Array) -> None:
        """Raise a ValueError for any of these cases that the solver refuses at every frequency."""
        self.problem(rows, CHECK_OMEGA).plan_batches()


class CaseGroup(NamedTuple):
    """Cases that are inverted together."""

    rows: Array  # in the sweep, increasing
    cases: Sequence[Configuration]  # one for each row, or one for all if only their waves differ

    def case(self, index: int) -> Configuration:
        """The configuration of the row with this index in the group."""
        return self.cases[index if len(self.cases) > 1 else 0]


@dataclass(frozen=True)
class LoopOutputs:
    """The outputs of a group of cases, in order of case."""

    sweep: TransientSweep
    group: CaseGroup
    case_index: Array  # of each output, within the group
    phi: Array  # of each output, in radians

    @cached_property
    def _sources(self) -> list[PulsedSource]:
        return [self.sweep.grid.take_one(row, self.sweep.source) for row in self.group.rows]

    @cached_property
    def arrival(self) -> Array:
        """t₀ of each output, in seconds."""
        times = []
        for index, source in enumerate(self._sources):
            case = self.group.case(index)
            phi = self.phi[self.case_index == index]
            times.append(first_arrival(case, source, phi, self.sweep.on, self.sweep.load))
        return np.hstack(times)

    @cached_property
    def _rounding_floor(self) -> Array:
        """For each output, the |H| below which the response is taken as zero.

        A response that vanishes by symmetry is left as rounding error, which would never converge.
        """
        floors = np.zeros(self.group.rows.size)
        for index, source in enumerate(self._sources):
            if isinstance(source, PlaneWave):
                field = np.abs(source.e_theta) + np.abs(source.e_phi)
            elif callable(source):
                field = abs(np.asarray(source(OUTLINE_ANGLES))).max()
            else:
                continue
            floors[index] = ROUNDING_SHARE * field * max(self.group.case(index).radii)
        if self.sweep.load is None:
            floors /= ETA_0
        return floors[self.case_index]

    def transfer(self, s: Array, outputs: Array) -> Array:
        """H(s) in amperes or volts, as [s, output]."""
        shares_loop = len(self.group.cases) < self.group.rows.size
        if shares_loop and self.group.cases[0].is_lone_circle:
            values = self._for_all_waves(s, outputs)
        else:
            values = self._case_by_case(s, outputs)

        # Zeroing only some of an output's samples would put a step into its spectrum.
        values[:, abs(values).max(axis=0) < self._rounding_floor[outputs]] = 0
        return values * np.exp(np.outer(s, self.arrival[outputs]))

    def _for_all_waves(self, s: Array, outputs: Array) -> Array:
        """The response as [s, output], from one solution of a horizontal circle at each s."""
        problem = cast(LevelProblem, self.sweep.problem(self.group.rows[:1], -1j * s))
        waves = self.sweep.grid.take(self.group.rows[self.case_index[outputs]], self.sweep.source)
        values = np.empty((s.size, outputs.size), complex)
        for batch, points in steps(enumerate(problem.batches), self._progress_share(s, 1)):
            current, drops = receive(problem.undriven(batch), waves, self.phi[outputs])
            values[points] = current if self.sweep.load is None else drops[..., self.sweep.load]
        return values

    def _case_by_case(self, s: Array, outputs: Array) -> Array:
        """The response as [s, output], from a sweep over the frequencies and the cases."""
        cases, case_of_output = np.unique(self.case_index[outputs], return_inverse=True)
        omega = np.repeat(-1j * s[:, None], cases.size, axis=1)
        problem = self.sweep.problem(self.group.rows[cases], omega)
        columns_of_case = [np.flatnonzero(case_of_output == case) for case in range(cases.size)]
        outputs_per_case = np.bincount(case_of_output)

        values = np.empty((s.size, outputs.size), complex)
        share = self._progress_share(s, cases.size)
        for batch, points in steps(enumerate(problem.batches), share):
            # A point is a frequency and a case, and is read once for each of that case's outputs.
            frequency, case = np.divmod(points, cases.size)
            point = np.repeat(np.arange(points.size), outputs_per_case[case])
            column = np.concatenate([columns_of_case[index] for index in case])
            phi = self.phi[outputs[column]]
            values[frequency[point], column] = self._measure(problem, batch, point, phi)
        return values

    def _measure(self, problem: Problem, batch: int, point: Array, phi: Array) -> Array:
        """Solve a batch, and read the current or the voltage at pairs of a point and an angle."""
        currents = problem.solve(batch)
        if self.sweep.load is None:
            return currents.at_pairs(point, phi, self.sweep.on)
        load = problem.load_index(self.sweep.load, self.sweep.on)
        return currents.circuit.drops[point, load]

    def _progress_share(self, s: Array, case_count: int) -> float:
        """The fraction of the remaining progress that these frequencies take.

        The work still to come is unknown, so the fraction grows with their cost, up to a third.
        """
        top = abs(s).max()
        mean_seconds = self.group.cases[0].cost.seconds(band=top, step=top)
        seconds = case_count * s.size * mean_seconds
        return seconds / (2 + 3 * seconds)

    def linear_system(self) -> LinearSystem:
        """The outputs as one system, with the most demanding scales of any case."""
        cases = self.group.cases

        def affordable_band(step: float, seconds: float) -> float:
            return min(case.cost.affordable_band(step, seconds) for case in cases)

        # In a window no shorter than this, exp(γt) varies by at most exp(5) across the loops.
        crossing_time = max(case.crossing_time for case in cases)
        return LinearSystem(
            transfer=self.transfer,
            output_count=self.phi.size,
            case_count=len(cases),
            causal=all(case.causal for case in cases),
            shortest_window=max(crossing_time, abs(self.arrival).max() / MAX_ARRIVAL_WINDOWS),
            shortest_cheap_window=max(case.shortest_cheap_window(MIN_SAMPLES) for case in cases),
            reflection_time=max(case.reflection_time for case in cases),
            ring_down_time=max(case.ring_down_time for case in cases),
            resonance_spacing=max(case.resonance_spacing for case in cases),
            load_resonances=np.unique(np.hstack([case.load_resonances for case in cases])),
            lowest_omega=max(case.lowest_omega for case in cases),
            highest_omega=min(case.cost.highest_omega for case in cases),
            thin_wire_omega=min(case.thin_wire_omega for case in cases),
            affordable_band=affordable_band,
            decay_floor=cases[0].decay_floor,
        )

    def thin_wire_ratios(self, inversion: Inversion) -> ThinWireRatios:
        """The worst ratios. k·a counts only for outputs with much content where it is large."""
        ratios = [case.thin_wire_ratios() for case in self.group.cases]
        affected = inversion.thick_wire_part > THICK_WIRE_SHARE * inversion.peak
        for output in np.flatnonzero(affected):
            case = self.group.case(self.case_index[output])
            ratios.append(ThinWireRatios(ka=float(case.ka(inversion.continued_band[output]))))
        return worst_ratios(ratios)


def distinct_outputs(
    sweep: TransientSweep, group: CaseGroup, row: Array, phi: Array
) -> tuple[LoopOutputs, Array]:
    """The distinct pairs of a case and an angle among some points, and which each point has."""
    if sweep.load is not None:  # a load's voltage is the same whatever `phi` is
        phi = np.zeros_like(phi)
    angles, angle_index = np.unique(phi, return_inverse=True)
    pair = group.rows.searchsorted(row) * angles.size + angle_index
    distinct_pairs, output = np.unique(pair, return_inverse=True)
    case_index, own_angle = np.divmod(distinct_pairs, angles.size)
    return LoopOutputs(sweep, group, case_index, angles[own_angle]), output
