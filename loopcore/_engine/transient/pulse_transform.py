"""The Laplace transforms P(s) of the pulses, in closed form, with time counted from their start.

    double exponential:   P(s) = A (β − α) / ((s + α)(s + β))
    piecewise linear:     P(s) = Σ c_k exp(−s t_k)/s² + (p_first − p_last exp(−s t_last))/s

Here c_k is the change of slope at the sample t_k. Along the Bromwich line, the sum over k is a
nonuniform FFT. Each pulse also tells `out_of_band.py` how much it holds in a band of frequency.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import ifft, next_fast_len, rfft

from ..._model.pulses import DoubleExponential, Pulse, SampledPulse
from ..._model.sweep import blocks
from ..._model.types import Array

MAX_SAMPLES = 2**18  # of one spectrum; its waveform then fills one working array, `grid.BLOCK`
# By trial. A pulse is followed to this multiple of the last time that matters, so that the ripple
# from where it is cut off stays clear of that time.
PULSE_OVERRUN = 1.2
# On a grid of 4 points to the shortest period, no phase moves by over π/4. (π/4)¹⁵/15! is 2e-14.
NUFFT_OVERSAMPLING = 4
NUFFT_TERMS = 15


class BandContent(NamedTuple):
    """About the most that a pulse holds in each of some bands: in time, and in frequency.

    Filtered to a band of width W, the pulse has the envelope |(1/π) ∫ P(jω) exp(jωt) dω|. That is
    at most W max|P|/π, which a lone corner reaches, since all its frequencies arrive together.
    """

    envelope_peak: Array  # the largest value of that envelope, in the pulse's unit
    spectral_peak: Array  # the largest |P|, in the pulse's unit times seconds


@dataclass(frozen=True)
class PulseTransform(ABC):
    """A pulse as the inversion needs it. Times are in seconds, and frequencies in rad/s."""

    start: float  # on the user's clock; all other times count from here
    rise_time: float  # by which it has shown its full size
    second_corner: float  # it is smooth from its start until then

    @abstractmethod
    def at(self, s: Array) -> Array:
        """P(s)."""

    @abstractmethod
    def on_line(self, damping: float, step: float, count: int) -> Array:
        """P at s = damping + j·m·step, for m < `count`."""

    @abstractmethod
    def band_content(self, edges: Array, start: float, stop: float, exact_to: float) -> BandContent:
        """What the corners from the time `start` to `stop` put between each two `edges`.

        Above the frequency `exact_to` it may be overstated.
        """


@dataclass(frozen=True)
class ExponentialTransform(PulseTransform):
    """That of a `DoubleExponential`, whose only corner is at t = 0."""

    pulse: DoubleExponential

    def at(self, s: Array) -> Array:
        alpha = self.pulse.alpha
        beta = self.pulse.beta
        initial_slope = self.pulse.amplitude * (beta - alpha)
        return initial_slope / ((s + alpha) * (s + beta))

    def on_line(self, damping: float, step: float, count: int) -> Array:
        return self.at(damping + 1j * step * np.arange(count))

    def band_content(self, edges: Array, start: float, stop: float, exact_to: float) -> BandContent:
        centres = np.sqrt(edges[:-1] * edges[1:])
        holds_corner = start == 0
        spectral_peak = abs(self.at(1j * centres)) if holds_corner else np.zeros(centres.size)
        envelope_peak = spectral_peak * np.diff(edges) / np.pi
        return BandContent(envelope_peak, spectral_peak)


@dataclass(frozen=True)
class PiecewiseLinearTransform(PulseTransform):
    """That of a `SampledPulse`: a ramp from each sample, and a step from the first and the last."""

    time: Array  # t_k
    slope_changes: Array  # c_k
    jumps: Array  # at the first sample and at the last

    def at(self, s: Array) -> Array:
        ramp_sum = np.zeros_like(s)
        for part in blocks(self.time.size, s.size):
            # The c_k add up to nothing, so taking 1 from each exponential only saves digits.
            ramp_sum += np.expm1(-np.outer(s, self.time[part])) @ self.slope_changes[part]
        return self._assemble(s, ramp_sum, self.jumps)

    def on_line(self, damping: float, step: float, count: int) -> Array:
        damped = self.slope_changes * np.exp(-damping * self.time)
        ramp_sum = nonuniform_fft(self.time, damped, step, count)
        return self._assemble(damping + 1j * step * np.arange(count), ramp_sum, self.jumps)

    def band_content(self, edges: Array, start: float, stop: float, exact_to: float) -> BandContent:
        gate = self._gate(start, stop)  # keeps only the corners of this span of time
        slope_changes = self.slope_changes * gate
        jumps = self.jumps * gate[[0, -1]]

        step = np.pi / stop
        gated_intervals = gate[1:] + gate[:-1] > 0
        finest = np.diff(self.time)[gated_intervals].min(initial=stop)
        # The sum repeats, or nearly so, past the sampling frequency 2π/finest.
        count = int(min(exact_to / step, 2 * stop / finest, MAX_SAMPLES)) + 2
        ramp_sum = nonuniform_fft(self.time[gate > 0], slope_changes[gate > 0], step, count)

        # First a generous estimate for every band, from |c|/ω² for a corner and |jump|/ω for a
        # jump. At one frequency all may be in phase, so their spectra are summed. In time they come
        # one after another, so the largest sets the envelope; but corners stand apart only above
        # the Nyquist frequency, so that holds only if the exact values below reach so far.
        reaches_nyquist = count > stop / finest
        if reaches_nyquist:
            slope_in_spectrum = abs(ramp_sum).max()
            slope_at_one_time = abs(slope_changes).max()
        else:
            slope_in_spectrum = abs(slope_changes).sum()
            slope_at_one_time = slope_in_spectrum
        centres = np.sqrt(edges[:-1] * edges[1:])
        spectral_peak = slope_in_spectrum / centres**2 + abs(jumps).sum() / centres
        at_one_time = slope_at_one_time / centres**2 + abs(jumps).max() / centres
        envelope_peak = at_one_time * np.diff(edges) / np.pi

        # Then the exact values, in the bands where the sum is known.
        for band in np.flatnonzero(edges[1:] < count * step):
            m = np.arange(int(edges[band] / step), int(edges[band + 1] / step))
            spectrum = self._assemble(1j * step * m, ramp_sum[m], jumps)
            envelope = ifft(spectrum, next_fast_len(2 * m.size), norm="forward") / stop
            envelope_peak[band] = abs(envelope).max()
            spectral_peak[band] = abs(spectrum).max()
        return BandContent(envelope_peak, spectral_peak)

    def _assemble(self, s: Array, ramp_sum: Array, jumps: Array) -> Array:
        """P(s), given Σ c_k exp(−s t_k)."""
        step_sum = jumps[0] + jumps[1] * np.exp(-s * self.time[-1])
        return ramp_sum / s**2 + step_sum / s

    def _gate(self, start: float, stop: float) -> Array:
        """A weight for each sample: 1 from `start` to `stop`, with a raised cosine each side."""
        ramp = np.interp(self.time, [stop, PULSE_OVERRUN * stop], [1, 0])
        if start:
            ramp *= np.interp(self.time, [start / 2, start], [0, 1])
        return np.sin(np.pi / 2 * ramp) ** 2


def transform_of(pulse: Pulse, duration: float = np.inf) -> PulseTransform:
    """The transform of a pulse, which is kept whole for at least `duration` seconds."""
    if isinstance(pulse, SampledPulse):
        return _piecewise_linear(pulse, duration)
    # After five time constants the rise is within 1 % of complete.
    return ExponentialTransform(
        start=0.0, rise_time=5 / pulse.beta, second_corner=np.inf, pulse=pulse
    )


def _piecewise_linear(pulse: SampledPulse, duration: float) -> PiecewiseLinearTransform:
    """The ramps and steps of a sampled pulse, from the last of its leading zeros."""
    first_nonzero = int(np.argmax(pulse.values != 0))
    first = max(first_nonzero - 1, 0)
    start = pulse.time[first]
    time = pulse.time[first:] - start
    values = pulse.values[first:]

    end = PULSE_OVERRUN * duration
    if time[-1] > end:  # what comes later could only alias into the result
        kept = time < end
        values = np.append(values[kept], np.interp(end, time, values))
        time = np.append(time[kept], end)

    slopes = np.diff(values) / np.diff(time)
    near_peak = abs(values) >= 0.9 * abs(values).max()
    return PiecewiseLinearTransform(
        start=start,
        # An exponential rise reaches 90 % in 2.3 time constants, so this too is about five of them.
        rise_time=2.2 * time[np.argmax(near_peak)],
        second_corner=time[1],
        time=time,
        slope_changes=np.diff(slopes, prepend=0, append=0),
        jumps=np.array([values[0], -values[-1]]),
    )


def nonuniform_fft(time: Array, weights: Array, step: float, count: int) -> Array:
    """Σ weights·exp(−j·m·step·time) for m < `count`, for times at any spacing.

    Each time moves to the nearest point of a grid. Taylor's series in that offset makes up for the
    move, at one FFT a term.
    """
    size = next_fast_len(NUFFT_OVERSAMPLING * count, real=True)
    position = time * step / (2 * np.pi) % 1 * size
    nearest = np.rint(position)
    offset = position - nearest
    index = nearest.astype(int) % size

    total = np.zeros(count, complex)
    coefficient = np.ones(count, complex)
    for power in range(1, NUFFT_TERMS + 1):
        gridded = np.bincount(index, weights, size)
        total += coefficient * rfft(gridded)[:count]
        coefficient *= -2j * np.pi / (size * power) * np.arange(count)
        weights = weights * offset
    return total
