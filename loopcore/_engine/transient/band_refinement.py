"""Adaptive choice of bandwidth: the Bromwich series of one time window grows until it converges.

Each pass adds samples at the top of the band. An output is finished when

    its truncation error (`bromwich.py`) is below BAND_TOLERANCE times its peak, nothing above the
    band can add much (`out_of_band.py`), and its decay is accurate relative to its own magnitude
    (`late_decay.py`),

or else when it cannot converge: the band is the widest that is affordable, or what lies beyond that
would spoil the result in any case. The other outputs continue without it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._model.sweep import BLOCK
from ..._model.types import Array
from .asymptote import CONTINUATION_RATIO, ContinuedSeries, fit_asymptote
from .bromwich import TAPER_CUTOFF, WINDOW_RATIO, BromwichSeries, LinearSystem, TimeWindow
from .late_decay import DecayError, Span, decay_error
from .loop_scales import CHEAP_SECONDS, MAX_SECONDS
from .out_of_band import OutOfBandEstimator, survey_above
from .pulse_transform import MAX_SAMPLES, PulseTransform

# The limit on the estimated error, as a fraction of the peak. It leaves a margin below the stated
# accuracy of 0.5 %.
BAND_TOLERANCE = 0.004
# By trial. The samples that a series starts with; its error estimate uses a quarter of them.
MIN_SAMPLES = 64
# By trial. To choose the next band, the error is assumed to fall as 1/band^order. Expensive work
# can grow as band³, so that overshooting then costs more than another pass, and a smaller increase
# is tried first.
USUAL_ORDER = 2
HOPEFUL_ORDER = 4
CLEAR_GAIN = 0.5  # by trial: the ratio of errors below which a continued series is preferred
# The moment method discretises each call separately, so H has a small step where two passes meet,
# and a step in frequency is a slowly decaying error in time. A series that contains a decay is
# therefore solved once more, in one call. That is of no use for a band of more samples or more
# resonances than these, which the solver would divide in any case.
ONE_CALL_SAMPLES = 4096
ONE_CALL_RESONANCES = 8
# The ring-down is observed in a series of this many samples, which covers four resonances. The
# first few samples hold the smooth decay, and are left out. The margin is for the resonances above.
RING_DOWN_SAMPLES = 256
SMOOTH_SAMPLES = 32
RING_DOWN_MARGIN = 3


@dataclass(frozen=True)
class ResponseTransform:
    """Y(s) = H(s) P(s), to be inverted from `first_time` to `last_time` (s)."""

    system: LinearSystem
    pulse: PulseTransform
    first_time: float
    last_time: float

    def sample_transfer(self, window: TimeWindow, first: int, count: int, outputs: Array) -> Array:
        """H(s_m) on a window's Bromwich line, as [m, output], for `first` ≤ m < `count`."""
        return self.system.transfer(window.line(first, count), outputs)

    def series(self, window: TimeWindow, transfer: Array) -> BromwichSeries:
        """A window's series, from the samples of H as transfer[m, output]."""
        pulse = self.pulse.until(window.pulse_end)
        spectrum = pulse.on_line(window.damping, window.step, len(transfer))[:, None] * transfer
        return BromwichSeries(spectrum, window)

    def continued_series(self, window: TimeWindow, transfer: Array) -> ContinuedSeries | None:
        """The same series, continued by the asymptote of H; or None if no output has one."""
        count = CONTINUATION_RATIO * len(transfer)
        asymptote = fit_asymptote(transfer, window)
        if count > MAX_SAMPLES or not asymptote.applies.any():
            return None
        pulse = self.pulse.until(window.pulse_end).on_line(window.damping, window.step, count)
        return ContinuedSeries(transfer, asymptote, pulse, window)

    def cheap_samples(self, window: TimeWindow) -> float:
        """The sample count above which work is expensive, and the band grows more cautiously."""
        return self.system.affordable_band(window.step, CHEAP_SECONDS) / window.step

    def max_samples(self, window: TimeWindow) -> int:
        """The most samples that a window can afford."""
        band = self.system.affordable_band(window.step, MAX_SECONDS)
        return int(np.clip(band / window.step, MIN_SAMPLES, MAX_SAMPLES))

    @cached_property
    def rough_peak(self) -> Array:
        """Each output's peak over all the time, from one short series."""
        whole = TimeWindow(0, self.last_time)
        transfer = self.sample_transfer(whole, 0, MIN_SAMPLES, np.arange(self.system.output_count))
        # An unconverged series may overshoot, and too high a peak would loosen the tolerance.
        return 0.8 * self.series(whole, transfer).largest(0)

    def persistence(self, window: TimeWindow) -> Array:
        """For each output, the fraction of a window's sharp features that persists to `first_time`.

        It is measured on the lowest resonances, since the wire's losses grow with frequency.
        """
        delay = self.first_time - self.pulse.last_corner(window.stop)
        if delay < self.system.reflection_time or np.isinf(self.system.ring_down_time):
            return np.ones(self.system.output_count)
        impulse = self._impulse_response
        at_first = impulse.change_on_truncating(SMOOTH_SAMPLES, 0)
        later = impulse.change_on_truncating(SMOOTH_SAMPLES, min(delay, impulse.window.stop / 2))
        return np.clip(RING_DOWN_MARGIN * later / (at_first + 1e-300), 1e-6, 1)

    @cached_property
    def _impulse_response(self) -> BromwichSeries:
        window = TimeWindow(0, self.system.ring_down_time)
        outputs = np.arange(self.system.output_count)
        return BromwichSeries(self.sample_transfer(window, 0, RING_DOWN_SAMPLES, outputs), window)


class FinishedSeries(NamedTuple):
    """The last series of some outputs. Each array has an element for each of them."""

    outputs: Array
    series: BromwichSeries
    peak: Array  # of the response, as far as it is known
    error: Array  # estimated, in the response's unit
    persistence: Array  # the fraction of an error in this window that counts at the times asked for
    leakage: Array  # what may be left in a decay, as a fraction of its local magnitude


class _Round(NamedTuple):
    """Work to do: extend the `transfer[m, output]` of some outputs to `count` samples."""

    outputs: Array
    transfer: Array
    samples: int


class _Verdict(NamedTuple):
    """What a pass found for each of its outputs."""

    finished: Array
    error: Array  # as a fraction of the peak
    widening: Array  # the factor by which the band seems to be too narrow


@dataclass(frozen=True)
class BandRefinement:
    """The search for each output's band in one time window."""

    transform: ResponseTransform
    window: TimeWindow
    spans: list[Span]  # in which a decay's error is relative to its own magnitude
    accurate_from: float  # s: errors before this time do not count
    earlier_peak: Array  # of each output, in the windows before
    ringing_band: Array  # rad/s: what each output still needed at the end of the window before

    @cached_property
    def _max_samples(self) -> int:
        return self.transform.max_samples(self.window)

    @cached_property
    def _min_samples(self) -> Array:
        """The minimum number of samples for each output."""
        ringing = self.ringing_band / self.window.step
        return np.clip(ringing, MIN_SAMPLES, self._max_samples).astype(int)

    @cached_property
    def _cheap_samples(self) -> float:
        return self.transform.cheap_samples(self.window)

    def run(self) -> Iterator[FinishedSeries]:
        """Widen the band pass by pass, and yield each output's series once it is finished."""
        system = self.transform.system
        no_samples = np.empty((0, system.output_count))
        pending = [_Round(np.arange(system.output_count), no_samples, self._min_samples.min())]
        estimator = None
        while pending:
            outputs, transfer, count = pending.pop()
            if outputs.size > 1 and outputs.size * count > BLOCK:  # too many for the memory
                for half in np.array_split(np.arange(outputs.size), 2):
                    pending.append(_Round(outputs[half], transfer[:, half], count))
                continue

            known = len(transfer)
            added = self.transform.sample_transfer(self.window, known, count, outputs)
            transfer = np.vstack([transfer, added])
            series = self.transform.series(self.window, transfer)
            peak = self._peak(series, outputs)
            series = self._continue_if_better(series, transfer, peak)
            floor = system.decay_floor * peak
            decay = decay_error(self.spans, series, outputs, self.earlier_peak[outputs], floor)
            verdict = self._judge_in_band(series, outputs, peak)

            # Estimating the error above the band costs solves, so it waits until an output might
            # finish. The outputs of a single case share each solve, and so wait for one another.
            converged = verdict.widening <= 1
            might_finish = converged.any() if system.case_count > 1 else converged.all()
            if might_finish or count > self._cheap_samples or verdict.finished.any():
                if estimator is None:
                    pulse = self.transform.pulse
                    cutoff = self._cutoff(count)
                    estimator = survey_above(cutoff, system, pulse, self.window, self.accurate_from)
                verdict = self._judge_out_of_band(verdict, estimator, series, outputs, peak)
                verdict = self._judge_decay(verdict, decay, estimator, series, outputs, floor)

            done = verdict.finished
            if known and self._fits_one_call(count) and decay.present[done].any():
                pending.append(_Round(outputs, transfer[:0], count))
                continue
            if done.any():
                own = series if done.all() else series.of_outputs(done)
                error = verdict.error * peak
                persistence = self._in_band_persistence(count)[outputs]
                figures = peak[done], error[done], persistence[done], decay.leakage[done]
                yield FinishedSeries(outputs[done], own, *figures)
            if not done.all():
                wider = self._next_count(count, verdict.widening.max(), outputs.size)
                pending.append(_Round(outputs[~done], transfer[:, ~done], wider))

    def _persistence(self, count: int) -> Array:
        """The fraction of what the band leaves out that counts, for each output.

        While the work is cheap, all of it counts. After that, whatever has decayed before the first
        requested time is neither resolved nor reported.
        """
        if count > self._cheap_samples or count == self._max_samples:
            return self.transform.persistence(self.window)
        return np.ones(self.transform.system.output_count)

    def _in_band_persistence(self, count: int) -> Array:
        """`_persistence` for the series' own error, which counts in full at the requested times."""
        if self.window.stop < self.transform.first_time:
            return self._persistence(count)
        return np.ones(self.transform.system.output_count)

    def _fits_one_call(self, count: int) -> bool:
        """Whether the solver would take a band of `count` samples in one piece."""
        widest = ONE_CALL_RESONANCES * self.transform.system.resonance_spacing
        return count <= ONE_CALL_SAMPLES and count * self.window.step <= widest

    def _cutoff(self, count: float) -> float:
        """The frequency (rad/s) up to which a series of `count` samples includes the response."""
        return TAPER_CUTOFF * count * self.window.step

    def _peak(self, series: BromwichSeries, outputs: Array) -> Array:
        """The peak that errors are measured against.

        A weak early response need not be resolved relative to its own magnitude if a larger peak is
        to come. To look ahead costs one short series. By trial, that is worthwhile once the work is
        expensive, or once a window with two or more still to follow has doubled its band twice.
        """
        stop = self.window.stop
        last_time = self.transform.last_time
        # A window that was lengthened to save work must not take its peak from the added time.
        until = max(last_time, self.transform.system.shortest_window)
        peak = np.maximum(self.earlier_peak[outputs], series.largest(self.window.start, until))
        expensive = series.count > self._cheap_samples and stop < last_time
        wide_and_early = series.count > 4 * MIN_SAMPLES and WINDOW_RATIO**2 * stop < last_time
        if expensive or wide_and_early:
            return np.maximum(peak, self.transform.rough_peak[outputs])
        return peak

    def _truncation_error(self, series: BromwichSeries) -> Array:
        """The series' estimate of its own error, which is extrapolated if the work is expensive."""
        expensive = series.count > self._cheap_samples
        return series.truncation_error(self.accurate_from, extrapolate=expensive)

    def _continue_if_better(
        self, plain: BromwichSeries, transfer: Array, peak: Array
    ) -> BromwichSeries:
        """The series, continued by the asymptote for each output whose error is then smaller."""
        if self.window.start:  # only the first window holds the first arrival
            return plain
        error = self._truncation_error(plain)
        tolerance = BAND_TOLERANCE * peak
        if np.all(error < tolerance):
            return plain
        continued = self.transform.continued_series(self.window, transfer)
        if continued is None:
            return plain
        is_better = self._truncation_error(continued) < np.maximum(CLEAR_GAIN * error, tolerance)
        if not is_better.any():
            return plain
        if is_better[continued.asymptote.applies].all():
            return continued
        return continued.only_for(is_better)

    def _judge_in_band(self, series: BromwichSeries, outputs: Array, peak: Array) -> _Verdict:
        """The verdict from the truncation error alone.

        It finishes only outputs at the band limit.
        """
        expensive = series.count > self._cheap_samples
        error = self._truncation_error(series) / peak
        error *= self._in_band_persistence(series.count)[outputs]
        order = HOPEFUL_ORDER if expensive else USUAL_ORDER
        to_converge = (error / BAND_TOLERANCE) ** (1 / order)
        to_hold_ringing = self._min_samples[outputs] / series.count
        return _Verdict(
            finished=np.full(outputs.size, series.count == self._max_samples),
            error=error,
            widening=np.maximum(to_converge, to_hold_ringing),
        )

    def _judge_out_of_band(
        self,
        in_band: _Verdict,
        estimator: OutOfBandEstimator,
        series: BromwichSeries,
        outputs: Array,
        peak: Array,
    ) -> _Verdict:
        """The verdict, once what lies above the band is allowed for."""
        count = series.count
        cutoff = self._cutoff(count)
        reach = self._cutoff(self._max_samples)
        persistence = self._persistence(count)[outputs]
        asymptote = series.asymptote if isinstance(series, ContinuedSeries) else None
        above = estimator.estimate(cutoff, reach, outputs, peak / persistence, asymptote)
        widening = np.maximum(in_band.widening, above.needed_band / cutoff)
        curable = np.maximum(in_band.error, above.within_reach)
        incurable = above.beyond_reach / persistence
        if incurable.max() > BAND_TOLERANCE:  # a decayed error causes no warning
            incurable *= self.transform.persistence(self.window)[outputs]

        # Expensive work is futile if a warning is certain, and the error cannot fall threefold.
        futile = (incurable > BAND_TOLERANCE) & (incurable > curable / 3)
        futile &= count > self._cheap_samples
        return _Verdict(
            finished=in_band.finished | (widening <= 1) | futile,
            error=np.maximum(curable, incurable),
            widening=widening,
        )

    def _judge_decay(
        self,
        verdict: _Verdict,
        decay: DecayError,
        estimator: OutOfBandEstimator,
        series: BromwichSeries,
        outputs: Array,
        floor: Array,
    ) -> _Verdict:
        """The verdict, with the decay's error relative to its own magnitude, down to `floor`."""
        count = series.count
        cheap = min(self._cheap_samples, self._max_samples)
        # Leakage is removed at any cost that is affordable. Ringing is resolved while it is cheap.
        needed = np.where(decay.leak_free_band > 0, min(2 * count, cheap), 0)
        needed = np.maximum(needed, np.ceil(decay.leak_free_band / self.window.step))

        # The corners of a pulse's own tail can act above the band, where halving does not show it.
        if self.window.start and self.spans and count < cheap:
            level = np.maximum(series.largest(self.window.start / 2), floor)
            cutoff = self._cutoff(count)
            above = estimator.estimate(cutoff, self._cutoff(cheap), outputs, level)
            needed = np.maximum(needed, count * above.needed_band / cutoff)

        widening = np.minimum(needed, self._max_samples).astype(int) / count
        missed_anyway = verdict.error > BAND_TOLERANCE
        return _Verdict(
            finished=verdict.finished & ((widening <= 1) | missed_anyway),
            error=verdict.error,
            widening=np.maximum(verdict.widening, widening),
        )

    def _next_count(self, count: int, widening: float, output_count: int) -> int:
        """The number of samples for the next pass. The bounds on its growth are by trial."""
        cautious = count * np.clip(widening, 1.2, 2)
        # While the work is small, another pass would cost more than overshooting. So the error is
        # then assumed to fall only as 1/band.
        generous = count * np.clip(widening**2, 1.5, 3)
        slight_work = self._cheap_samples / 4 / min(output_count, self.transform.system.case_count)
        wanted = max(cautious, min(generous, slight_work))
        return int(min(wanted, self._max_samples))
