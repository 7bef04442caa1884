"""Reading a sweep: sampling that resolves narrow peaks, resonances, and the match to a line."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import PchipInterpolator

from ._model.checks import (
    common_shape,
    complex_number,
    number,
    positive,
    require,
    require_unmasked,
    single,
    whole,
)
from ._model.messages import AccuracyWarning, warn
from ._model.reuse import reusing
from ._model.types import Array, ComplexLike, ComplexResult, RealLike, RealResult
from ._numerics.rational import FAINTEST_SKIRTS, hidden_poles, round_poles

__all__ = ["reflection", "resolve", "resonances", "swr"]

NOTABLE_BEND = 1e-3  # relative to the magnitude; less is invisible on a plot, and may be noise
RESOLVED = 0.2  # spacing, as a fraction of a pole's width, that resolves its peak to 0.5 %
NEW_SPACING = 0.12  # spacing of new samples, relative to their distance from the pole
NEW_REACH = 8  # the number of old samples on each side of a pole that the new ones span
ABRUPT = 4.0  # the ratio of two neighbouring intervals that marks the end of a cluster
SKIRT_GROWTH = 1.4  # the ratio of successive new samples' distances from a cluster
MAX_RESOLVING_ROUNDS = 16
PHASE_STEP_DRAWN = 0.2  # rad: a straight line across this much of a peak is 1 % low


@reusing()
def resolve(
    function: Callable[[Array], Array],
    start: float,
    stop: float,
    points: int = 201,
    *,
    log: bool = False,
) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Sample a complex function, refining the grid near its poles and zeros.

    A uniform grid can miss a narrow resonance, but it still samples the 1/(x − x₀) tails, which
    locate the peak. This also finds the resonance of a weakly coupled loop, if its tails are at
    least about 1e-4 of the function at the nearest sample. The grid must be fine enough to separate
    adjacent resonances.

    Parameters
    ----------
    function : callable
        Takes a flat array of x, and returns a value for each, such as an admittance.
    start, stop : float
        The ends of the sweep.
    points : int, default 201
        The number of points in the first grid.
    log : bool, default False
        Whether that grid is uniform in log x.

    Returns
    -------
    x : ndarray, shape (n,)
        The first grid and the points added to it, in increasing order.
    values : ndarray, shape (n,)
        The function at each.

    Raises
    ------
    ValueError
        If `stop` is not above `start`, or there are fewer than 3 points.

    Warns
    -----
    AccuracyWarning
        If some peak is still unresolved after a hundred times as many samples.

    Examples
    --------
    A peak of height 1e6 that the first grid of 21 points misses:

    >>> from loopcore.sweeps import resolve
    >>> x, y = resolve(lambda x: 1 / (x - 0.123 + 1e-6j), 0, 1, 21)
    >>> print(f"{abs(y).max():.3g} at {x[abs(y).argmax()]:.6f}")
    1e+06 at 0.123000
    """
    check = positive if log else number
    start = single("start", check("start", start))
    stop = single("stop", check("stop", stop))
    require(stop > start, "stop", stop, f"make it greater than the start, {start:g}")
    points = single("points", whole("points", points, 3, 10**5))
    x = np.geomspace(start, stop, points) if log else np.linspace(start, stop, points)

    def sample(places: Array) -> Array:
        values = function(places)
        require_unmasked("function(x)", values)
        return values

    values = sample(x)
    for search_round in range(MAX_RESOLVING_ROUNDS):
        extra = _further_places(x, values, search_round)
        if not extra.size:
            return x, values
        x, values = with_samples(x, values, extra, sample(extra))
        if x.size > 100 * points:
            break
    warn("some peaks are still unresolved; sweep a narrower range", AccuracyWarning)
    return x, values


def with_samples(x: Array, values: Array, new_x: Array, new_values: Array) -> tuple[Array, Array]:
    """A sweep with further samples merged in, in increasing order. Its values are [..., x]."""
    places, order = np.unique(np.concatenate([x, new_x]), return_index=True)
    return places, np.concatenate([values, new_values], axis=-1)[..., order]


def has_unresolved_peak(values: Array) -> bool:
    """Whether evenly spaced complex samples show the tails of a peak narrower than one step."""
    steps = np.arange(values.size, dtype=float)
    # No further samples will separate a weak tail from noise, so the strictest threshold applies.
    last_round = len(FAINTEST_SKIRTS)
    return hidden_poles(steps, values, last_round).size > 0


def _further_places(x: Array, values: Array, search_round: int) -> Array:
    """New sample points: across each evident pole or zero, and at each weak, hidden pole."""
    with np.errstate(divide="ignore", invalid="ignore"):
        inverses = 1 / values
    probes = round_poles(hidden_poles(x, values, search_round))
    plain = [_across_poles(x, values), _across_poles(x, inverses)]
    places = np.concatenate([*plain, probes, _down_skirts(x, values)])
    return np.setdiff1d(places[(places > x[0]) & (places < x[-1])], x)


def _is_bent(x: Array, values: Array) -> Array:
    """Whether each inner sample lies notably off the straight line between its neighbours."""
    left = np.diff(x)[:-1]
    right = np.diff(x)[1:]
    with np.errstate(invalid="ignore"):  # a sample may be infinite
        bend = np.diff(np.diff(values) / np.diff(x))
        return abs(bend) * left * right / (left + right) > NOTABLE_BEND * abs(values[1:-1])


def _down_skirts(x: Array, values: Array) -> Array:
    """New points where a cluster of samples ends while the function is still changing fast."""
    spacing = np.diff(x)
    places = [np.empty(0)]
    for i in np.flatnonzero(_is_bent(x, values)):
        short, long = sorted(spacing[i : i + 2])
        if long > ABRUPT * short:
            count = int(np.log(long / short) / np.log(SKIRT_GROWTH))
            away = short * SKIRT_GROWTH ** np.arange(count)
            places.append(x[i + 1] + away * np.sign(spacing[i + 1] - spacing[i]))
    return np.concatenate(places)


def _across_poles(x: Array, values: Array) -> Array:
    """New points across each pole that three adjacent samples indicate but do not resolve."""
    middle = x[1:-1]
    left = middle - x[:-2]
    right = x[2:] - middle
    with np.errstate(divide="ignore", invalid="ignore"):  # a straight stretch has no pole
        slope = np.diff(values) / np.diff(x)
        bend = slope[1:] - slope[:-1]
        pole = middle + (right * slope[:-1] + left * slope[1:]) / bend  # of a + b/(x − pole)
    rounding = 1e-12 * np.maximum(abs(middle), right)  # not zero, even at x = 0
    width = np.maximum(abs(pole.imag), rounding)
    inside = (pole.real >= middle - left) & (pole.real <= middle + right)
    coarse = np.where(pole.real < middle, left, right) > RESOLVED * width
    found = np.flatnonzero(_is_bent(x, values) & inside & coarse)

    # Neighbours indicate the same pole, so only one in every NEW_REACH of a run is followed.
    starts_run = np.diff(found, prepend=-2) > 1
    run_start = np.maximum.accumulate(np.where(starts_run, found, 0))
    places = [np.empty(0)]
    for i in found[(found - run_start) % NEW_REACH == 0]:
        reach = NEW_REACH * (left[i] + right[i]) / 2
        count = int(np.arcsinh(reach / width[i]) / NEW_SPACING)
        places.append(pole[i].real + width[i] * np.sinh(NEW_SPACING * np.arange(-count, count + 1)))
    return np.concatenate(places)


def resonances(
    x: RealLike, admittance: ComplexLike
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Where the susceptance crosses zero on a sweep that `resolve` has sampled.

    Parameters
    ----------
    x : array_like, shape (n,)
        The sample points, such as frequencies, in increasing order.
    admittance : array_like, shape (n,)
        Siemens at each.

    Returns
    -------
    falling, rising : ndarray
        The x at which B falls through zero, and at which it rises. Against frequency these are the
        series resonances (high G) and the parallel ones (low G). Against a size, either may fall.

    Raises
    ------
    ValueError
        Unless both are one-dimensional and of equal length, with x increasing.

    Examples
    --------
    >>> import loopcore as lc
    >>> from loopcore.sweeps import resolve, resonances
    >>> loop = lc.Loop(4.775, 0.00955, 1.194)
    >>> f, y = resolve(lambda f: lc.admittance(loop, lc.FREE_SPACE, f), 3e6, 13e6)
    >>> series, parallel = resonances(f, y)
    >>> print((series / 1e6).round(2), (parallel / 1e6).round(2))
    [10.47] [4.76]
    """
    places = np.asarray(number("x", x))
    y = np.asarray(complex_number("admittance", admittance))
    flat_and_rising = places.ndim == 1 and places.size >= 2 and np.all(np.diff(places) > 0)
    if not flat_and_rising or y.shape != places.shape:
        raise ValueError(
            f"x has shape {places.shape} and admittance has shape {y.shape}: "
            "give two flat lists of the same length, with x increasing"
        )
    # The sine of the phase is bounded, and a monotone spline of it introduces no spurious
    # crossings.
    sine = PchipInterpolator(places, np.sin(np.angle(y)), extrapolate=False)
    roots = sine.roots()
    roots = np.unique(roots[np.isfinite(roots)])
    slope = sine(roots, 1)
    return roots[slope < 0], roots[slope > 0]


def through_resonances(along: Callable[[Array], Array], x: Array, y: Array) -> tuple[Array, Array]:
    """A sweep y = along(x), with a sample at each resonance and wherever its phase changes fast."""
    turns = abs(np.angle(y[1:] * y[:-1].conj())) > PHASE_STEP_DRAWN
    middles = (x[1:] + x[:-1]) / 2
    extra = np.setdiff1d(np.concatenate([middles[turns], *resonances(x, y)]), x)
    if not extra.size:
        return x, y
    return with_samples(x, y, extra, along(extra))


def _normalised(admittance: ComplexLike, reference: RealLike) -> ComplexResult:
    """A passive admittance, divided by that of the line."""
    y = complex_number("admittance", admittance)
    ohms = positive("reference", reference, "ohms")
    common_shape({"admittance": y, "reference": ohms})
    hint = "give a passive load, whose real part is not negative"
    require(np.asarray(y).real >= 0, "admittance", y, hint)
    return y * ohms


def reflection(admittance: ComplexLike, reference: RealLike = 50.0) -> ComplexResult:
    """The reflection coefficient S₁₁ of a load on a line.

    Parameters
    ----------
    admittance : complex or array_like
        Of the load, in siemens.
    reference : float or array_like, default 50
        The line's characteristic impedance, in ohms.

    Returns
    -------
    complex or ndarray
        (Z − reference)/(Z + reference), in the shape that the two broadcast to.

    Raises
    ------
    ValueError
        If the conductance is negative, or `reference` is not above zero.

    Examples
    --------
    >>> from loopcore.sweeps import reflection
    >>> print(f"{reflection(1 / 150).real:.1f}")
    0.5
    """
    y = _normalised(admittance, reference)
    return (1 - y) / (1 + y)


def swr(admittance: ComplexLike, reference: RealLike = 50.0) -> RealResult:
    """The standing-wave ratio of a load on a line: (1 + |S₁₁|)/(1 − |S₁₁|).

    Parameters
    ----------
    admittance : complex or array_like
        Of the load, in siemens.
    reference : float or array_like, default 50
        The line's characteristic impedance, in ohms.

    Returns
    -------
    float or ndarray
        From 1 for a match to infinity for a pure reactance, in the shape that the two broadcast to.

    Raises
    ------
    ValueError
        If the conductance is negative, or `reference` is not above zero.

    Examples
    --------
    >>> from loopcore.sweeps import swr
    >>> print(f"{swr(1 / 100):.1f}")
    2.0
    """
    y = _normalised(admittance, reference)
    conductance = np.abs(np.real(y))  # a pure reactance may come with a real part of −0
    with np.errstate(divide="ignore"):  # this form stays accurate when |S₁₁| rounds to 1
        return (abs(1 + y) + abs(1 - y)) ** 2 / (4 * conductance)
