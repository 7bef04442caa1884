"""`transient`: the response to a pulse, by numerical inversion of its Laplace transform.

This module checks the input, refuses what would take too long, and sorts a sweep into groups of
similar cases. It then inverts each group's transfer function, and warns of the worst errors.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..._model.arguments import checked_field
from ..._model.checks import common_shape, number, require, require_type
from ..._model.drives import Gap, PlaneWave, PulsedSource
from ..._model.limits import TRANSIENT, ThinWireRatios, warn_if_not_thin, worst_ratios
from ..._model.media import FREE_SPACE, AnyGround, Medium
from ..._model.messages import AccuracyWarning, Caught, collected_warnings, warn
from ..._model.progress import steps, task
from ..._model.pulses import Pulse
from ..._model.records import numeric_fields
from ..._model.shapes import Loops
from ..._model.sweep import Grid, blocks, ratio_bins
from ..._model.types import Array, RealLike, RealResult, Reals
from ...sources import ExpandedField
from ..dispatch import make_problem
from .band_refinement import BAND_TOLERANCE, MIN_SAMPLES
from .bromwich import TimeWindow
from .inversion import invert_laplace
from .loop_scales import MAX_SECONDS, Configuration, refuse_past_critical_angle
from .pulse_transform import PulseTransform, transform_of
from .transfer_function import CHECK_OMEGA, CaseGroup, TransientSweep, distinct_outputs

MAX_CASES = 10_000
MAX_HOURS = 2.0  # of estimated work in one call
SAMPLED_CASES = 5  # from which the work of a whole sweep is estimated
RISE_BAND = 15  # the band (rad/s) that a rise needs, times its length: 3β for a double exponential
# By trial. A larger group shares more of the solver's tables, and holds more spectra in memory.
GROUP_SIZE = 32
WAVE_GROUP_SIZE = 128  # the same for plane waves on one loop, which share all its tables
FEW_WAVES = 4  # by trial: with no more waves than this, a sweep of many loops is grouped by scale
# The ratios within which a group's cases agree. All get the longest first window of any, which only
# costs work, and the lowest ceiling on the band, which can cost accuracy.
GROUP_TIME_RATIO = 2
GROUP_BAND_RATIO = 1.1


def transient(
    loop: Loops,
    ground: AnyGround,
    wave: PulsedSource,
    pulse: Pulse,
    time: RealLike,
    phi: RealLike = 0.0,
    *,
    load: int | None = None,
    medium: Medium = FREE_SPACE,
    progress: bool = True,
    on: int = 0,
) -> RealResult:
    """The current in a loop, or the voltage across one of its loads, against time.

    The loop is solved at complex frequencies, and the Laplace transform is inverted by FFT. The
    band grows until the result is within 0.5 % of the response's peak. Once the ringing has
    decayed, each value of a decay is also within 1 % of the largest value within a factor of two in
    time. That holds for eight decades below the peak on one `Loop`, and for five on other shapes.

    Parameters
    ----------
    loop : Loop, TiltedLoop, PolygonLoop, or a list of them
        The loop, or loops that are coupled.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    wave : PlaneWave, Gap or callable
        The source, with real amplitudes. A plane wave's field at the origin, which is on the
        ground, is its vector (V/m) times ``pulse(t)``, so the wave may reach the loop before t = 0.
        This is the incident field, to which the ground adds its reflection. A `Gap` applies its
        voltage times ``pulse(t)``. A function of φ is the total applied field along the wire (V/m),
        as for `solve`, and is multiplied by ``pulse(t)`` at every φ at once.
    pulse : DoubleExponential or SampledPulse
        The source's waveform.
    time : array_like
        In seconds, at any spacing and in any order. No array in the loops, the ground, the medium
        or the wave may vary along its axis. For the decay after a long pulse, put t = 0 at the
        switch-off.
    phi : array_like, default 0
        The position around the loop at which the current is measured, in radians.
    load : int, optional
        The index in ``loop.loads`` of the load whose voltage is wanted, in place of the current.
    medium : Ground or DispersiveGround, default FREE_SPACE
        What lies above the ground.
    progress : bool, default True
        Whether a run of more than two seconds reports on standard error.
    on : int, default 0
        In a list of loops, the index of the one that is measured.

    Returns
    -------
    ndarray of float
        Amperes, or volts if `load` is given. Its shape is that of `time`, `phi` and every array in
        the loops, the ground, the medium and the wave, broadcast together. It is a scalar if they
        all are.

    Raises
    ------
    TypeError
        If an argument is of the wrong kind.
    ValueError
        If an amplitude is complex, the shapes do not broadcast, a swept value varies along the axis
        of `time`, or `load` or `on` is out of range; if `solve` would refuse the loop at every
        frequency; if the wave comes from beyond the critical angle; or if a sweep has over 10,000
        cases, or would take over two hours.

    Warns
    -----
    AccuracyWarning
        If the band that is needed is too wide to compute. The message gives the estimated error.
    ThinWireWarning
        If the wire is not thin compared with the loop, or if over 2 % of the peak comes from
        frequencies at which k·wire_radius is above 0.1.

    See Also
    --------
    solve : The response at real frequencies.

    Examples
    --------
    The current that a high-altitude pulse drives around a loop of 30 m, at two positions:

    >>> import numpy as np
    >>> import loopcore as lc
    >>> loop = lc.Loop(radius=4.775, wire_radius=0.00955, height=1.194)
    >>> soil = lc.Ground(conductivity=5e-3, permittivity=15)
    >>> wave = lc.PlaneWave(theta=np.pi / 4)
    >>> time = np.linspace(0, 300e-9, 301)
    >>> current = lc.transient(loop, soil, wave, lc.BELL_LABS_PULSE, time, phi=[[0], [np.pi]])
    >>> current.shape
    (2, 301)
    >>> print(f"{abs(current[0]).max() / 1e3:.2f} kA")
    0.39 kA
    """
    wave = _real_source(wave)
    require_type("pulse", pulse, Pulse, "a DoubleExponential or a SampledPulse")
    times = np.asarray(number("time", time, "give finite times, in seconds"))
    angles = number("phi", phi)
    sweep = _checked_sweep(loop, ground, medium, wave, on, load)
    _refuse_sweep_along_time(sweep.grid, times.shape)

    # Each point of the result is a row of the sweep, an angle, and a time from the pulse's start.
    shape = common_shape(sweep.grid.named | {"time": times, "phi": angles})
    result = np.zeros(shape).ravel()
    if not result.size:
        return result.reshape(shape)
    transform = transform_of(pulse)
    rows = np.arange(sweep.grid.size).reshape(sweep.grid.shape)
    row = np.broadcast_to(rows, shape).ravel()
    angle = np.broadcast_to(angles, shape).ravel()
    elapsed = np.broadcast_to(times, shape).ravel() - transform.start

    reports = []
    with task("transient", progress):
        _refuse_before_work(sweep, transform, elapsed.max())
        groups = _waves_on_each_loop(sweep) if _has_many_waves(sweep) else _like_cases(sweep)
        for group in groups:
            own = np.isin(row, group.rows)
            values, report = group_response(
                sweep, group, transform, row[own], angle[own], elapsed[own]
            )
            result[own] = values
            reports.append(report)
    warn_of_errors(reports, unit="A" if load is None else "V")
    return result.reshape(shape)[()]


def _real_source(wave: PulsedSource) -> PulsedSource:
    """The source, with a check that its amplitudes, or the values of its function, are real."""
    kinds = "a PlaneWave, a Gap or a function of φ"
    require_type("wave", wave, PlaneWave | Gap | Callable, kinds)
    hint = "a field in time is real; drop the imaginary part"
    if not callable(wave):
        for name, value in numeric_fields(wave).items():
            require(np.imag(value) == 0, name, value, hint)
        return wave
    field = checked_field("wave", wave)

    def real_field(phi: Reals) -> Array:
        values = np.asarray(field(phi))
        require(values.imag == 0, "wave(φ)", values, hint)
        return values

    return ExpandedField(real_field)


def _checked_sweep(
    loop: Loops, ground: AnyGround, medium: Medium, wave: PulsedSource, on: int, load: int | None
) -> TransientSweep:
    """The cases of a call, once the kinds of its arguments and its indices have been checked."""
    problem = make_problem(loop, ground, medium, CHECK_OMEGA, wave, TRANSIENT)
    on = problem.loop_index(on, "on")
    named = numeric_fields(loop, "" if len(problem.loops) == 1 else "loop")
    named |= numeric_fields(ground)
    named |= numeric_fields(medium, "medium.")
    named |= numeric_fields(wave, "wave.")
    grid = Grid(named)
    if load is not None:
        problem.load_index(load, on)
    return TransientSweep(grid, loop, ground, medium, wave, on, load)


def _refuse_sweep_along_time(grid: Grid, time_shape: tuple[int, ...]) -> None:
    """Raise a ValueError if the cases vary along the axis of time, so that each gets one time.

    Times that differ from case to case have several axes. Either the last or the longest may then
    be the axis of time.
    """
    axes = [axis for axis in range(-len(time_shape), 0) if time_shape[axis] > 1]
    if not axes:
        return
    longest = max(axes[::-1], key=lambda axis: time_shape[axis])

    def varying_along(axis: int) -> list[str]:
        shapes = {name: np.shape(value) for name, value in grid.named.items()}
        return [name for name, shape in shapes.items() if len(shape) >= -axis and shape[axis] > 1]

    if varying_along(axes[-1]) and varying_along(longest):
        name = varying_along(longest)[0]
        raise ValueError(
            f"{name} has shape {np.shape(grid.named[name])}, so it varies along the axis of time, "
            f"which has shape {time_shape}: for a sweep, give it an axis of its own, as in "
            "values[:, None]; for a soil that varies with frequency, use DispersiveGround"
        )


def _refuse_before_work(sweep: TransientSweep, pulse: PulseTransform, last_time: float) -> None:
    """Raise a ValueError for a case that the solver does not cover, or for too much work."""
    size = sweep.grid.size
    require(size <= MAX_CASES, "cases in the sweep", size, f"the limit is {MAX_CASES:,}; split it")

    rows = np.unique(np.linspace(0, size - 1, SAMPLED_CASES).astype(int))
    sweep.check(rows)
    sample = [sweep.configuration(row) for row in rows]

    longest = min(1 / case.lowest_omega for case in sample)
    hint = f"for a loop of this size, stop within {longest:.2g} s of the pulse's start"
    require(last_time <= longest, "time", last_time + pulse.start, hint)

    seconds = [_least_seconds(case, pulse.rise_time, last_time) for case in sample]
    loop_count, wave_count = sweep.rows_by_loop.shape
    solutions = size
    if _has_many_waves(sweep):
        solutions = loop_count * math.ceil(wave_count / WAVE_GROUP_SIZE)
    hours = solutions * np.mean(seconds) / 3600
    hint = f"that is about {hours:.2g} hours of work, and the limit is {MAX_HOURS:g}; split it"
    require(hours <= MAX_HOURS, "cases in the sweep", size, hint)

    if size > rows.size:  # last, since to check every case takes a while
        sweep.check(np.arange(size))


def _has_many_waves(sweep: TransientSweep) -> bool:
    """Whether more work is saved by grouping the waves on each loop than by grouping the loops."""
    loop_count, wave_count = sweep.rows_by_loop.shape
    return wave_count > min(loop_count, FEW_WAVES)


def _least_seconds(case: Configuration, rise_time: float, last_time: float) -> float:
    """About the least work for one case: that of its first time window, by the cost model."""
    stop = max(case.crossing_time, min(last_time, rise_time + case.reflection_time))
    step = TimeWindow(0, stop).step
    for_the_rise = RISE_BAND / max(rise_time, 1 / case.cost.highest_omega)
    band = max(for_the_rise, MIN_SAMPLES * step)
    return min(case.cost.seconds(band, step), MAX_SECONDS)


def _waves_on_each_loop(sweep: TransientSweep) -> Iterator[CaseGroup]:
    """The cases of the sweep, in groups that differ only in their plane wave."""
    for rows in steps(sweep.rows_by_loop):
        case = sweep.configuration(rows[0])
        refuse_past_critical_angle(case, sweep.grid.take(rows, sweep.source))
        for part in steps(blocks(rows.size, 1, WAVE_GROUP_SIZE)):
            yield CaseGroup(rows[part], [case])


def _like_cases(sweep: TransientSweep) -> Iterator[CaseGroup]:
    """The cases of the sweep, in groups that are alike in their scales."""
    for part in steps(blocks(sweep.grid.size, 1, GROUP_SIZE)):
        rows = np.arange(part.start, part.stop)
        cases = [sweep.configuration(row) for row in rows]
        crossing_times = np.array([case.crossing_time for case in cases])
        reflection_times = np.array([case.reflection_time for case in cases])
        ceilings = np.array([case.cost.highest_omega for case in cases])
        bins = [
            ratio_bins(crossing_times, GROUP_TIME_RATIO),
            ratio_bins(reflection_times, GROUP_TIME_RATIO),
            ratio_bins(ceilings, GROUP_BAND_RATIO),
        ]
        _, labels = np.unique(bins, axis=1, return_inverse=True)
        for label in steps(range(labels.max() + 1)):
            members = np.flatnonzero(labels == label)
            yield CaseGroup(rows[members], [cases[index] for index in members])


# --------------------------------------------------------------------------------------------------
# The response of a group, and the warnings: one of each kind, for the worst of all the cases.


BAND_HINT = "request a shorter span of time, or use a slower or more finely sampled pulse"
DECAY_HINT = "request no times so soon after t = 0, or start the pulse closer to t = 0"

PRINTED_NUMBER = r"\d[\d.]*(?:e[-+]\d+)?|nan|inf"
# Where a solver's warning states its error, as in "may be off by 2e-02".
STATED_ERROR = re.compile(rf"off by ({PRINTED_NUMBER})")


class OutputError(NamedTuple):
    """The estimated errors of one output."""

    error: float  # estimated, in amperes or volts
    peak: float
    band: float  # the widest that was used, in rad/s
    leakage: float  # what may be left in a decay, as a fraction of its local magnitude

    @property
    def relative_error(self) -> float:
        """As a fraction of the peak."""
        return self.error / self.peak


class ErrorReport(NamedTuple):
    """The estimated errors of the response of a group of cases."""

    least_accurate: OutputError
    worst_decay: OutputError
    thin_wire_ratios: ThinWireRatios
    solver_warnings: Caught


def group_response(
    sweep: TransientSweep,
    group: CaseGroup,
    pulse: PulseTransform,
    row: Array,
    phi: Array,
    time: Array,
) -> tuple[Array, ErrorReport]:
    """The response at some points, and its estimated errors.

    A point is a `row` of the sweep, an angle `phi` (rad) and a `time` (s) from the pulse's start.
    """
    outputs, output = distinct_outputs(sweep, group, row, phi)
    system = outputs.linear_system()
    since_arrival = time - outputs.arrival[output]
    with collected_warnings() as solver_warnings:
        inversion = invert_laplace(system, pulse, since_arrival, output)

    def error_of(index: np.intp) -> OutputError:
        return OutputError(
            error=inversion.error[index],
            peak=inversion.peak[index],
            band=inversion.band[index],
            leakage=inversion.leakage[index],
        )

    report = ErrorReport(
        least_accurate=error_of(np.argmax(inversion.error / inversion.peak)),
        worst_decay=error_of(np.argmax(inversion.leakage)),
        thin_wire_ratios=outputs.thin_wire_ratios(inversion),
        solver_warnings=solver_warnings,
    )
    return inversion.values, report


def warn_of_errors(reports: Sequence[ErrorReport], unit: str) -> None:
    """Warn of the inversion's error, the solvers' own errors, and any wire that is not thin.

    The response is in this `unit`.
    """
    _warn_of_inversion(reports, unit)

    from_solvers = [warning for report in reports for warning in report.solver_warnings]
    for message, category in worst_of_each_kind(from_solvers):
        warn(message, category)

    warn_if_not_thin(worst_ratios(report.thin_wire_ratios for report in reports))


def worst_of_each_kind(caught: Caught) -> Caught:
    """Of warnings that differ only in their numbers, the one that states the largest error."""
    by_wording = {}
    for message, category in sorted(caught, key=lambda warning: _stated_error(warning[0])):
        wording = re.sub(PRINTED_NUMBER, "", message)
        by_wording[wording] = (message, category)
    return list(by_wording.values())


def _stated_error(message: str) -> float:
    """The error that a solver's warning gives, or 0 if it gives none. A NaN is the worst of all."""
    found = STATED_ERROR.search(message)
    return float(found[1].replace("nan", "inf")) if found else 0.0


def _warn_of_inversion(reports: Sequence[ErrorReport], unit: str) -> None:
    """Warn if the band that the peak needs is out of reach, or else the band that a decay needs."""
    worst = max((report.least_accurate for report in reports), key=lambda x: x.relative_error)
    decay = max((report.worst_decay for report in reports), key=lambda x: x.leakage)
    if worst.relative_error > BAND_TOLERANCE:
        band = worst.band
        error = (
            f"{worst.error:.2g} {unit}, or {100 * worst.relative_error:.2g} % of a peak of "
            f"{worst.peak:.2g} {unit} that may lie outside the times asked for; {BAND_HINT}"
        )
    elif decay.leakage:
        band = decay.band
        error = f"{100 * decay.leakage:.3g} % of the local magnitude in the decay; {DECAY_HINT}"
    else:
        return
    warn(
        f"the band needed is out of reach: stopping at {band / (2e6 * np.pi):.4g} MHz leaves an "
        f"estimated error of {error}",
        AccuracyWarning,
    )
