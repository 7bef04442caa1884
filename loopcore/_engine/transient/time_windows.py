"""Time windows that grow geometrically, each with its own sampling of the Bromwich line.

One FFT for all times would need the wide band of the earliest and the fine step in frequency of the
latest. So each window ends at four times the time of the last, and has a band of its own. One that
ends at the time T is sampled at

    s_m = γ + j m Δω,   with Δω = π/T and γ = 5/T.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .linear_system import LinearSystem
from .pulse_transform import PulseTransform

# γ times the FFT's period 2T. Aliasing in time is down by exp(−10) = 5e-5. More damping would lower
# that, but every other error grows as exp(γt), which is already 148 at the window's end.
DAMPING_PER_PERIOD = 10.0

# By trial. The ratio of one window's end to the last one's.
WINDOW_RATIO = 4
# A window stretches to the last time asked for, rather than leave a sliver for another.
LAST_WINDOW_RATIO = 5
FIRST_WINDOW_STRETCH = 1.5
# By trial. A rise that takes more than so many reflection times is slow.
SLOW_RISE = 20


class TimeWindow(NamedTuple):
    """A span of time, in seconds from the start of the response."""

    start: float
    stop: float

    @property
    def step(self) -> float:
        """Δω, in rad/s. The FFT's period is twice `stop`, and its second half is thrown away."""
        return np.pi / self.stop

    @property
    def damping(self) -> float:
        """γ, in 1/s: the abscissa of the Bromwich line."""
        return DAMPING_PER_PERIOD / (2 * self.stop)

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
    return TimeWindow(0.0, max(system.shortest_window, stop))
