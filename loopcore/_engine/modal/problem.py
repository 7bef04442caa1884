"""The modal (Fourier series) solution of the loop's integral equation, (74)-(75), for any source.

On a horizontal circle the equation is diagonal in the modes exp(jnφ):

    I_n = α_n / [2π(β_n − z_n)].

A generator or a load is a gap whose voltage adds to every α_n, and `_engine/circuit.py` finds
those voltages. The source is the paper: Moorthy, §IV.
"""

from collections.abc import Callable

import numpy as np

from ... import paper, sources
from ..._model import limits
from ..._model.drives import Gap, PlaneWave, SliceGenerator, Source
from ..._model.limits import STEADY_STATE, Accuracy
from ..._model.loop import Loop
from ..._model.media import AnyGround, Medium
from ..._model.points import Points
from ..._model.progress import steps
from ..._model.records import numeric_fields
from ..._model.sweep import LevelSweep, one_row_if_equal
from ..._model.types import Array, ComplexResult, Numbers
from ..._numerics.batching import QUASI_STATIC_KB, batch_keys, is_small_and_lossy
from ..._numerics.bessel import last_order
from ..._numerics.modesum import ModeSum
from ..._numerics.rays import MAX_WHOLE_MODES, refuse_too_many_modes, whole_modes
from ...sources import field_modes
from ..circuit import Multiport, close_circuit, same_place
from ..interface import Plan, Problem, gap_places
from ..wire_impedances import load_impedances
from . import power
from .currents import LevelCurrents, UndrivenCircle, mean_currents, mutual_admittances
from .modes import (
    Modes,
    beta_minus_z,
    cross_section,
    mode_rule,
    modes_at_gap,
    nearly_cancels,
    smooth_from,
)

FRACTIONAL_MODES = 300  # about how many nodes a `ModeSum` adds to its integer modes
SPARE_MODES = 4  # beyond the last radiating mode: α_n varies as J_n, but `last_order` tests J_n²
SHORT_SWEEP = 128  # points, up to which `least_kb` merges batches; see benchmarks/fields.py


class LevelProblem(Problem):
    """One horizontal circle, above the ground or in it."""

    sweep: LevelSweep

    def __init__(
        self,
        loop: Loop,
        ground: AnyGround,
        medium: Medium,
        omega: Numbers,
        source: Source,
        accuracy: Accuracy = STEADY_STATE,
    ) -> None:
        self.loop = loop
        self.sweep = LevelSweep(loop, ground, medium, omega, numeric_fields(source), accuracy)
        super().__init__([loop], ground, medium, omega, source, accuracy)
        self._gaps = gap_places(loop, loop.radius, source)
        self._last_driven = source.modes if isinstance(source, SliceGenerator) else 0
        if callable(source):
            self._alphas = field_modes(source, np.max(loop.wire_radius / loop.radius, initial=0))
            self._last_driven = self._alphas.size // 2

    def plan_batches(self) -> Plan:
        stored = []

        def least_kb(p: Points) -> Array:
            """A floor on |kb| for grouping, which puts a short quasi-static sweep in one batch."""
            # A long sweep saves more by interpolating within each of several batches.
            if not 1 < self.sweep.size <= SHORT_SWEEP:
                return np.zeros(1)
            # A batch that reaches down to this |kb| stays quasi-static at its top.
            least = QUASI_STATIC_KB / np.maximum(p.d, 1) / self.accuracy.batch_ratio
            return np.where(is_small_and_lossy(p), least, 0)

        def classify(rows: Array, p: Points) -> tuple[list[Array], Array]:
            refuse_too_many_modes(p)
            whole = smooth_from(p, self.sweep.take(rows, self.loop))
            modes = np.maximum(whole, self._last_driven) + FRACTIONAL_MODES
            stored.append(modes.sum())
            circuit = 4 * len(self._gaps) ** 2
            return [*batch_keys(p, least_kb(p)), nearly_cancels(p)], modes + circuit

        batches = self.sweep.plan_batches(classify, least_kb)
        return Plan(batches, sum(stored))

    def thin_wire_ratios(self) -> limits.ThinWireRatios:
        p = self.sweep.points(np.arange(self.sweep.size)).from_wire()
        return limits.thin_wire_ratios(p)

    def estimate_cost(self) -> Array:
        # The coefficients are seconds, fitted to timed sweeps. They only cap a transient's band, so
        # a factor of a few does no harm. To recalibrate, see docs/maintainers/development.md.
        above = self.sweep.points(np.arange(self.sweep.size))
        p = above.from_wire()
        kb = abs(p.kb)
        modes = whole_modes(p)
        gaps = len(self._gaps)
        ring_integrals = 2e-6 * kb + 4e-10 * kb**2
        sommerfeld_integrals = 5e-7 * modes * (1 + 2 * len(p.layers))
        circuit = 2e-9 * gaps**2 * (modes + FRACTIONAL_MODES) + 1e-10 * gaps**3
        seconds = 1e-4 + (ring_integrals + sommerfeld_integrals) + circuit

        shares_of_limits = [
            abs(above.kb) / limits.MAX_KB,
            kb / self.accuracy.max_buried_kb,
            modes / MAX_WHOLE_MODES,
        ]
        allowed = np.max(shares_of_limits, axis=0) < 0.95  # damping will add a little to |kb|
        return np.where(allowed, seconds, np.inf)

    def _gap_places(self, rows: Array) -> tuple[Array, Array]:
        """The gaps' angles and their widths (rad), each as [point or 1, gap]."""
        places = [[self.sweep.at(rows, value) for value in gap] for gap in self._gaps]
        table = one_row_if_equal(np.reshape(places, (-1, 2, rows.size)).T)
        return table[:, 0], table[:, 1]

    def _rule(self, rows: Array, p: Points, widths: Array) -> tuple[ModeSum, Array]:
        """The rule that sums over a batch's modes, and those of them that are needed."""
        loop = self.sweep.take(rows, self.loop)
        last = max(self._last_driven, last_order(p.kb) + SPARE_MODES)
        rule = mode_rule(p.from_wire(), loop, widths.min(initial=np.inf), last)
        # With no gap to scatter into them, only the modes that are driven or radiate are needed.
        return rule, rule.modes if self._gaps else rule.whole[: last + 1]

    def _refuse_negative_conductance(self, rows: Array, p: Points, admittance: Array) -> None:
        ka = abs(p.from_wire().kb) * p.c
        limits.refuse_negative_conductance(admittance, ka, self.sweep.at(rows, self.omega))

    def by_modes(self, function: Callable[[Modes], Array], *, at_gap: bool) -> ComplexResult:
        """One value per point from each batch's modes, weighted for the feed's gap or uniformly."""

        def modes(rows: Array) -> Modes:
            p = self.sweep.points(rows)
            _, widths = self._gap_places(rows)
            feed_width = widths[:, -1]
            rule, n = self._rule(rows, p, feed_width)
            if at_gap:
                found = modes_at_gap(self.sweep, rows, p, rule, feed_width)
                self._refuse_negative_conductance(rows, p, found.sum(1 / found.beta_minus_z))
                return found
            return Modes(p, n, beta_minus_z(self.sweep, rows, p.from_wire(), n), rule.weights(0))

        return self.collect(function(modes(rows)) for rows in steps(self.batches))

    def _distributed_alpha(self, p: Points, source: Source) -> Array:
        """α_n as [point, n] for n = −last … last, for the part of the source that is not a gap."""
        if isinstance(source, Gap):
            return np.zeros((1, 1))
        if isinstance(source, SliceGenerator):
            return np.outer(sources.slice_alpha(source.voltage, p.b), np.ones(2 * source.modes + 1))
        if isinstance(source, PlaneWave):
            last = last_order(p.kb) + SPARE_MODES
            parallel, perpendicular = power.wave_alpha(p, source.theta, source.phi, last)
            return (source.e_theta * parallel.T + source.e_phi * perpendicular.T).T
        return self._alphas[None]

    def undriven(self, batch: int) -> UndrivenCircle:
        """The part of a batch's solution that does not depend on the source's field."""
        rows = self.batches[batch]
        loop = self.sweep.take(rows, self.loop)
        omega = self.sweep.at(rows, self.omega)
        p = self.sweep.points(rows)
        angles, widths = self._gap_places(rows)
        rule, modes = self._rule(rows, p, widths)

        # (74), for one volt in a delta gap. The circuit keeps mode 0 separate.
        denominators = beta_minus_z(self.sweep, rows, p.from_wire(), modes)
        admittances = paper.mode_current(sources.slice_alpha(1, p.b[:, None]), denominators)
        z_0 = 1 / admittances[:, :1, None]
        admittances[:, 0] = 0
        mutual = mutual_admittances(rule, admittances, angles, widths)
        return UndrivenCircle(loop, omega, p, rule, admittances, z_0, angles, widths, mutual)

    def solve(self, batch: int) -> LevelCurrents:
        rows = self.batches[batch]
        source = self.sweep.take(rows, self.source)
        loop, omega, p, rule, admittances, z_0, angles, widths, mutual = self.undriven(batch)

        # A field along the wire drives each mode as a delta gap of 2πb α_n volts would.
        volts = 2 * np.pi * p.b[:, None] * self._distributed_alpha(p, source)
        last: int = volts.shape[1] // 2
        distributed = volts * admittances[:, abs(np.arange(-last, last + 1))]

        ports = Multiport(
            mutual=mutual,
            current_gains=np.ones((1, len(self._gaps), 1)),
            driven=mean_currents(distributed, angles, widths),
            z_0=z_0,
            volts_0=volts[:, [last]],
        )
        loads = load_impedances(loop.loads, omega)
        generator = np.full(rows.size, source.voltage) if isinstance(source, Gap) else None
        circuit = close_circuit(ports, loads, generator, same_place(angles, widths))
        if generator is not None:
            self._refuse_negative_conductance(rows, p, circuit.feed * generator.conj())
        correction = cross_section(self.sweep, rows, omega, p)
        return LevelCurrents(
            loop, omega, p, rule, admittances, angles, widths, distributed, circuit, correction
        )
