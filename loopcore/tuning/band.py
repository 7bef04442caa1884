"""The band in which the SWR stays low: an adaptive sweep, then the roots of a cubic spline.

The sweep is `sweeps.resolve`, which refines the sampling at every resonance, so that none is
missed.

A very narrow band cannot be swept in that way. Each call of the solver refines its own mesh and
has its own rounding error, which can move a lossless resonance by more than its width. The solver
is then called once, and the sweep runs on a rational function that is fitted to those samples.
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
from .._numerics.rational import Interpolants
from ..sweeps import resolve
from .antenna import NotTunable, one_antenna

SLOPE_STEP = 1e-5  # the relative step in frequency that gives a slope
WIDEST_BAND = 4.0  # the furthest edge of a band, as a ratio to the centre frequency
FIRST_REACH = 0.2  # in ln f: the most that the first sweep covers on each side
# A band or a resonance that seems narrower than this, in ln f, may be far narrower than SLOPE_STEP.
NARROW_WIDTH = 3 * SLOPE_STEP
LEAST_REACH = 1e-13  # the difference of two closer edges would have fewer than three digits
BAND_SAMPLES = 33  # in the first grid of each sweep

# A narrow band is sampled at these offsets in ln f, on both sides, since its width is not known.
NARROW_OFFSETS = np.geomspace(LEAST_REACH, 1e-4, 10)
ROUNDING_ERROR = 3e-15  # relative, in the impedance and in its frequency, with a margin
RATIONAL_TOLERANCE = 1e-5  # of the change in impedance from the centre
TOO_NARROW = "the band is too narrow to resolve its edges; give the wire its conductivity"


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
    """The contiguous band around a frequency in which the SWR stays below a limit.

    The band ends where the SWR first exceeds the limit, even over a very narrow range, such as the
    resonance of a nearby tuned loop.

    Parameters
    ----------
    loop : Loop, TiltedLoop or PolygonLoop, or a sequence of them
        The first of a list is fed, at φ = 0.
    ground : Ground, DispersiveGround or Layers
        What lies below z = 0.
    frequency : float
        In hertz.
    gap : float, optional
        The feed's length in metres, as for `admittance`.
    swr : float, default 2
        The limit. For a matched loop, 2.618 gives a band of about frequency/Q.
    reference : float, optional
        The feed line's impedance, in ohms. If it is omitted, the loop is first matched at
        `frequency`, by a lossless coil or capacitor in series and an ideal transformer.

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
    if reference is not None:
        reference = single("reference", positive("reference", reference, "ohms"))

    z, z_above = impedance(np.array([1, 1 + SLOPE_STEP]))
    slope = (z_above - z) / SLOPE_STEP
    line, cancelled, reach = _matching(z, slope, swr, reference)
    narrow = None
    if reach < NARROW_WIDTH or z.real < NARROW_WIDTH * abs(slope):
        narrow = _NarrowBand(impedance)
        z = narrow.centre
        line, cancelled, reach = _matching(z, narrow.mean_slope(np.zeros(1))[0], swr, reference)
    require(reach > LEAST_REACH, "resistance", z.real, TOO_NARROW)
    matched = z - 1j * cancelled
    hint = f"the SWR is already above {swr:g}; leave reference out to match the loop first"
    require(abs((matched - line) / (matched + line)) < limit, "reference", line, hint)

    def tuned(u: Array) -> Array:
        """The impedance that the line sees at frequency·exp(u)."""
        # An inductive loop is matched by a capacitor, whose reactance falls with frequency.
        series_change = cancelled * np.expm1(-np.sign(cancelled) * u)
        if narrow and abs(u).max() <= NARROW_OFFSETS[-1]:
            return matched + u * narrow.mean_slope(u) - 1j * series_change
        return impedance(np.exp(u)) - 1j * (cancelled + series_change)

    first_crossings = _limit_crossings(tuned, line, limit, -reach, reach)

    def edge(way: int) -> float:
        """The nearest crossing on one side, in Hz. The search range doubles until one is found."""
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


class _Matching(NamedTuple):
    """How the loop is fed, and the band that its slope predicts."""

    line: float  # ohms
    cancelled: float  # the reactance (ohm) that the matching coil or capacitor cancels
    reach: float  # half-width in ln f, with a margin to contain both edges


def _matching(z: complex, slope: complex, swr: float, reference: float | None) -> _Matching:
    """The feed for the impedance z (ohm), which has this `slope` against ln f."""
    require(
        z.real > 0,
        "resistance",
        z.real,
        "no line can match a resistance that is not positive; use thinner wire",
    )
    line, cancelled = (z.real, z.imag) if reference is None else (reference, 0.0)
    # A series circuit has its edges where X = line·(swr − 1)/√swr.
    edge_reactance = line * (swr - 1) / np.sqrt(swr)
    reach = 1.5 * edge_reactance / abs(slope + 1j * abs(cancelled))
    return _Matching(line, cancelled, min(reach, FIRST_REACH))


class _NarrowBand:
    """The impedance close to the frequency, as Z(u) = centre + u·mean_slope(u) with u = ln(ratio).

    The mean slope is a constant plus a pole for each resonance. It is fitted by the AAA algorithm,
    with each sample weighted by its uncertainty, so that no pole is fitted to rounding error.
    """

    def __init__(self, impedance: Callable[[Array], Array]) -> None:
        ratios = np.exp(np.append(-NARROW_OFFSETS, NARROW_OFFSETS))
        z = impedance(np.append(1, ratios))
        self.centre = z[0]
        u = np.log(ratios)
        slopes = (z[1:] - self.centre) / u
        rounding = ROUNDING_ERROR * (abs(z[1:]) + abs(self.centre) + abs(slopes).max())
        uncertainty = rounding / abs(u) + RATIONAL_TOLERANCE * abs(slopes)

        # Each step makes the worst sample a support point, and fits the rest by least squares.
        is_support = np.zeros(u.size, bool)
        misfit = abs(slopes) / uncertainty
        for _ in range(u.size // 2):
            is_support[np.flatnonzero(~is_support)[misfit.argmax()]] = True
            rest = ~is_support
            rise = slopes[rest, None] - slopes[is_support]
            run = u[rest, None] - u[is_support]
            # The nearest support point dominates each row's denominator.
            row_scale = abs(run).min(axis=1) / uncertainty[rest]
            weights = np.linalg.svd(rise / run * row_scale[:, None]).Vh[-1].conj()
            self.fit = Interpolants(u[None, is_support], slopes[None, is_support], weights[None])
            misfit = abs(self.mean_slope(u[rest]) - slopes[rest]) / uncertainty[rest]
            if misfit.max() <= 1:
                return
        raise ValueError(f"resistance = {self.centre.real:g}: {TOO_NARROW}")

    def mean_slope(self, u: Array) -> Array:
        """(Z(u) − centre)/u, in ohms."""
        return self.fit.at(u[None])[0]


def _limit_crossings(
    impedance: Callable[[Array], Array], line: float, limit: float, low: float, high: float
) -> Array:
    """Every u from `low` to `high` at which |S₁₁| of `impedance(u)` on the `line` is `limit`."""
    # The zeros of Z + line are the poles of S₁₁, so sampling that resolves Z + line also resolves
    # S₁₁.
    u, with_line = resolve(lambda u: impedance(u) + line, low, high, BAND_SAMPLES)
    s11 = CubicSpline(u, 1 - 2 * line / with_line)
    # |S₁₁|² is less smooth than S₁₁, so its spline takes 16 knots for each sample.
    fine = np.unique(np.interp(np.arange(0, u.size - 0.99, 1 / 16), np.arange(u.size), u))
    return CubicSpline(fine, abs(s11(fine)) ** 2).solve(limit**2, extrapolate=False)
