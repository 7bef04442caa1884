"""The Laplace transforms P(s) of the pulses, in closed form, with time counted from their start.

    double exponential:   P(s) = A (β − α) / [(s + α)(s + β)]
    piecewise linear:     P(s) = Σ c_k exp(−s t_k)/s² + (p_first − p_last exp(−s t_last))/s

Here c_k is the change of slope at the sample t_k. The sum over k equals s ∫ p′(t) exp(−st) dt, and
along the Bromwich line either form is a nonuniform FFT. Each pulse also tells `out_of_band.py` its
content in a frequency band.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.fft import ifft, next_fast_len, rfft

from ..._model.pulses import DoubleExponential, Pulse, SampledPulse
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics.quadrature import gauss

MAX_SAMPLES = 2**18  # of one spectrum; its waveform then fills one working array, `sweep.BLOCK`
# By trial. A window's corners are counted up to this multiple of its end, with a decreasing weight.
GATE_OVERRUN = 1.2
# A Gauss rule of this order integrates exp(−jωt) to 2e-7 across a panel of this phase (rad).
PANEL_ORDER = 4
PANEL_PHASE = 2
# On a grid of 4 points to the shortest period, no phase moves by over π/4. (π/4)¹⁵/15! is 2e-14.
NUFFT_OVERSAMPLING = 4
NUFFT_TERMS = 15


class BandContent(NamedTuple):
    """Approximate bounds on a pulse's content in each of some bands, in time and in frequency.

    Filtered to a band of width W, the pulse has the envelope |(1/π) ∫ P(jω) exp(jωt) dω|. That is
    at most W max|P|/π, which a single corner reaches, since all its frequencies arrive together.
    """

    envelope_peak: Array  # the largest value of that envelope, in the pulse's unit
    spectral_peak: Array  # the largest |P|, in the pulse's unit times seconds


@dataclass(frozen=True)
class PulseTransform(ABC):
    """A pulse as the inversion needs it. Times are in seconds, and frequencies in rad/s."""

    start: float  # on the user's clock; all other times count from here
    rise_time: float  # by which it has reached its full amplitude
    second_corner: float  # it is smooth from its start until then

    @abstractmethod
    def until(self, end: float) -> "PulseTransform":
        """A pulse that is the same up to the time `end`, and has no corners after it."""

    @abstractmethod
    def last_corner(self, stop: float) -> float:
        """The time of the last corner that counts in a window which ends at the time `stop`."""

    @abstractmethod
    def at(self, s: Array) -> Array:
        """P(s)."""

    @abstractmethod
    def on_line(self, damping: float, step: float, count: int) -> Array:
        """P at s = damping + j·m·step, for m < `count`."""

    @abstractmethod
    def band_content(self, edges: Array, start: float, stop: float, exact_to: float) -> BandContent:
        """The content between adjacent `edges`, due to the corners from the time `start` to `stop`.

        Above the frequency `exact_to` it may be overestimated.
        """


@dataclass(frozen=True)
class ExponentialTransform(PulseTransform):
    """The transform of a `DoubleExponential`, whose only corner is at t = 0."""

    pulse: DoubleExponential

    def until(self, end: float) -> Self:
        return self

    def last_corner(self, stop: float) -> float:
        return 0.0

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
    """The transform of a `SampledPulse`: a ramp from each sample, and a step at each end."""

    time: Array  # t_k
    values: Array  # p_k

    @cached_property
    def slopes(self) -> Array:
        """The slopes of the segments between the samples."""
        return np.diff(self.values) / np.diff(self.time)

    @cached_property
    def slope_changes(self) -> Array:
        """c_k."""
        return np.diff(self.slopes, prepend=0, append=0)

    @property
    def jumps(self) -> Array:
        """The steps at the first sample and at the last."""
        return np.array([self.values[0], -self.values[-1]])

    def until(self, end: float) -> PulseTransform:
        if self.time[-1] <= end:
            return self
        kept = self.time < end
        values = np.append(self.values[kept], np.interp(end, self.time, self.values))
        return _piecewise_linear(self.start, np.append(self.time[kept], end), values)

    def last_corner(self, stop: float) -> float:
        is_corner = self.slope_changes != 0
        is_corner[[0, -1]] = True
        return self.time[is_corner & (self.time < GATE_OVERRUN * stop)].max()

    def at(self, s: Array) -> Array:
        ramp_sum = np.zeros_like(s)
        for part in blocks(self.time.size, s.size):
            # The c_k sum to zero, so subtracting 1 from each exponential only avoids cancellation.
            ramp_sum += np.expm1(-np.outer(s, self.time[part])) @ self.slope_changes[part]
        return self._assemble(s, ramp_sum, self.jumps)

    def on_line(self, damping: float, step: float, count: int) -> Array:
        # Long after a brief pulse its ramps cancel, and would leave a rounding error that grows
        # with time. So the slope is integrated instead, on panels that are short compared with a
        # period.
        grid = np.arange(0, self.time[-1], PANEL_PHASE / (step * count))
        edges = np.union1d(self.time, grid)
        segment = self.time.searchsorted(edges[:-1], side="right") - 1
        nodes, weights = gauss(edges, PANEL_ORDER)
        rises = weights * np.repeat(self.slopes[segment], PANEL_ORDER)
        rise_sum = nonuniform_fft(nodes, rises * np.exp(-damping * nodes), step, count)
        s = damping + 1j * step * np.arange(count)
        return self._assemble(s, s * rise_sum, self.jumps)

    def band_content(self, edges: Array, start: float, stop: float, exact_to: float) -> BandContent:
        gate = self._gate(start, stop)  # keeps only the corners of this span of time
        slope_changes = self.slope_changes * gate
        jumps = self.jumps * gate[[0, -1]]

        step = np.pi / stop
        gated_intervals = gate[1:] + gate[:-1] > 0
        finest = np.diff(self.time)[gated_intervals].min(initial=stop)
        # The sum repeats, or nearly so, above the sampling frequency 2π/finest.
        count = int(min(exact_to / step, 2 * stop / finest, MAX_SAMPLES)) + 2
        ramp_sum = nonuniform_fft(self.time[gate > 0], slope_changes[gate > 0], step, count)

        # First a conservative estimate for every band, from |c|/ω² for a corner and |jump|/ω for a
        # jump. At one frequency all may be in phase, so their spectra are summed. In time they come
        # one after another, so the largest sets the envelope; but corners are distinct only above
        # the Nyquist frequency, so that holds only if the exact values below reach that frequency.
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
        ramp = np.interp(self.time, [stop, GATE_OVERRUN * stop], [1, 0])
        if start:
            ramp *= np.interp(self.time, [start / 2, start], [0, 1])
        return np.sin(np.pi / 2 * ramp) ** 2


def transform_of(pulse: Pulse) -> PulseTransform:
    """The transform of a pulse. A sampled one starts at the last of its leading zeros."""
    if isinstance(pulse, SampledPulse):
        first_nonzero = int(np.argmax(pulse.values != 0))
        first = max(first_nonzero - 1, 0)
        start = pulse.time[first]
        return _piecewise_linear(start, pulse.time[first:] - start, pulse.values[first:])
    # After five time constants the rise is within 1 % of complete.
    return ExponentialTransform(
        start=0.0, rise_time=5 / pulse.beta, second_corner=np.inf, pulse=pulse
    )


def _piecewise_linear(start: float, time: Array, values: Array) -> PiecewiseLinearTransform:
    """The transform of samples at times that are counted from `start`."""
    near_peak = abs(values) >= 0.9 * abs(values).max()
    return PiecewiseLinearTransform(
        start=start,
        # An exponential rise reaches 90 % in 2.3 time constants, so this too is about five of them.
        rise_time=2.2 * time[np.argmax(near_peak)],
        second_corner=time[1],
        time=time,
        values=values,
    )


def nonuniform_fft(time: Array, weights: Array, step: float, count: int) -> Array:
    """Σ weights·exp(−j·m·step·time) for m < `count`, for times at any spacing.

    Each time moves to the nearest point of a grid. Taylor's series in that offset corrects for the
    move, with one FFT per term.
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
