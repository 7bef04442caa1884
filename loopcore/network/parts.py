"""The ideal parts of a feed, and how each changes the voltage and current (its ABCD equations)."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._model.checks import at_least, complex_number, number, positive, require_unmasked
from .._model.media import C_0
from .._model.records import Record, store
from .._model.types import Array, ComplexLike, Numbers, RealLike, Reals

# The admittance (S) of a short circuit and the impedance (ohm) of an open one. Complex arithmetic
# turns a true infinity into NaN.
NEARLY_INFINITE = 1e30


class ReferencePlane(NamedTuple):
    """R.m.s. phasors at a reference plane, on any common scale, with current toward the loop.

    The power that crosses the plane, Re(V I*), is `delivered` to the loop or `lost` on the way.
    Both are carried along, since Re(V I*) itself is mostly rounding error if the load is nearly a
    pure reactance.
    """

    voltage: Numbers
    current: Numbers
    delivered: Reals
    lost: Reals


def finite_ratio(numerator: Numbers, denominator: Numbers) -> Array:
    """The quotient, or `NEARLY_INFINITE` where it would be larger than that."""
    unbounded = np.abs(denominator) <= np.abs(numerator) / NEARLY_INFINITE
    quotient = numerator / np.where(unbounded, 1, denominator)
    return np.where(unbounded, NEARLY_INFINITE, quotient)


def finite_admittance(admittance: ComplexLike) -> Numbers:
    """A checked admittance (S), with a short circuit made finite."""
    require_unmasked("admittance", admittance)
    with suppress(TypeError, ValueError):  # non-numeric input is rejected below, by name
        given = np.asarray(admittance)
        admittance = np.where(np.isinf(given), NEARLY_INFINITE, given)
    return complex_number("admittance", admittance, "give siemens, or inf for a short circuit")


DECIBELS_PER_NEPER = 20 / np.log(10)


class FeedPart(Record):
    """A line, a transformer, or a series or shunt branch."""

    def _cross(self, plane: ReferencePlane, frequency: Reals) -> ReferencePlane:
        raise NotImplementedError


def across_part(part: FeedPart, plane: ReferencePlane, frequency: Reals) -> ReferencePlane:
    """The plane on the radio's side of a part, from that on the loop's side."""
    return part._cross(plane, frequency)


@dataclass(frozen=True, eq=False, init=False)
class Line(FeedPart):
    """A uniform transmission line, such as coaxial cable or ladder line.

    The line has a series impedance R + jωL and a shunt admittance jωC per metre, with L = Z₀/v and
    C = 1/(Z₀v). All its loss is in the conductors, as it nearly is in cable at HF. The resistance
    R is such that the attenuation α equals the matched loss, which grows as √f. Then

        γ = α + j√(α² + ω²/v²),    Z_c = γ/(jωC) ≈ Z₀ (1 − jαv/ω)

    are the propagation constant and the characteristic impedance. Any argument may be an array,
    and broadcasts with the rest of a sweep.

    Parameters
    ----------
    length : float or array_like
        The physical length, in metres. It may be zero.
    impedance : float or array_like, default 50
        The nominal characteristic impedance Z₀ = √(L/C), in ohms.
    velocity_factor : float or array_like, default 1
        v/c: about 0.66 for solid polyethylene.
    loss : float or array_like, default 0
        The matched loss, in decibels per 100 m. Multiply decibels per 100 ft by 3.28.
    at : float or array_like, default 10e6
        The frequency at which `loss` holds, in hertz.

    Raises
    ------
    ValueError
        If a value is out of its range, or the arrays do not broadcast.

    Notes
    -----
    A short line loses more than its matched loss into a low impedance, where its current is large,
    and less into a high one. Dielectric loss, which matters at UHF and in wet ladder line, is not
    modelled separately. Neither is the conductors' internal inductance.

    Examples
    --------
    A quarter wave of 75 Ω line turns 112.5 Ω into 50 Ω:

    >>> import numpy as np
    >>> import loopcore as lc
    >>> from loopcore import network
    >>> quarter = network.Line(0.66 * lc.C_0 / 7e6 / 4, impedance=75, velocity_factor=0.66)
    >>> print(f"{np.abs(1 / network.through(1 / 112.5, 7e6, [quarter])):.1f} ohm")
    50.0 ohm
    """

    length: Reals
    impedance: Reals = 50.0
    velocity_factor: Reals = 1.0
    loss: Reals = 0.0
    at: Reals = 10e6

    def __init__(
        self,
        length: RealLike,
        impedance: RealLike = 50.0,
        velocity_factor: RealLike = 1.0,
        loss: RealLike = 0.0,
        at: RealLike = 10e6,
    ) -> None:
        fraction = "give a fraction of the speed of light, above 0 and up to 1, such as 0.66"
        store(
            self,
            length=at_least("length", length, 0, "metres"),
            impedance=positive("impedance", impedance, "ohms"),
            velocity_factor=number(
                "velocity_factor", velocity_factor, fraction, lambda v: (v > 0) & (v <= 1)
            ),
            loss=at_least("loss", loss, 0, "decibels per 100 m"),
            at=positive("at", at, "hertz"),
        )

    def _cross(self, plane: ReferencePlane, frequency: Reals) -> ReferencePlane:
        alpha = self.loss / 100 / DECIBELS_PER_NEPER * np.sqrt(frequency / self.at)
        lossless_beta = 2 * np.pi * frequency / (self.velocity_factor * C_0)
        beta = np.hypot(alpha, lossless_beta)
        z_c = self.impedance * (beta - 1j * alpha) / lossless_beta

        # cosh γl and sinh γl are each multiplied by exp(−γl), so that a large loss cannot overflow.
        sinh = -np.expm1(-2 * (alpha + 1j * beta) * self.length) / 2
        cosh = 1 - sinh
        voltage = cosh * plane.voltage + sinh * plane.current * z_c
        current = cosh * plane.current + sinh * plane.voltage / z_c

        # Powers scale by the squared magnitude of that factor, which is also the fraction of a
        # travelling wave's power that is transmitted.
        passed = np.exp(-2 * alpha * self.length)
        absorbed = -np.expm1(-2 * alpha * self.length)

        # The dissipated power is ∫ R|I|² dz, with R = 2α Re Z_c and I = forward exp(γz) + backward
        # exp(−γz).
        forward = (plane.current + plane.voltage / z_c) / 2
        backward = (plane.current - plane.voltage / z_c) / 2
        travelling = absorbed * (np.abs(forward) ** 2 + passed * np.abs(backward) ** 2)
        interference = forward * np.conj(backward) * np.expm1(2j * beta * self.length)
        standing = 2 * alpha / beta * passed * np.imag(interference)
        heat = np.real(z_c) * np.maximum(travelling + standing, 0)  # rounding can make it < 0
        delivered = passed * plane.delivered
        lost = passed * plane.lost + heat
        return ReferencePlane(voltage, current, delivered, lost)


@dataclass(frozen=True, eq=False, init=False)
class Transformer(FeedPart):
    """An ideal transformer or balun.

    Parameters
    ----------
    ratio : float or array_like
        The loop-side impedance divided by the radio-side impedance: the square of the turns ratio.

    Raises
    ------
    ValueError
        If `ratio` is not above zero.

    Examples
    --------
    >>> from loopcore import network
    >>> print(f"{1 / network.through(1 / (200 + 40j), 7e6, [network.Transformer(4)]):.0f} ohm")
    50+10j ohm
    """

    ratio: Reals

    def __init__(self, ratio: RealLike) -> None:
        store(self, ratio=positive("ratio", ratio))

    def _cross(self, plane: ReferencePlane, frequency: Reals) -> ReferencePlane:
        turns = np.sqrt(self.ratio)
        return plane._replace(voltage=plane.voltage / turns, current=plane.current * turns)


@dataclass(frozen=True, eq=False, init=False)
class _Branch(FeedPart):
    """A resistor, an inductor and a capacitor in series with each other."""

    resistance: Reals = 0.0
    inductance: Reals = 0.0
    capacitance: Reals = np.inf

    def __init__(
        self, resistance: RealLike = 0.0, inductance: RealLike = 0.0, capacitance: RealLike = np.inf
    ) -> None:
        ohms = "give zero or more, in ohms, or inf for an open circuit"
        farads = "give zero or more, in farads, or leave it out for no capacitor"
        store(
            self,
            resistance=number("resistance", resistance, ohms, lambda v: v >= 0),
            inductance=at_least("inductance", inductance, 0, "henries"),
            capacitance=number("capacitance", capacitance, farads, lambda v: v >= 0),
        )

    def _impedance(self, frequency: Reals) -> Numbers:
        omega = 2 * np.pi * frequency
        resistance = np.minimum(self.resistance, NEARLY_INFINITE)
        reactance = omega * self.inductance - finite_ratio(1, omega * self.capacitance)
        return resistance + 1j * reactance


class Series(_Branch):
    """A resistor, an inductor and a capacitor, all in series with the line.

    Any argument may be an array, and broadcasts with the rest of a sweep.

    Parameters
    ----------
    resistance : float or array_like, default 0
        In ohms. Infinity is an open circuit.
    inductance : float or array_like, default 0
        In henries.
    capacitance : float or array_like, optional
        In farads. By default there is no capacitor. Zero is an open circuit.

    Raises
    ------
    ValueError
        If a value is negative or not a number, or the arrays do not broadcast.

    Examples
    --------
    >>> from loopcore import network
    >>> coil = network.Series(resistance=1, inductance=2e-6)
    >>> print(f"{1 / network.through(1 / (40 - 100j), 7e6, [coil]):.0f} ohm")
    41-12j ohm
    """

    def _cross(self, plane: ReferencePlane, frequency: Reals) -> ReferencePlane:
        impedance = self._impedance(frequency)
        voltage = plane.voltage + impedance * plane.current
        heat = impedance.real * np.abs(plane.current) ** 2
        return plane._replace(voltage=voltage, lost=plane.lost + heat)


class Shunt(_Branch):
    """One branch across the line: a resistor, an inductor and a capacitor in series.

    For parts in parallel, give each a `Shunt` of its own. Any argument may be an array, and
    broadcasts with the rest of a sweep.

    Parameters
    ----------
    resistance : float or array_like, default 0
        In ohms. Infinity is an open branch, which changes nothing.
    inductance : float or array_like, default 0
        In henries.
    capacitance : float or array_like, optional
        In farads. By default there is no capacitor. Zero is an open branch.

    Raises
    ------
    ValueError
        If a value is negative or not a number, or the arrays do not broadcast.

    Examples
    --------
    A stray capacitance at the feed adds jωC:

    >>> from loopcore import network
    >>> stray = network.Shunt(capacitance=10e-12)
    >>> print(f"{1e3 * network.through(0.008, 7e6, [stray]):.2f} mS")
    8.00+0.44j mS
    """

    def _cross(self, plane: ReferencePlane, frequency: Reals) -> ReferencePlane:
        admittance = finite_ratio(1, self._impedance(frequency))
        current = plane.current + admittance * plane.voltage
        heat = admittance.real * np.abs(plane.voltage) ** 2
        return plane._replace(current=current, lost=plane.lost + heat)
