"""`transient`: the response to a pulse, by numerical inversion of its Laplace transform.

This file checks the input, refuses what would take too long, and sorts a sweep into groups of like
cases. `transfer_function.py` takes each group back to time.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..._model.checks import common_shape, number, require, require_type
from ..._model.drives import Gap, PlaneWave
from ..._model.limits import TRANSIENT
from ..._model.media import FREE_SPACE, AnyGround, Medium
from ..._model.progress import steps, task
from ..._model.pulses import Pulse, rising_times
from ..._model.records import numeric_fields
from ..._model.shapes import Loops
from ..._model.sweep import Grid, blocks, ratio_bins
from ..._model.types import RealLike, RealResult
from ..dispatch import make_problem
from .accuracy_warnings import warn_of_errors
from .band_refinement import MIN_SAMPLES
from .bromwich import TimeWindow
from .loop_scales import MAX_SECONDS, Configuration
from .pulse_transform import PulseTransform, transform_of
from .transfer_function import CHECK_OMEGA, CaseGroup, TransientSweep, group_response

MAX_CASES = 10_000
MAX_HOURS = 2.0  # of estimated work in one call
SAMPLED_CASES = 5  # from which the work of a whole sweep is estimated
RISE_BAND = 15  # the band (rad/s) that a rise needs, times its length: 3β for a double exponential
# By trial. A larger group shares more of the solver's tables, and holds more spectra in memory.
GROUP_SIZE = 32
# The ratios within which a group's cases agree. All get the longest first window of any, which only
# costs work, and the lowest ceiling on the band, which can cost accuracy.
GROUP_TIME_RATIO = 2
GROUP_BAND_RATIO = 1.1


def transient(
    loop: Loops,
    ground: AnyGround,
    wave: PlaneWave | Gap,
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
    band grows until the result is within 0.5 % of the response's peak.

    Parameters
    ----------
    loop : Loop, TiltedLoop, PolygonLoop, or a list of them
        The loop, or loops that are coupled.
    ground : Ground, LongmireSmith or Layers
        What lies below z = 0.
    wave : PlaneWave or Gap
        The source, with real amplitudes. A plane wave's field at the origin, which is on the
        ground, is its vector (V/m) times ``pulse(t)``, so the loop may be struck before t = 0. A
        `Gap` applies its voltage times ``pulse(t)``.
    pulse : DoubleExponential or SampledPulse
        The source's waveform.
    time : array_like
        In seconds, at any spacing, and in rising order along its longest axis.
    phi : array_like, default 0
        Where round the loop the current is measured, in radians.
    load : int, optional
        The index in ``loop.loads`` of the load whose voltage is wanted, in place of the current.
    medium : Ground or LongmireSmith, default FREE_SPACE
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
        If the times are out of order, an amplitude is complex, the shapes do not broadcast, or
        `load` or `on` is out of range; if `solve` would refuse the loop at every frequency; if the
        wave comes from past the critical angle; or if a sweep has over 10,000 cases, or would take
        over two hours.

    Warns
    -----
    AccuracyWarning
        If the band that is needed is out of reach, or if a decay that is asked for sinks below the
        estimated error, unless that is the flat end of a curve that shows the peak. The message
        gives the error and the peak in amperes or volts, and the time from which the values may be
        noise.
    ThinWireWarning
        If the wire is thick beside the loop or its height, or if over 2 % of the peak comes from
        frequencies at which k·wire_radius is above 0.1.

    See Also
    --------
    solve : The response at real frequencies.
    Solution.field : With a cosine transform, the route to a late decay far below the peak.

    Examples
    --------
    The current that a high-altitude pulse drives round a loop of 30 m, at two places:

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
    require_type("wave", wave, PlaneWave | Gap, "a PlaneWave or a Gap")
    require_type("pulse", pulse, Pulse, "a DoubleExponential or a SampledPulse")
    for name, value in numeric_fields(wave).items():
        hint = "a field in time is real; drop the imaginary part"
        require(np.imag(value) == 0, name, value, hint)
    times = rising_times(time)
    angles = number("phi", phi)
    sweep = _checked_sweep(loop, ground, medium, wave, on, load)

    # Each point of the result is a row of the sweep, an angle, and a time from the pulse's start.
    shape = common_shape(sweep.grid.named | {"time": times, "phi": angles})
    result = np.zeros(shape).ravel()
    if not result.size:
        return result.reshape(shape)
    whole_pulse = transform_of(pulse)
    rows = np.arange(sweep.grid.size).reshape(sweep.grid.shape)
    row = np.broadcast_to(rows, shape).ravel()
    angle = np.broadcast_to(angles, shape).ravel()
    elapsed = np.broadcast_to(times, shape).ravel() - whole_pulse.start

    reports = []
    with task("transient", progress):
        _refuse_before_work(sweep, whole_pulse, elapsed.max())
        for group in _like_cases(sweep):
            own = np.isin(row, group.rows)
            values, report = group_response(sweep, group, pulse, row[own], angle[own], elapsed[own])
            result[own] = values
            reports.append(report)
    warn_of_errors(reports, unit="A" if load is None else "V", start=whole_pulse.start)
    return result.reshape(shape)[()]


def _checked_sweep(
    loop: Loops, ground: AnyGround, medium: Medium, wave: PlaneWave | Gap, on: int, load: int | None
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
    hours = size * np.mean(seconds) / 3600
    hint = f"that is about {hours:.2g} hours of work, and the limit is {MAX_HOURS:g}; split it"
    require(hours <= MAX_HOURS, "cases in the sweep", size, hint)

    if size > rows.size:  # last, since to check every case takes a while
        sweep.check(np.arange(size))


def _least_seconds(case: Configuration, rise_time: float, last_time: float) -> float:
    """About the least work for one case: that of its first time window, by the cost model."""
    stop = max(case.crossing_time, min(last_time, rise_time + case.reflection_time))
    step = TimeWindow(0, stop).step
    for_the_rise = RISE_BAND / max(rise_time, 1 / case.cost.highest_omega)
    band = max(for_the_rise, MIN_SAMPLES * step)
    return min(case.cost.seconds(band, step), MAX_SECONDS)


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
