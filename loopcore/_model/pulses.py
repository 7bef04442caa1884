"""The pulses that `transient` takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from .checks import at_least, number, positive, require, single
from .records import Record, store
from .types import Array, RealLike, RealResult


@dataclass(frozen=True, eq=False, init=False)
class DoubleExponential(Record):
    """The waveform amplitude·(exp(−alpha·t) − exp(−beta·t)), from t = 0.

    Call it with times in seconds to get its values.

    Parameters
    ----------
    amplitude : float
        It multiplies the source's own field or voltage. The peak is somewhat lower.
    alpha : float
        The decay rate, in 1/s. Zero makes a step.
    beta : float
        The rise rate, in 1/s.

    Raises
    ------
    ValueError
        Unless 0 ≤ `alpha` < `beta`, and each argument is a single number.

    Examples
    --------
    >>> from loopcore import DoubleExponential
    >>> pulse = DoubleExponential(amplitude=65e3, alpha=4e7, beta=6e8)
    >>> print(f"{pulse(5e-9):.0f}")
    49981
    """

    amplitude: float
    alpha: float
    beta: float

    def __init__(self, amplitude: float, alpha: float, beta: float) -> None:
        store(
            self,
            amplitude=single("amplitude", number("amplitude", amplitude)),
            alpha=single("alpha", at_least("alpha", alpha, 0, "1/s")),
            beta=single("beta", positive("beta", beta, "1/s")),
        )
        require(self.beta > self.alpha, "beta", self.beta, "the rise rate must exceed alpha")

    def __call__(self, time: RealLike) -> RealResult:
        elapsed = np.maximum(number("time", time), 0)
        return self.amplitude * (np.exp(-self.alpha * elapsed) - np.exp(-self.beta * elapsed))


@dataclass(frozen=True, eq=False, init=False)
class SampledPulse(Record):
    """A waveform that is linear between its samples, and zero outside them.

    Call it with times in seconds to get its values.

    Parameters
    ----------
    time : array_like, shape (n,)
        Two or more increasing times, in seconds, at any spacing.
    values : array_like, shape (n,)
        They multiply the source's own field or voltage. The pulse jumps unless the first and the
        last are zero.

    Raises
    ------
    ValueError
        If the times do not increase, or the two lists differ in length.

    Examples
    --------
    >>> from loopcore import SampledPulse
    >>> triangle = SampledPulse([0, 1e-8, 5e-8], [0, 1, 0])
    >>> print(triangle([-1e-8, 5e-9, 3e-8]))
    [0.  0.5 0.5]
    """

    time: Array
    values: Array

    def __init__(self, time: RealLike, values: RealLike) -> None:
        times = np.asarray(number("time", time, "give finite times, in seconds"))
        samples = number("values", values)
        if times.ndim != 1 or times.size < 2 or np.shape(samples) != times.shape:
            raise ValueError(
                f"time has shape {times.shape} and values has shape {np.shape(samples)}: give two "
                "flat lists of the same length, with at least two elements"
            )
        hint = "the times are out of order; sort them to increase"
        require(times[1:] > times[:-1], "time", times[1:], hint)
        store(self, time=times, values=samples)

    def __call__(self, time: RealLike) -> RealResult:
        return np.interp(number("time", time), self.time, self.values, left=0, right=0)

    def __repr__(self) -> str:
        span = f"{self.time.size} samples from {self.time[0]:g} s to {self.time[-1]:g} s"
        return f"<SampledPulse: {span}, peak {abs(self.values).max():g}>"


Pulse: TypeAlias = DoubleExponential | SampledPulse

# High-altitude electromagnetic pulses (EMP) in V/m, with the constants as public code quotes them.
# Both peak at 50 kV/m.
IEC_PULSE = DoubleExponential(amplitude=65e3, alpha=4e7, beta=6e8)  # IEC 61000-2-9
BELL_LABS_PULSE = DoubleExponential(amplitude=52.5e3, alpha=4e6, beta=4.76e8)
