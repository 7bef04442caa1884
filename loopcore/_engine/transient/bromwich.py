"""Bromwich inversion by FFT: the Fourier-series method for the inverse Laplace transform.

The trapezoidal rule along the line s_m = γ + j m Δω turns the Bromwich integral into a series,

    y(t) = (1/2πj) ∫ Y(s) exp(st) ds ≈ exp(γt) (Δω/2π) Σ w_m Y(s_m) exp(j m Δω t),   |m| < M.

The sum is y(t) exp(−γt), repeated every 2π/Δω. The damping γ keeps a long ringing from aliasing
into the next period. The weights w_m are a Tukey window, flat over the lower half of the band,
which confines the Gibbs ripple to the neighbourhood of sharp features.

With w_m = 1 this is Durbin's series, as the NAG Library's document for C06LAF gives it.
"""

from functools import cached_property

import numpy as np
from scipy.fft import irfft, next_fast_len
from scipy.ndimage import map_coordinates

from ..._model.types import Array
from ..._numerics.quadrature import gauss
from .linear_system import LinearSystem
from .pulse_transform import PulseTransform
from .time_windows import DAMPING_PER_PERIOD, TimeWindow

TUKEY_FLAT = 0.5  # the share of the band over which the Tukey window is 1
TUKEY_CUTOFF = (1 + TUKEY_FLAT) / 2  # and at which it has fallen to a half

# Panels along the branch cut, in units of γ. They shrink toward s = 0, where the integrand may be
# singular, and end where its weight has fallen to exp(−25).
BRANCH_CUT_PANELS = np.array([0, 1e-3, 1e-2, 0.1, 0.5, 1.5, 3.5])
BRANCH_CUT_ORDER = 6


def tukey_window(size: int, count: float) -> Array:
    """The weights w_m for m < `size`: 1 at first, and then a raised cosine to 0 at m = `count`."""
    share_of_band = np.arange(size) / count
    share_of_taper = np.clip((share_of_band - TUKEY_FLAT) / (1 - TUKEY_FLAT), 0, 1)
    return (1 + np.cos(np.pi * share_of_taper)) / 2


class BromwichSeries:
    """The waveforms in one time window, from the samples Y(s_m) as spectrum[m, output].

    Sizes and errors come as one number for each output, in the unit of y.
    """

    def __init__(self, spectrum: Array, window: TimeWindow) -> None:
        self.spectrum = spectrum
        self.window = window
        self.count = len(spectrum)
        # Four points to the shortest period in the band, so that a cubic spline can interpolate.
        intervals = next_fast_len(2 * self.count, real=True)
        self.time = np.linspace(0, window.stop, intervals + 1)

    @property
    def band(self) -> float:
        """M Δω, in rad/s."""
        return self.count * self.window.step

    def at(self, time: Array, output: Array) -> Array:
        """y at pairs of a time (s) and an output. A time below 0 lies at the period's end."""
        position = time / self.time[1] % len(self._damped)
        damped = map_coordinates(self._damped, [position, output], mode="grid-wrap")
        return damped * self._growth(time)

    def size_near(self, time: Array, output: Array) -> Array:
        """|y| at the grid's nearest points, which is quicker than `at`, and will do for a size."""
        rows = np.rint(time / self.time[1]).astype(int) % len(self._damped)
        return abs(self._damped[rows, output]) * self._growth(time)

    def peak(self) -> Array:
        """The largest |y| in the window."""
        return self._largest(self._damped, self.window.start)

    def peak_time(self) -> Array:
        """When that is reached, in seconds."""
        times = self.time[self.time >= self.window.start]
        return times[self._sizes(self._damped, self.window.start).argmax(axis=0)]

    def change_on_truncating(self, count: float, from_time: float) -> Array:
        """The largest change in y from `from_time` (s) on, if only `count` samples are kept."""
        return self._largest(self._sum(count) - self._damped, from_time)

    def truncation_error(self, from_time: float, *, extrapolate: bool) -> Array:
        """The estimated error of ending the series where it ends, from `from_time` (s) on.

        It is the change on halving the band. If the error falls as 1/band^p, that change is 2^p − 1
        times the error. To `extrapolate` is to find p from a second halving, as in Richardson's
        method, and to divide by 2^p − 1, but by no more than 2.
        """
        half = self.change_on_truncating(self.count / 2, from_time)
        if not extrapolate:
            return half
        quarter = self.change_on_truncating(self.count / 4, from_time)
        ratio = quarter / (half + 1e-300)  # 2^p + 1; an output may be exactly zero
        return half / np.clip(ratio - 2, 1, 2)

    @cached_property
    def _damped(self) -> Array:
        return self._sum(self.count)

    def _sum(self, count: float) -> Array:
        """One period of y(t) exp(−γt) as [time, output], from the first `count` samples."""
        weights = tukey_window(self.count, count)
        time_step = self.time[1]
        points = 2 * (self.time.size - 1)
        return irfft(self.spectrum * weights[:, None] / time_step, points, axis=0)

    def _growth(self, time: Array) -> Array:
        """exp(γt), which undoes the damping."""
        return np.exp(self.window.damping * time)

    def _largest(self, damped: Array, from_time: float) -> Array:
        """The largest size of each waveform from `from_time` to the window's end, once undamped."""
        return self._sizes(damped, from_time).max(axis=0)

    def _sizes(self, damped: Array, from_time: float) -> Array:
        """All those sizes, as [time, output]."""
        rows = np.flatnonzero(self.time >= from_time)
        return abs(damped[rows]) * self._growth(self.time[rows, None])


def branch_cut_term(
    system: LinearSystem, pulse: PulseTransform, window: TimeWindow, time: Array, output: Array
) -> Array:
    """What the series lacks if the system is not causal, at pairs of a time (s) and an output.

    A constant loss angle makes Y complex at real s, and Y(s*) = Y(s)* then makes it jump across the
    real axis. The result wanted is that of real frequencies, s = jω. Moving the path from there to
    s = γ + jω leaves (1/π) ∫ Im Y(s) exp(st) ds along the cut, from 0 to γ. Sampling the line
    rounds that integral's end off into a principal value, by the Abel-Plana formula:

        (1/π) ⨍ Im Y(s) exp(st) / (1 − exp(2π(s − γ)/Δω)) ds,   from 0 to ∞.
    """
    # The pole at s = γ is in the middle of a panel, whose even rule gives the principal value.
    s, weights = gauss(window.damping * BRANCH_CUT_PANELS, BRANCH_CUT_ORDER)
    weights /= -np.pi * np.expm1(DAMPING_PER_PERIOD * (s / window.damping - 1))
    s = np.maximum(s, system.lowest_omega)
    transfer = system.transfer(s, np.arange(system.output_count))
    amplitudes = (weights * pulse.at(s))[:, None] * transfer.imag

    total = np.zeros(time.size)
    for rate, amplitude in zip(s, amplitudes, strict=True):
        total += amplitude[output] * np.exp(rate * time)
    return total
