"""The band in which the SWR stays low: an adaptive sweep, then the roots of a cubic spline.

The sweep is `sweeps.resolve`, which closes in on every resonance, so that none is stepped over.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from .._model.checks import positive, require, single
from .._model.media import AnyGround
from .._model.progress import reported
from .._model.shapes import Loops
from .._model.types import Array
from ..sweeps import resolve
from .antenna import NotTunable, one_antenna

SLOPE_STEP = 1e-5  # the relative step in frequency that gives a slope
WIDEST_BAND = 4.0  # the furthest edge of a band, as a ratio to its frequency
FIRST_REACH = 0.2  # in ln f: the most that the first sweep covers on each side
# In a narrower band than this, in ln f, a sweep would see rounding error, and Z follows its slope.
LINEAR_REACH = 1e-7
LEAST_REACH = 1e-13  # two edges any closer would give their difference to under three digits
BAND_SAMPLES = 33  # in the first grid of each sweep


class Band(NamedTuple):
    """The edges of a band, in Hz."""

    low: float
    high: float

    @property
    def width(self) -> float:
        """From edge to edge, in Hz."""
        return self.high - self.low


@reported
def bandwidth(
    loop: Loops,
    ground: AnyGround,
    frequency: float,
    gap: float | None = None,
    *,
    swr: float = 2.0,
    reference: float | None = None,
) -> Band:
    """The unbroken band round a frequency in which the SWR stays under a limit.

    It ends where the SWR first passes the limit, however briefly, as at a tuned loop nearby.

    Parameters
    ----------
    loop : Loop, TiltedLoop or PolygonLoop, or a sequence of them
        The first of a list is fed, at φ = 0.
    ground : Ground, LongmireSmith or Layers
        What lies below z = 0.
    frequency : float
        In hertz.
    gap : float, optional
        The feed's length in metres, as for `admittance`.
    swr : float, default 2
        The limit. For a matched loop, 2.618 gives a band of about frequency/Q.
    reference : float, optional
        The feed line's impedance, in ohms. With none, the loop is first matched at `frequency`, by
        a lossless coil or capacitor in series and an ideal transformer.

    Returns
    -------
    Band
        A named tuple of `low` and `high`, with their difference as `width`, all in hertz.

    Raises
    ------
    ValueError
        If the SWR is above the limit at `frequency`, the band has no edge within a factor of 4, the
        feed is open, or an argument holds an array.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> from loopcore.tuning import bandwidth
    >>> loop = lc.Loop(83.3 / (2 * np.pi), 0.000814, 9.144, "copper")
    >>> print(f"{bandwidth(loop, lc.GROUNDS['average'], 3.6e6).width / 1e3:.0f} kHz")
    152 kHz
    """
    swr = single("swr", positive("swr", swr))
    require(swr > 1, "swr", swr, "give a ratio above 1")
    antenna = one_antenna(loop, ground, frequency, gap)
    return band_round(antenna.frequency, antenna.impedance, swr, reference)


@reported
def band_round(
    frequency: float, impedance: Callable[[Array], Array], swr: float, reference: float | None
) -> Band:
    """The `bandwidth` of any `impedance` (ohm), which is a function of the ratio to `frequency`."""
    limit = (swr - 1) / (swr + 1)  # of |S₁₁|
    z, z_above = impedance(np.array([1, 1 + SLOPE_STEP]))
    require(z.real > 0, "resistance", z.real, "no line matches that; use thinner wire")
    if reference is None:
        line = z.real
        cancelled = z.imag  # the reactance that the matching coil or capacitor takes away
    else:
        line = single("reference", positive("reference", reference, "ohms"))
        cancelled = 0.0
        hint = f"the SWR is already above {swr:g}; leave reference out to match the loop first"
        require(abs((z - line) / (z + line)) < limit, "reference", line, hint)

    # A series circuit with this slope dZ/du has its edges where X = line·(swr − 1)/√swr.
    slope = (z_above - z) / SLOPE_STEP + 1j * abs(cancelled)
    edge_reactance = line * (swr - 1) / np.sqrt(swr)
    reach = min(1.5 * edge_reactance / abs(slope), FIRST_REACH)  # with room to hold both edges
    hint = "the band is too narrow to tell its edges apart; give the wire its conductivity"
    require(reach > LEAST_REACH, "resistance", z.real, hint)

    def tuned(u: Array) -> Array:
        """The impedance that the line sees at frequency·exp(u)."""
        if reach < LINEAR_REACH:
            return z - 1j * cancelled + slope * u
        # An inductive loop is matched by a capacitor, whose reactance falls with frequency.
        series = cancelled * np.exp(-np.sign(cancelled) * u)
        return impedance(np.exp(u)) - 1j * series

    first_crossings = _limit_crossings(tuned, line, limit, -reach, reach)

    def edge(way: int) -> float:
        """The nearest crossing on one side, in Hz. The reach doubles until there is one."""
        distances = way * first_crossings
        inner = reach
        while not np.any(distances > 0):
            if inner >= np.log(WIDEST_BAND):
                raise NotTunable(
                    f"swr = {swr:.6g}: the band has no edge within a factor of {WIDEST_BAND:g} in "
                    "frequency; lower swr"
                )
            outer = min(2 * inner, np.log(WIDEST_BAND))
            low, high = sorted([way * inner, way * outer])
            distances = way * _limit_crossings(tuned, line, limit, low, high)
            inner = outer
        return float(frequency * np.exp(way * distances[distances > 0].min()))

    return Band(edge(-1), edge(1))


def _limit_crossings(
    impedance: Callable[[Array], Array], line: float, limit: float, low: float, high: float
) -> Array:
    """Every u from `low` to `high` at which |S₁₁| of `impedance(u)` on the `line` is `limit`."""
    # The zeros of Z + line are the poles of S₁₁, so resolving the one resolves the other.
    u, with_line = resolve(lambda u: impedance(u) + line, low, high, BAND_SAMPLES)
    s11 = CubicSpline(u, 1 - 2 * line / with_line)
    # |S₁₁|² is less smooth than S₁₁, so its spline takes 16 knots for each sample.
    fine = np.unique(np.interp(np.arange(0, u.size - 0.99, 1 / 16), np.arange(u.size), u))
    return CubicSpline(fine, abs(s11(fine)) ** 2).solve(limit**2, extrapolate=False)
