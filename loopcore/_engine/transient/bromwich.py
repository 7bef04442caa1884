"""Bromwich inversion by FFT: the Fourier-series method for the inverse Laplace transform.

The trapezoidal rule along the line s_m = γ + j m Δω turns the Bromwich integral into a series,

    y(t) = [1/(2πj)] ∫ Y(s) exp(st) ds ≈ exp(γt) [Δω/(2π)] Σ w_m Y(s_m) exp(j m Δω t),   |m| < M.

The sum is y(t) exp(−γt), repeated every 2π/Δω. The damping γ keeps a long ringing from aliasing
into the next period. The weights w_m are a taper, flat over the lower half of the band, which
confines the Gibbs ripple to the neighbourhood of sharp features. Its roll-off is the running
integral of a Kaiser window, so the ripple decays like a Gaussian, and soon reaches the rounding
error. That is what lets a late decay be computed many decades below the peak.

With w_m = 1 this is Durbin's series, as the NAG Library's document for C06LAF gives it.

The module defines the system to be inverted, then the time windows, and then one window's series.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len
from scipy.ndimage import map_coordinates
from scipy.special import i0

from ..._model.types import Array
from ..._numerics.quadrature import gauss
from .pulse_transform import PulseTransform


@dataclass(frozen=True)
class LinearSystem:
    """A linear, time-invariant system with one input and many outputs: Y(s) = H(s) P(s).

    This record is all that the inverse Laplace transform needs to know about the loops. Times are
    in seconds, and frequencies in rad/s.
    """

    # transfer(s, outputs) is H as [s, output], for the outputs with these indices.
    transfer: Callable[[Array, Array], Array]
    output_count: int
    # The work of finding H grows with the number of separate cases, but little with their outputs.
    case_count: int
    # A system that is not causal has a complex H at real s, and responds before t = 0.
    causal: bool

    # The shortest time window, and so the strongest damping, at which H can be computed.
    shortest_window: float
    # A window's first samples span a band that is inversely proportional to its length. In a window
    # shorter than this they would be expensive or refused, whether or not the response needs them.
    shortest_cheap_window: float
    # How long after a sharp feature of the input a sharp reflection of it may still arrive.
    reflection_time: float
    # A time in which the ring-down of the lowest resonances can be observed, or else infinity.
    ring_down_time: float

    # The widest spacing of the wire's own resonances, and where its loads may add others.
    resonance_spacing: float
    load_resonances: Array

    # The range of |s| in which H can be computed at all.
    lowest_omega: float
    highest_omega: float
    # Above this the wire is not thin, and H is only a rough guide.
    thin_wire_omega: float
    # affordable_band(step, seconds) is the highest frequency that samples `step` apart can reach in
    # that computing time.
    affordable_band: Callable[[float, float], float]
    # The fraction of the peak down to which H is smooth enough to give a decay to 1 %.
    decay_floor: float


# --------------------------------------------------------------------------------------------------
# Time windows that grow geometrically, each with its own sampling of the Bromwich line.
#
# One FFT for all times would need the wide band of the earliest and the fine step in frequency of
# the latest. So each window ends at four times the time of the last, and has a band of its own. One
# that ends at the time T is sampled at
#
#     s_m = γ + j m Δω,   with Δω = π/T and γ = 5/T.

# γ times the FFT's period 2T. Aliasing in time is down by exp(−10) = 5e-5. More damping would lower
# that, but every other error grows as exp(γt), which is already 148 at the window's end.
DAMPING_PER_PERIOD = 10.0

# By trial. The ratio of one window's end to the last one's.
WINDOW_RATIO = 4
# A window is extended to the last requested time, to avoid a very short final window.
LAST_WINDOW_RATIO = 5
FIRST_WINDOW_STRETCH = 1.5
# By trial. A rise that takes more than this many reflection times is slow.
SLOW_RISE = 20


class TimeWindow(NamedTuple):
    """A span of time, in seconds from the start of the response."""

    start: float
    stop: float

    @property
    def step(self) -> float:
        """Δω, in rad/s. The FFT's period is twice `stop`, and its second half is discarded."""
        return np.pi / self.stop

    @property
    def damping(self) -> float:
        """γ, in 1/s: the abscissa of the Bromwich line."""
        return DAMPING_PER_PERIOD / (2 * self.stop)

    @property
    def pulse_end(self) -> float:
        """The time (s) at which the pulse is cut off, so that what follows cannot alias.

        It is in the middle of the half period that is discarded, far from the times of interest.
        """
        return 1.5 * self.stop

    def line(self, first: int, count: int) -> Array:
        """s_m on the Bromwich line, for `first` ≤ m < `count`."""
        return self.damping + 1j * self.step * np.arange(first, count)

    def following(self, last_time: float) -> "TimeWindow":
        """The next window on the way to `last_time`."""
        if last_time < LAST_WINDOW_RATIO * self.stop:
            return TimeWindow(self.stop, last_time)
        return TimeWindow(self.stop, WINDOW_RATIO * self.stop)


def time_windows(
    system: LinearSystem, pulse: PulseTransform, last_time: float
) -> Iterator[TimeWindow]:
    """Windows that cover the times from 0 to `last_time` (s)."""
    window = _first_window(system, pulse, last_time)
    yield window
    while window.stop < last_time:
        window = window.following(last_time)
        yield window


def _first_window(system: LinearSystem, pulse: PulseTransform, last_time: float) -> TimeWindow:
    """The window that holds the pulse's rise and all its reflections.

    A slow rise begins with a corner, to which the response is as sharp as the system allows. If no
    other corner is near, the first window holds that one alone, which keeps its wide band cheap.
    """
    rise_time = pulse.rise_time
    slow_rise = SLOW_RISE * system.reflection_time
    if pulse.second_corner > slow_rise:
        rise_time = min(rise_time, slow_rise)
    stop = system.reflection_time + rise_time
    if last_time < FIRST_WINDOW_STRETCH * stop:
        stop = last_time
    return TimeWindow(0.0, max(system.shortest_window, system.shortest_cheap_window, stop))


# --------------------------------------------------------------------------------------------------
# The series of one time window.

TAPER_FLAT = 0.5  # the fraction of the band over which the taper is 1
TAPER_CUTOFF = (1 + TAPER_FLAT) / 2  # and at which it has fallen to a half
# The ripple from a sharp feature falls to about exp(−β) = 5e-12, once the band times the distance
# in time from the feature has reached LEAKAGE_PHASE.
KAISER_BETA = 26
LEAKAGE_PHASE = 2 * KAISER_BETA / (1 - TAPER_FLAT)

# Panels along the branch cut, in units of γ. They shrink toward s = 0, where the integrand may be
# singular, and end where its weight has fallen to exp(−25).
BRANCH_CUT_PANELS = np.array([0, 1e-3, 1e-2, 0.1, 0.5, 1.5, 3.5])
BRANCH_CUT_ORDER = 6


def taper(size: int, count: float) -> Array:
    """The weights w_m for m < `size`: 1 at first, then a smooth roll-off to 0 at m = `count`."""
    count = max(count, 2)  # so that a sample lies in the roll-off
    fraction_of_band = (np.arange(size) + 0.5) / count
    x = (fraction_of_band - TAPER_CUTOFF) / (1 - TAPER_CUTOFF)  # from −1 to 1 across the fall
    falling = abs(x) < 1
    kaiser = np.zeros(size)
    kaiser[falling] = i0(KAISER_BETA * np.sqrt(1 - x[falling] ** 2))
    still_to_fall = np.cumsum(kaiser[::-1])[::-1]
    return still_to_fall / still_to_fall[0]


class BromwichSeries:
    """The waveforms in one time window, from the samples Y(s_m) as spectrum[m, output].

    Magnitudes and errors come as one number for each output, in the unit of y.
    """

    def __init__(self, spectrum: Array, window: TimeWindow) -> None:
        self.spectrum = spectrum
        self.window = window
        self.count = len(spectrum)  # of the samples of H that were solved
        # Four points to the shortest period in the band, so that a cubic spline can interpolate.
        intervals = next_fast_len(2 * len(spectrum), real=True)
        self.time = np.linspace(0, window.stop, intervals + 1)

    @property
    def band(self) -> float:
        """M Δω, in rad/s."""
        return self.count * self.window.step

    def of_outputs(self, columns: Array) -> "BromwichSeries":
        """The series of only some of the outputs."""
        return BromwichSeries(self.spectrum[:, columns], self.window)

    def at(self, time: Array, output: Array) -> Array:
        """y at pairs of a time (s) and an output. A time below 0 lies at the period's end."""
        position = time / self.time[1] % len(self._damped)
        damped = map_coordinates(self._damped, [position, output], mode="grid-wrap")
        return damped * self._growth(time)

    def largest(self, start: float, stop: float = np.inf) -> Array:
        """The largest |y| from the time `start` to `stop` (s), or to the window's end."""
        return self._largest(self._damped, start, stop)

    def change_on_truncating(self, count: float, start: float) -> Array:
        """The largest change in y from the time `start` (s) on, if `count` samples are kept."""
        return self._largest(self._sum(self.spectrum, count) - self._damped, start)

    def change_on_halving(self, start: float, stop: float = np.inf) -> Array:
        """The largest change in y from the time `start` to `stop` (s), if the band is halved."""
        return self._largest(self._upper_half, start, stop)

    def truncation_error(self, from_time: float, *, extrapolate: bool) -> Array:
        """The estimated error of ending the series where it ends, from `from_time` (s) on.

        It is the change on halving the band. If the error falls as 1/band^p, that change is 2^p − 1
        times the error. To `extrapolate` is to find p from a second halving, as in Richardson's
        method, and to divide by 2^p − 1, but by no more than 2.
        """
        half = self.change_on_halving(from_time)
        if not extrapolate:
            return half
        quarter = self.change_on_truncating(self.count / 4, from_time)
        ratio = quarter / (half + 1e-300)  # 2^p + 1; an output may be exactly zero
        return half / np.clip(ratio - 2, 1, 2)

    @cached_property
    def _damped(self) -> Array:
        return self._sum(self.spectrum, len(self.spectrum))

    @cached_property
    def _upper_half(self) -> Array:
        return self._damped - self._with_half_band()

    def _with_half_band(self) -> Array:
        """What `_damped` would be if only half of the band had been solved."""
        return self._sum(self.spectrum, self.count / 2)

    def _sum(self, spectrum: Array, count: float) -> Array:
        """One period of y(t) exp(−γt) as [time, output], from the first `count` samples."""
        weights = taper(len(spectrum), count)
        time_step = self.time[1]
        points = 2 * (self.time.size - 1)
        return irfft(spectrum * (weights / time_step)[:, None], points, axis=0)

    def _growth(self, time: Array) -> Array:
        """exp(γt), which undoes the damping."""
        return np.exp(self.window.damping * time)

    def _largest(self, damped: Array, start: float, stop: float = np.inf) -> Array:
        """The largest magnitude of each waveform, once undamped, between two times.

        If no point of the grid lies between them, the next one is taken.
        """
        first = min(int(self.time.searchsorted(start)), self.time.size - 1)
        last = max(int(self.time.searchsorted(stop)), first + 1)
        growth = self._growth(self.time[first:last, None])
        return (abs(damped[first:last]) * growth).max(axis=0)


def branch_cut_term(
    system: LinearSystem, pulse: PulseTransform, window: TimeWindow, time: Array, output: Array
) -> Array:
    """The term that the series omits for a noncausal system, at pairs of time (s) and output.

    A constant loss angle makes Y complex at real s, and Y(s*) = Y(s)* then makes it jump across the
    real axis. The result wanted is that of real frequencies, s = jω. Moving the path from there to
    s = γ + jω leaves (1/π) ∫ Im Y(s) exp(st) ds along the cut, from 0 to γ. Sampling the line
    rounds that integral's end off into a principal value, by the Abel-Plana formula:

        (1/π) ⨍ Im Y(s) exp(st) / (1 − exp(2π(s − γ)/Δω)) ds,   from 0 to ∞.

    The series leaves out the pulse's future, from `window.pulse_end` on. The response to that is
    the plain integral along the whole cut.
    """
    # The pole at s = γ is in the middle of a panel, whose symmetric rule gives the principal value.
    s, weights = gauss(window.damping * BRANCH_CUT_PANELS, BRANCH_CUT_ORDER)
    rounding_off = -1 / np.expm1(DAMPING_PER_PERIOD * (s / window.damping - 1))
    s = np.maximum(s, system.lowest_omega)
    in_series = pulse.until(window.pulse_end).at(s)
    future = pulse.at(s) - in_series
    transfer = system.transfer(s, np.arange(system.output_count))
    amplitudes = (weights * (rounding_off * in_series + future) / np.pi)[:, None] * transfer.imag

    total = np.zeros(time.size)
    for rate, amplitude in zip(s, amplitudes, strict=True):
        total += amplitude[output] * np.exp(rate * time)
    return total
