"""The capacitor that tunes or matches a loop, and the coupling loop that goes with it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from .._model.checks import positive, require, single, whole
from .._model.media import AnyGround
from .._model.messages import collected_warnings
from .._model.progress import reported
from .._model.shapes import Loops, listed
from .._model.types import Array, Reals
from .antenna import Antenna, NotTunable, accepted_share, one_antenna

# --------------------------------------------------------------------------------------------------
# The capacitor that tunes a loop, in closed form by the bilinear theorem.
#
# In a linear circuit the input admittance is a bilinear (Möbius) function of any one element. With
# x the magnitude of the capacitor's reactance, 1/(ωC),
#
#     Y(x) = background + residue/(x − pole).
#
# Three values of Y determine this function. Resonance and the best match are then the roots of two
# quadratics.


TRIAL_REACTANCES = np.array([0.0, 100.0, 1000.0])  # ohm; any three would do
NO_EFFECT = 1e-11  # relative to Y; a smaller change is the solver's rounding error
FARTHEST_ROOT = 1e6  # relative to |pole|; a larger root is due to rounding in a zero background


@reported
def resonant_capacitance(
    loop: Loops,
    ground: AnyGround,
    frequency: float,
    gap: float | None = None,
    *,
    load: int = 0,
    on: int = 0,
) -> float:
    """The capacitance that one of the loads needs for the feed to be series resonant.

    The load keeps its position, its width and its losses; its present capacitance is ignored. If
    the feed is in a separate coupling loop, `matching_capacitance` is more likely what you want.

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
    load : int, default 0
        The capacitor's index in its loop's `loads`.
    on : int, default 0
        In a list, the index of the loop that has the capacitor.

    Returns
    -------
    float
        Farads.

    Raises
    ------
    ValueError
        If there is no such load, it has no effect on the feed, no capacitance gives a series
        resonance, or an argument holds an array.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> from loopcore.tuning import resonant_capacitance
    >>> loop = lc.Loop(0.5, 0.011, 2, "copper", loads=[lc.Load(phi=np.pi)])
    >>> print(f"{1e12 * resonant_capacitance(loop, lc.GROUNDS['average'], 7.1e6):.1f} pF")
    200.8 pF
    """
    capacitor = locate_capacitor(loop, ground, frequency, gap, load, on)
    curve = capacitor.tuning_curve()
    roots = curve.positive_roots(curve.times_square(np.imag))
    for x in sorted(roots, key=lambda x: -curve.at(x).real):  # a series root has the higher G
        if capacitor.antenna_with(x).reactance_rises():
            return capacitor.farads(x)
    hint = "lower the frequency, or change the loop's size"
    if capacitor.on:
        hint += "; a coupling loop needs no such resonance, so try matching_capacitance"
    raise NotTunable(
        f"frequency = {frequency:g}: no capacitor there makes the loop series resonant (without "
        f"one, X = {(1 / curve.at(0)).imag:.4g} ohms); {hint}"
    )


@reported
def matching_capacitance(
    loop: Loops,
    ground: AnyGround,
    frequency: float,
    gap: float | None = None,
    *,
    load: int = 0,
    on: int = 0,
    reference: float = 50.0,
) -> float:
    """The capacitance that one of the loads needs for the lowest SWR at the feed.

    This is how a small loop with a coupling loop is tuned. The lowest SWR need not be low: that
    depends on the coupling loop's size and position. The load keeps its position, its width and its
    losses; its present capacitance is ignored.

    Parameters
    ----------
    loop, ground, frequency, gap, load, on
        As for `resonant_capacitance`.
    reference : float, default 50
        The feed line's characteristic impedance, in ohms.

    Returns
    -------
    float
        Farads.

    Raises
    ------
    ValueError
        If there is no such load, it has no effect on the feed, the match is best with the capacitor
        shorted or open, or an argument holds an array.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> from loopcore.tuning import matching_capacitance
    >>> coupling = lc.TiltedLoop(0.08, 0.002, 1.61, np.pi / 2)
    >>> main = lc.TiltedLoop(0.5, 0.011, 2, np.pi / 2, wire_conductivity="copper",
    ...                      loads=[lc.Load(phi=np.pi)])
    >>> farads = matching_capacitance([coupling, main], lc.GROUNDS["average"], 7.1e6, on=1)
    >>> print(f"{1e12 * farads:.2f} pF")
    200.88 pF
    """
    line = single("reference", positive("reference", reference, "ohms"))
    capacitor = locate_capacitor(loop, ground, frequency, gap, load, on)
    curve = capacitor.tuning_curve()

    accepted = partial(accepted_share, reference=line)

    # The accepted fraction of power is a ratio of two quadratics in x. Its derivative is zero at
    # the roots of a third quadratic.
    above = curve.times_square(np.real)
    with_line = curve.denominator + line * curve.numerator
    below = Polynomial((with_line * _conjugate(with_line)).coef.real)
    slope = (above.deriv() * below - above * below.deriv()).cutdeg(2)
    best = max(curve.positive_roots(slope), key=lambda x: accepted(curve.at(x)), default=0.0)
    shorted = accepted(curve.at(0))
    opened = accepted(curve.background)
    if accepted(curve.at(best)) <= max(shorted, opened):
        raise NotTunable(
            f"frequency = {frequency:g}: the match to {line:g} ohms is best with the capacitor "
            f"{'shorted' if shorted >= opened else 'open'}; change the frequency or the loop's size"
        )
    capacitor.antenna_with(best).impedance()  # for the warnings of the loop as it is tuned
    return capacitor.farads(best)


def _conjugate(polynomial: Polynomial) -> Polynomial:
    """The complex conjugate, for a real variable."""
    return Polynomial(polynomial.coef.conj())


class _TuningCurve(NamedTuple):
    """Y(x) = background + residue/(x − pole), in siemens for x in ohms.

    Its polynomials are in x − Re pole, since a sharp resonance would lose precision in x itself.
    """

    background: complex
    residue: complex
    pole: complex

    def at(self, x: float) -> complex:
        """Y."""
        return self.background + self.residue / (x - self.pole)

    @property
    def denominator(self) -> Polynomial:
        """x − pole."""
        return Polynomial([-1j * self.pole.imag, 1])

    @property
    def numerator(self) -> Polynomial:
        """Y times the `denominator`."""
        return self.denominator * self.background + self.residue

    def times_square(self, part: Callable[[Array], Array]) -> Polynomial:
        """The real or the imaginary `part` of Y, times |x − pole|²."""
        return Polynomial(part((self.numerator * _conjugate(self.denominator)).coef))

    def positive_roots(self, polynomial: Polynomial) -> list[float]:
        """The real, positive values of x at which one of these polynomials is zero."""
        roots = self.pole.real + np.roots(polynomial.coef[::-1])
        real = roots[roots.imag == 0].real
        return real[(real > 0) & (real < FARTHEST_ROOT * abs(self.pole))].tolist()


def _curve_through(x: Array, y: Array) -> _TuningCurve:
    """The bilinear function through three points."""
    first_slope, second_slope = np.diff(y) / np.diff(x)
    # Each slope is −residue/((x_i − pole)(x_(i+1) − pole)), so their ratio gives the pole.
    pole = (first_slope * x[0] - second_slope * x[2]) / (first_slope - second_slope)
    residue = -first_slope * (x[0] - pole) * (x[1] - pole)
    return _TuningCurve(y[2] - residue / (x[2] - pole), residue, pole)


@dataclass(frozen=True)
class _Capacitor:
    """The load at index `load` of loop `on`, in an antenna."""

    antenna: Antenna
    on: int
    load: int

    def farads(self, x: float) -> float:
        """The capacitance whose reactance is −x ohms."""
        return 1 / (2 * np.pi * self.antenna.frequency * x)

    def antenna_with(self, x: Reals) -> Antenna:
        """The antenna with this capacitor's reactance set to −x ohms, or swept."""
        with np.errstate(divide="ignore"):  # x = 0 is no capacitor
            capacitance = 1 / (2 * np.pi * self.antenna.frequency * np.asarray(x))
        loops = listed(self.antenna.loops)
        loads = list(loops[self.on].loads)
        loads[self.load] = replace(loads[self.load], capacitance=capacitance)
        loops[self.on] = replace(loops[self.on], loads=tuple(loads))
        return replace(self.antenna, loops=loops)

    def tuning_curve(self) -> _TuningCurve:
        """The input admittance against x, fitted once roughly and again across its resonance."""
        rough = self._fit(TRIAL_REACTANCES)
        spacing = max(abs(rough.pole.imag), 1e-6 * abs(rough.pole))  # well above rounding error
        return self._fit(max(rough.pole.real, spacing) + spacing * np.array([-1, 0, 1]))

    def _fit(self, x: Array) -> _TuningCurve:
        with collected_warnings():  # they are given once, for the capacitor that is chosen
            y = 1 / self.antenna_with(x).impedance()  # in one call, so that all share one mesh
        hint = (
            "that load has no effect on the feed, since it is not coupled to the feed; bring the "
            "loops closer, turn them to face each other, or move the load"
        )
        if not abs(y - y[0]).max() > NO_EFFECT * abs(y[0]):
            raise NotTunable(f"load = {self.load}: {hint}")
        return _curve_through(x, y)


def locate_capacitor(
    loop: Loops, ground: AnyGround, frequency: float, gap: float | None, load: int, on: int
) -> _Capacitor:
    """The capacitor that a user's arguments name."""
    loops = listed(loop)
    on = single("on", whole("on", on))
    hint = f"there are {len(loops)} loop(s), counted from 0"
    require(-len(loops) <= on < len(loops), "on", on, hint)
    loads = list(loops[on].loads)
    load = single("load", whole("load", load))
    hint = "the loop has no such load; mark the capacitor's position with loads=[Load(phi=np.pi)]"
    require(-len(loads) <= load < len(loads), "load", load, hint)
    hint = "that load is an open circuit, so its capacitor does nothing; make its resistance finite"
    require(np.isfinite(loads[load].resistance), "resistance", np.inf, hint)

    loads[load] = replace(loads[load], capacitance=np.inf)  # even a sweep of it is ignored
    loops[on] = replace(loops[on], loads=tuple(loads))
    return _Capacitor(one_antenna(loops, ground, frequency, gap), on % len(loops), load)


# --------------------------------------------------------------------------------------------------
# The size of a coupling loop that, with the right capacitor, matches a tuned loop to a line.
#
# As the capacitance varies, the input admittance traces a circle. The coupling is critical, and the
# match perfect, when that circle passes through the line's own admittance. The size is bracketed in
# geometric steps, and then found by Brent's method.


COUPLING_STEP = 1.3  # the resistance that is coupled in grows about threefold in a step
COUPLING_STEPS = 8


@reported
def critical_coupling(
    build: Callable[[float], Loops],
    ground: AnyGround,
    frequency: float,
    near: float,
    gap: float | None = None,
    *,
    on: int = 1,
    reference: float = 50.0,
) -> float:
    """The size at which `matching_capacitance` gives an SWR of 1 on `reference` ohms.

    `build(size)` makes the loops, with a coupling that grows with the size, from a guess `near`.
    The first loop is fed, and the first load of loop `on` is the capacitor.
    """

    @cache
    def overcoupling(size: float) -> float:
        """The log of the ratio of the circle's radius to its centre's distance from 1/Z₀."""
        curve = locate_capacitor(build(size), ground, frequency, gap, 0, on).tuning_curve()
        # For real x, 1/(x − pole) lies on a circle through zero, with its centre at j/(2 Im pole).
        to_centre = 1j * curve.residue / (2 * curve.pole.imag)
        return float(np.log(abs(to_centre / (curve.background + to_centre - 1 / reference))))

    too_strong = overcoupling(near) > 0
    step = 1 / COUPLING_STEP if too_strong else COUPLING_STEP
    size = near
    obstacle = ""
    for _ in range(COUPLING_STEPS):
        try:
            crossed = (overcoupling(size * step) > 0) != too_strong
        except ValueError as error:  # for example, it no longer fits inside the other loop
            obstacle = f" ({error})"
            step **= 0.5
            continue
        if crossed:
            return brentq(overcoupling, size, size * step, rtol=1e-4)
        size *= step
    fault = "strong" if too_strong else "weak"
    raise ValueError(
        f"reference = {reference:g}: the coupling is still too {fault} "
        f"at a size of {size:.3g}{obstacle}; change the spacing of the loops"
    )
