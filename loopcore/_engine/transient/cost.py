"""The cost model that caps a transient's band: estimated seconds of computing, against frequency.

Samples Δω apart, up to the frequency Ω, take about

    seconds = (1/Δω) ∫ c(ω) dω,   from 0 to Ω,

where c is a solver's `estimate_cost`, the seconds for one frequency of a dense sweep. Its
coefficients were fitted to timed sweeps on one machine. No clock is read here, so a result does not
depend on the machine or its load. If c is too high, a transient gives up and warns sooner than it
need; if too low, it runs for longer than MAX_SECONDS. A factor of a few does no harm.
benchmarks/cost_model.py prints c beside measured times, for recalibrating it.
"""

from dataclasses import dataclass

import numpy as np

from ..._model.types import Array

# Both are estimated seconds for one time window of one case, and are choices of how long to wait.
MAX_SECONDS = 60.0  # the band goes no further
CHEAP_SECONDS = 2.0  # past this it is widened less readily


@dataclass(frozen=True)
class CostCurve:
    """The integral of c(ω), tabulated. Frequencies are in rad/s."""

    omega: Array  # rising
    integral: Array  # up to each ω; infinite from the first that is refused
    highest_omega: float  # the last that is not refused

    def seconds(self, band: float, step: float) -> float:
        """About how long samples `step` apart take, up to `band`."""
        top = min(band, self.highest_omega)
        integral = np.interp(top, np.append(0, self.omega), np.append(0, self.integral))
        return float(integral / step)

    def affordable_band(self, step: float, seconds: float) -> float:
        """How high samples `step` apart get in so many `seconds`."""
        return self.omega[self.integral <= seconds * step].max(initial=0)


def integrate_cost(omega: Array, seconds: Array) -> CostCurve:
    """The curve, from the `seconds` for one sample at each of the rising `omega` (rad/s)."""
    integral = np.cumsum(seconds * np.diff(omega, prepend=0))
    highest_omega = omega[np.isfinite(integral)].max(initial=omega[0])
    return CostCurve(omega, integral, highest_omega)
