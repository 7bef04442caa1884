"""The inverse Laplace transform over a long span of time, window by window.

    y(t) = [1/(2πj)] ∫ H(s) P(s) exp(st) ds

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
    TAPER_FLAT,
    WINDOW_RATIO,
    BromwichSeries,
    LinearSystem,
    TimeWindow,
    branch_cut_term,
    time_windows,
)
from .late_decay import DECAY_TOLERANCE, SPAN_RATIO, origin_of, spans_of
from .pulse_transform import PulseTransform

LEAST_PEAK = 1e-200  # so that an output that is exactly zero has a relative error of zero


class Inversion:
    """A response in time, which is filled in window by window. Magnitudes are in its own unit."""

    def __init__(self, point_count: int, output_count: int) -> None:
        # For each point asked for.
        self.values = np.zeros(point_count)
        # For each output.
        self.peak = np.full(output_count, LEAST_PEAK)  # from t = 0 to the last time asked for
        self.error = np.zeros(output_count)  # estimated, for the worst of all times
        self.leakage = np.zeros(output_count)  # in a decay, relative to its local magnitude
        self.band = np.zeros(output_count)  # the widest that was solved, in rad/s
        self.continued_band = np.zeros(output_count)  # including any continuation by an asymptote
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

    # What the pulse does long after the last time must not set the windows.
    longest = TimeWindow(0, max(last_time, system.shortest_window, system.shortest_cheap_window))
    early_pulse = pulse.until(longest.pulse_end)
    first_time = time[time > 0].min() if system.causal else time.min()
    transform = ResponseTransform(system, early_pulse, first_time, last_time)
    clock_zero = -pulse.start
    first_origin = float(origin_of(first_time, system, clock_zero))
    ringing_band = np.zeros(system.output_count)
    for window in time_windows(system, early_pulse, last_time):
        inside = _inside(window, time, causal=system.causal)
        accurate_from = _errors_count_from(window, first_time, first_origin)
        earlier_peak = result.peak.copy()
        spans = spans_of(time[inside], output[inside], system, clock_zero)
        refinement = BandRefinement(
            transform, window, spans, accurate_from, earlier_peak, ringing_band.copy()
        )

        for finished in refinement.run():
            outputs = finished.outputs
            points = np.flatnonzero(inside & np.isin(output, outputs))
            column = outputs.searchsorted(output[points])
            result.values[points] = finished.series.at(time[points], column)
            _record_outputs(result, finished, system)
            if window.stop < last_time:
                ringing = _hand_on(finished, transform, accurate_from)
                ringing_band[outputs] = ringing.band
                result.add_error(outputs, ringing.dropped)

        if not system.causal:
            cut = branch_cut_term(system, pulse, window, time[inside], output[inside])
            result.values[inside] += cut
    return result


def _record_outputs(result: Inversion, finished: FinishedSeries, system: LinearSystem) -> None:
    """Record the peak, the errors and the band of a finished series' outputs."""
    outputs, series, peak, error, _, leakage = finished
    result.peak[outputs] = peak
    result.add_error(outputs, error)
    result.leakage[outputs] = np.maximum(result.leakage[outputs], leakage)
    result.band[outputs] = np.maximum(result.band[outputs], series.band)
    continued_band = len(series.spectrum) * series.window.step
    result.continued_band[outputs] = np.maximum(result.continued_band[outputs], continued_band)
    thick = _part_above(series, system.thin_wire_omega)
    result.thick_wire_part[outputs] = np.maximum(result.thick_wire_part[outputs], thick)


def _inside(window: TimeWindow, time: Array, *, causal: bool) -> Array:
    """Which times a window covers. If noncausal, the first window also covers times before 0."""
    if window.start == 0 and not causal:
        return time <= window.stop
    return (time > window.start) & (time <= window.stop)


def _errors_count_from(window: TimeWindow, first_time: float, origin: float) -> float:
    """The time (s) from which a window must be accurate, given the first time asked for.

    That is from half the age of `first_time`, counted from its `origin`, so that no work is spent
    on a spike outside the requested times. The late part of an earlier window counts too, since
    `_hand_on` reads it for the next one.
    """
    if origin and first_time <= window.stop:
        return max(window.start, (origin + first_time) / 2)
    return max(window.start, min(first_time / 2, window.stop / WINDOW_RATIO))


def _part_above(series: BromwichSeries, omega: float) -> Array:
    """The magnitude of each output's contribution from frequencies above `omega` (rad/s)."""
    count = omega / TAPER_FLAT / series.window.step  # the series that is untapered up to there
    if len(series.spectrum) <= count:
        return np.zeros(series.spectrum.shape[1])
    return series.change_on_truncating(count, series.window.start)


def _late_part(finished: FinishedSeries, system: LinearSystem, accurate_from: float) -> float:
    """The time (s) from which a window's sharp features are assumed to ring into the next.

    This is conservative: it includes the corner that ends a rise, whose band the next window must
    then cover. If all outputs have missed the tolerance anyway, the window's second half is enough,
    provided that every reflection shows in it. On the same condition, the times before
    `accurate_from` are left out.
    """
    stop = finished.series.window.stop
    missed = finished.error > BAND_TOLERANCE * finished.peak
    if missed.all() and stop / 2 >= system.reflection_time:
        return stop / 2
    return max(stop / WINDOW_RATIO, min(accurate_from, stop - system.reflection_time))


class _Ringing(NamedTuple):
    """What each output passes on to the next window."""

    band: Array  # rad/s
    dropped: Array  # the magnitude above that band, which may ring on undetected


def _hand_on(
    finished: FinishedSeries, transform: ResponseTransform, accurate_from: float
) -> _Ringing:
    """The band with which the next window must start, and the error that this leaves."""
    late = _late_part(finished, transform.system, accurate_from)
    allowed = finished.peak * BAND_TOLERANCE / 2 / finished.persistence
    strong = _ringing(finished.series, late, allowed)
    band = np.maximum(strong.band, _faint_ringing(finished, transform))
    dropped = np.maximum(strong.dropped, _lost_ringing(finished.series, transform))
    return _Ringing(band, dropped * finished.persistence)


def _ringing(series: BromwichSeries, late: float, allowed: Array) -> _Ringing:
    """The band that each output still needs from the time `late` (s) on.

    The band is halved for as long as that changes the late part by no more than is `allowed`.
    """
    count = series.count
    needed = np.full(allowed.size, count)
    dropped = np.zeros(allowed.size)
    while count > MIN_SAMPLES and (needed == count).any():
        change = series.change_on_truncating(count / 2, late)
        halved = (needed == count) & (change <= allowed)
        count //= 2
        needed[halved] = count
        dropped[halved] = change[halved]
    return _Ringing(needed * series.window.step, dropped)


def _faint_ringing(finished: FinishedSeries, transform: ResponseTransform) -> Array:
    """The band (rad/s) of ringing at a window's end that is significant for the local magnitude.

    It is no wider than the next window can resolve cheaply.
    """
    series = finished.series
    stop = series.window.stop
    local = np.maximum(series.largest(stop / 2), transform.system.decay_floor * finished.peak)
    ringing = _ringing(series, stop / SPAN_RATIO, DECAY_TOLERANCE * local)
    following = series.window.following(transform.last_time)
    return np.minimum(ringing.band, transform.cheap_samples(following) * following.step)


def _lost_ringing(series: BromwichSeries, transform: ResponseTransform) -> Array:
    """The ringing in a window's last tenth, above the band that the next window can afford."""
    window = series.window
    following = window.following(transform.last_time)
    affordable = transform.max_samples(following) * (window.stop / following.stop)
    if series.count <= affordable:
        return np.zeros(series.spectrum.shape[1])
    return series.change_on_truncating(affordable, 0.9 * window.stop)
