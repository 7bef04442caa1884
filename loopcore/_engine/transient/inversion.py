"""The inverse Laplace transform over a long span of time, window by window.

    y(t) = (1/2πj) ∫ H(s) P(s) exp(st) ds

Each time window gets a Bromwich series of its own, whose band `band_refinement.py` chooses. Two
things pass from one window to the next: the peak so far, against which errors are measured, and the
band in which the response still rings, which a narrower series would overlook.
"""

from typing import NamedTuple

import numpy as np

from ..._model.types import Array
from .band_refinement import (
    BAND_TOLERANCE,
    MIN_SAMPLES,
    BandRefinement,
    FinishedSeries,
    ResponseTransform,
)
from .bromwich import (
    TUKEY_FLAT,
    WINDOW_RATIO,
    BromwichSeries,
    LinearSystem,
    TimeWindow,
    branch_cut_term,
    time_windows,
)
from .pulse_transform import PulseTransform

LEAST_PEAK = 1e-200  # so that an output that is exactly zero has a relative error of zero
# Of the peak: the errors that halving the band cannot show. The moment method's samples of H may be
# off by this much, and aliasing adds 5e-5.
LEAST_ERROR = 1e-3
# Multiples of a time at which the response is sampled too, to tell a zero crossing from a decay.
# There are two, so that a fast ringing is unlikely to be crossing zero at both.
LOOK_AHEAD = (1.02, 1.05)


class Inversion:
    """A response in time, which is filled in window by window. Sizes are in its own unit."""

    def __init__(self, point_count: int, output_count: int) -> None:
        # For each point asked for.
        self.values = np.zeros(point_count)
        self.size_ahead = np.zeros(point_count)  # of the response, a little later
        self.window_error = np.zeros(point_count)  # estimated, for its own time window alone
        # For each output.
        self.peak = np.full(output_count, LEAST_PEAK)  # from t = 0 to the last time asked for
        self.reached = np.zeros(output_count)  # the same, leaving out a peak that is only foreseen
        self.peak_time = np.zeros(output_count)  # s: when that was reached
        self.error = np.zeros(output_count)  # estimated, for the worst of all times
        self.band = np.zeros(output_count)  # the widest that was used, in rad/s
        self.thick_wire_part = np.zeros(output_count)  # from where k·a is not small

    def add_error(self, outputs: Array, error: Array) -> None:
        """Raise the estimated error of some outputs to at least this."""
        self.error[outputs] = np.maximum(self.error[outputs], error)


def invert_laplace(
    system: LinearSystem, pulse: PulseTransform, time: Array, output: Array
) -> Inversion:
    """The response of a system to a pulse, at points that are pairs of a time (s) and an output."""
    result = Inversion(time.size, system.output_count)
    last_time = time.max()
    if system.causal and last_time <= 0:
        return result

    transform = ResponseTransform(system, pulse, last_time)
    ringing_band = np.zeros(system.output_count)
    for window in time_windows(system, pulse, last_time):
        inside = _inside(window, time, causal=system.causal)
        first_time = time[inside | (time > 0)].min()  # of all asked for, not just this window's
        accurate_from = _errors_count_from(window, first_time)
        earlier_peak = result.peak.copy()
        refinement = BandRefinement(
            transform, window, accurate_from, earlier_peak, ringing_band.copy()
        )

        for finished in refinement.run():
            outputs = finished.outputs
            points = np.flatnonzero(inside & np.isin(output, outputs))
            column = outputs.searchsorted(output[points])
            _record_points(result, finished, points, time[points], column)
            _record_outputs(result, finished, system)
            if window.stop < last_time:
                ringing = _ringing(finished, _late_part(finished, system))
                ringing_band[outputs] = ringing.band
                result.add_error(outputs, ringing.dropped)
                result.add_error(outputs, _lost_ringing(finished.series, transform))

        if not system.causal:
            cut = branch_cut_term(system, pulse, window, time[inside], output[inside])
            result.values[inside] += cut
    return result


def _record_points(
    result: Inversion, finished: FinishedSeries, points: Array, time: Array, column: Array
) -> None:
    """Enter some `points`, each of which has a `time` and a `column` of the series."""
    series = finished.series
    result.values[points] = series.at(time, column)
    result.window_error[points] = finished.error[column]
    ahead = [series.size_near(factor * time, column) for factor in LOOK_AHEAD]
    result.size_ahead[points] = np.max(ahead, axis=0)


def _record_outputs(result: Inversion, finished: FinishedSeries, system: LinearSystem) -> None:
    """Enter what a finished series tells of its outputs as a whole."""
    outputs, series, peak, error = finished
    own_peak = series.peak()
    higher = own_peak > result.reached[outputs]
    result.reached[outputs[higher]] = own_peak[higher]
    result.peak_time[outputs[higher]] = series.peak_time()[higher]
    result.peak[outputs] = peak
    result.add_error(outputs, error)
    result.add_error(outputs, LEAST_ERROR * own_peak)
    result.band[outputs] = np.maximum(result.band[outputs], series.band)
    thick = _part_above(series, system.thin_wire_omega)
    result.thick_wire_part[outputs] = np.maximum(result.thick_wire_part[outputs], thick)


def _inside(window: TimeWindow, time: Array, *, causal: bool) -> Array:
    """Which times a window answers for. Without causality, the first takes those before 0 too."""
    if window.start == 0 and not causal:
        return time <= window.stop
    return (time > window.start) & (time <= window.stop)


def _errors_count_from(window: TimeWindow, first_time: float) -> float:
    """The time (s) from which a window must be accurate, given the first time asked for.

    That is from shortly before `first_time`, so that a spike which no one asked for is not chased.
    The late part of a window always counts, since `_ringing` reads it for the next one.
    """
    return max(window.start, min(first_time / 2, window.stop / WINDOW_RATIO))


def _part_above(series: BromwichSeries, omega: float) -> Array:
    """The size of what each output owes to frequencies above `omega` (rad/s)."""
    count = omega / TUKEY_FLAT / series.window.step  # the series that is untapered up to there
    if series.count <= count:
        return np.zeros(series.spectrum.shape[1])
    return series.change_on_truncating(count, series.window.start)


def _late_part(finished: FinishedSeries, system: LinearSystem) -> float:
    """The time (s) from which what is sharp in a window is taken to ring on into the next.

    That is cautious: it takes in the corner that ends a rise, whose band the next window then pays
    for. If all outputs have missed the tolerance anyway, the window's second half is enough,
    provided that every reflection shows in it.
    """
    stop = finished.series.window.stop
    missed = finished.error > BAND_TOLERANCE * finished.peak
    if missed.all() and stop / 2 >= system.reflection_time:
        return stop / 2
    return stop / WINDOW_RATIO


class _Ringing(NamedTuple):
    """What each output hands on to the next window."""

    band: Array  # rad/s
    dropped: Array  # the size of what lies above that band, and may ring on unseen


def _ringing(finished: FinishedSeries, late: float) -> _Ringing:
    """The band that each output still needs from the time `late` (s) on.

    The band is halved for as long as that changes the late part by less than half the tolerance.
    """
    series = finished.series
    count = series.count
    needed = np.full(finished.outputs.size, count)
    dropped = np.zeros(finished.outputs.size)
    while count > MIN_SAMPLES and (needed == count).any():
        change = series.change_on_truncating(count / 2, late)
        halved = (needed == count) & (change <= finished.peak * BAND_TOLERANCE / 2)
        count //= 2
        needed[halved] = count
        dropped[halved] = change[halved]
    return _Ringing(needed * series.window.step, dropped)


def _lost_ringing(series: BromwichSeries, transform: ResponseTransform) -> Array:
    """The size of what rings in a window's last tenth, above all that the next one can afford."""
    window = series.window
    following = window.following(transform.last_time)
    affordable = transform.max_samples(following) * (window.stop / following.stop)
    if series.count <= affordable:
        return np.zeros(series.spectrum.shape[1])
    return series.change_on_truncating(affordable, 0.9 * window.stop)
