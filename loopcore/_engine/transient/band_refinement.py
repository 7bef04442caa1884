"""Adaptive choice of bandwidth: the Bromwich series of one time window grows until it converges.

Each round adds samples at the top of the band and keeps the old ones. An output is finished when

    its truncation error (`bromwich.py`) is below BAND_TOLERANCE times its peak, and
    nothing above the band can add much (`out_of_band.py`),

or else when it cannot get there: the band is the widest that is affordable, or what lies beyond
that would spoil the result in any case. The other outputs go on without it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._model.sweep import BLOCK
from ..._model.types import Array
from .bromwich import TUKEY_CUTOFF, WINDOW_RATIO, BromwichSeries, LinearSystem, TimeWindow
from .loop_scales import CHEAP_SECONDS, MAX_SECONDS
from .out_of_band import OutOfBandEstimator, survey_above
from .pulse_transform import MAX_SAMPLES, PulseTransform

# Of the peak, for the estimated error. It leaves a margin under the 0.5 % that is promised.
BAND_TOLERANCE = 0.004
# By trial. The samples that a series starts with; its error estimate uses a quarter of them.
MIN_SAMPLES = 64
# By trial. To choose the next band, the error is taken to fall as 1/band^order. Expensive work can
# grow as band³, so that going too far then costs more than another round, and less is tried first.
USUAL_ORDER = 2
HOPEFUL_ORDER = 4


@dataclass(frozen=True)
class ResponseTransform:
    """Y(s) = H(s) P(s), to be inverted up to `last_time` (s)."""

    system: LinearSystem
    pulse: PulseTransform
    last_time: float

    def samples(self, window: TimeWindow, first: int, count: int, outputs: Array) -> Array:
        """Y(s_m) on a window's Bromwich line, as [m, output], for `first` ≤ m < `count`."""
        s = window.damping + 1j * window.step * np.arange(first, count)
        transfer = self.system.transfer(s, outputs)
        pulse = self.pulse.on_line(window.damping, window.step, count)
        return pulse[first:, None] * transfer

    def max_samples(self, window: TimeWindow) -> int:
        """The most samples that a window can afford."""
        band = self.system.affordable_band(window.step, MAX_SECONDS)
        return int(np.clip(band / window.step, MIN_SAMPLES, MAX_SAMPLES))

    @cached_property
    def rough_peak(self) -> Array:
        """Each output's peak over all the time, from one short series."""
        whole = TimeWindow(0, self.last_time)
        spectrum = self.samples(whole, 0, MIN_SAMPLES, np.arange(self.system.output_count))
        # An unconverged series may overshoot, and too high a peak would loosen the tolerance.
        return 0.8 * BromwichSeries(spectrum, whole).peak()


class FinishedSeries(NamedTuple):
    """The last series of some outputs. Each array has an element for each of them."""

    outputs: Array
    series: BromwichSeries
    peak: Array  # of the response, as far as it is known
    error: Array  # estimated, in the response's unit


class _Round(NamedTuple):
    """Work to do: extend the `spectrum[m, output]` of some outputs to `count` samples."""

    outputs: Array
    spectrum: Array
    samples: int


class _Verdict(NamedTuple):
    """What a round found for each of its outputs."""

    finished: Array
    error: Array  # as a share of the peak
    widening: Array  # the factor by which the band seems to be too narrow


@dataclass(frozen=True)
class BandRefinement:
    """The search for each output's band in one time window."""

    transform: ResponseTransform
    window: TimeWindow
    accurate_from: float  # s: errors before this time do not count
    earlier_peak: Array  # of each output, in the windows before
    ringing_band: Array  # rad/s: what each output still needed at the end of the window before

    @cached_property
    def _max_samples(self) -> int:
        return self.transform.max_samples(self.window)

    @cached_property
    def _min_samples(self) -> Array:
        """For each output."""
        ringing = self.ringing_band / self.window.step
        return np.clip(ringing, MIN_SAMPLES, self._max_samples).astype(int)

    @cached_property
    def _cheap_samples(self) -> float:
        """Past so many samples the work is expensive, and the band is widened less readily."""
        step = self.window.step
        return self.transform.system.affordable_band(step, CHEAP_SECONDS) / step

    def run(self) -> Iterator[FinishedSeries]:
        """Widen the band round by round, and yield each output's series once it is finished."""
        system = self.transform.system
        no_samples = np.empty((0, system.output_count))
        pending = [_Round(np.arange(system.output_count), no_samples, self._min_samples.min())]
        estimator = None
        while pending:
            outputs, spectrum, count = pending.pop()
            if outputs.size > 1 and outputs.size * count > BLOCK:  # too many for the memory
                for half in np.array_split(np.arange(outputs.size), 2):
                    pending.append(_Round(outputs[half], spectrum[:, half], count))
                continue

            added = self.transform.samples(self.window, len(spectrum), count, outputs)
            spectrum = np.vstack([spectrum, added])
            series = BromwichSeries(spectrum, self.window)
            peak = self._peak(series, outputs)
            verdict = self._judge_in_band(series, outputs, peak)

            # A look above the band costs solves, so it waits until an output might finish.
            if verdict.widening.min() <= 1 or count > self._cheap_samples or verdict.finished.any():
                if estimator is None:
                    pulse = self.transform.pulse
                    cutoff = self._cutoff(count)
                    estimator = survey_above(cutoff, system, pulse, self.window, self.accurate_from)
                verdict = self._judge_out_of_band(verdict, estimator, count, outputs, peak)

            done = verdict.finished
            if done.any():
                own = series if done.all() else BromwichSeries(spectrum[:, done], self.window)
                error = verdict.error * peak
                yield FinishedSeries(outputs[done], own, peak[done], error[done])
            if not done.all():
                wider = self._next_count(count, verdict.widening.max(), outputs.size)
                pending.append(_Round(outputs[~done], spectrum[:, ~done], wider))

    def _cutoff(self, count: int) -> float:
        """The frequency (rad/s) up to which a series of `count` samples takes the response in."""
        return TUKEY_CUTOFF * count * self.window.step

    def _peak(self, series: BromwichSeries, outputs: Array) -> Array:
        """The peak that errors are measured against.

        A faint start need not be resolved against its own size if a larger peak is to come. To look
        ahead costs one short series. By trial, that pays once the work is expensive, or once a
        window with two or more still to follow has doubled its band twice.
        """
        peak = np.maximum(self.earlier_peak[outputs], series.peak())
        stop = self.window.stop
        last_time = self.transform.last_time
        expensive = series.count > self._cheap_samples and stop < last_time
        wide_and_early = series.count > 4 * MIN_SAMPLES and WINDOW_RATIO**2 * stop < last_time
        if expensive or wide_and_early:
            return np.maximum(peak, self.transform.rough_peak[outputs])
        return peak

    def _judge_in_band(self, series: BromwichSeries, outputs: Array, peak: Array) -> _Verdict:
        """The verdict of the truncation error alone. It finishes only what can go no further."""
        expensive = series.count > self._cheap_samples
        error = series.truncation_error(self.accurate_from, extrapolate=expensive) / peak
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
        count: int,
        outputs: Array,
        peak: Array,
    ) -> _Verdict:
        """The verdict, once what lies above the band is allowed for."""
        cutoff = self._cutoff(count)
        above = estimator.estimate(cutoff, self._cutoff(self._max_samples), outputs, peak)
        widening = np.maximum(in_band.widening, above.needed_band / cutoff)
        curable = np.maximum(in_band.error, above.within_reach)

        # Expensive work is futile if a warning is certain, and the error cannot fall threefold.
        futile = (above.beyond_reach > BAND_TOLERANCE) & (above.beyond_reach > curable / 3)
        futile &= count > self._cheap_samples
        return _Verdict(
            finished=in_band.finished | (widening <= 1) | futile,
            error=np.maximum(curable, above.beyond_reach),
            widening=widening,
        )

    def _next_count(self, count: int, widening: float, output_count: int) -> int:
        """The number of samples for the next round. The bounds on its growth are by trial."""
        cautious = count * np.clip(widening, 1.2, 2)
        # While the work is slight, another round would cost more than going too far. So the error
        # is then taken to fall only as 1/band.
        generous = count * np.clip(widening**2, 1.5, 3)
        slight_work = self._cheap_samples / 4 / output_count
        wanted = max(cautious, min(generous, slight_work))
        return int(min(wanted, self._max_samples))
