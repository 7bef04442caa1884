"""What can drive a loop: a generator, a plane wave, or any applied field."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .checks import (
    azimuth,
    common_shape,
    complex_number,
    positive,
    require_type,
    single,
    whole,
    zenith_angle,
)
from .pulses import DoubleExponential, SampledPulse
from .records import Record, store
from .types import ComplexLike, Numbers, RealLike, Reals

# A function of φ (rad). It is called with an array, or angle by angle if it cannot take one.
Field: TypeAlias = Callable[[Any], ComplexLike]


@dataclass(frozen=True, eq=False, init=False)
class Gap(Record):
    """A generator in a gap in the wire, with a uniform field over the gap's width.

    Parameters
    ----------
    width : float or array_like, optional
        The gap's length along the wire, in metres. By default, four wire diameters.
    voltage : complex or array_like, default 1
        The peak voltage, which drives current along +φ.
    phi : float or array_like, default 0
        The position of the gap's centre, in radians around the loop.
    loop : int, default 0
        In a list of loops, the index of the one that is fed.

    Raises
    ------
    ValueError
        If the width is not above zero, or the arrays do not broadcast.

    Examples
    --------
    >>> import loopcore as lc
    >>> solution = lc.solve(lc.Loop(5, 0.001, 2), lc.FREE_SPACE, 10e6, lc.Gap(0.05, voltage=10))
    >>> print(f"{solution.power.input:.2f} W")
    0.32 W
    """

    width: Reals | None = None
    voltage: Numbers = 1.0
    phi: Reals = 0.0
    loop: int = 0

    def __init__(
        self,
        width: RealLike | None = None,
        voltage: ComplexLike = 1.0,
        phi: RealLike = 0.0,
        loop: int = 0,
    ) -> None:
        store(
            self,
            width=None if width is None else positive("width", width, "metres"),
            voltage=complex_number("voltage", voltage),
            phi=azimuth("phi", phi),
            loop=single("loop", whole("loop", loop)),
        )


@dataclass(frozen=True, eq=False, init=False)
class SliceGenerator(Record):
    """The paper's gap of zero width at φ = 0, (80)-(81): a delta gap, with its series truncated.

    The current at the gap grows without limit with the number of modes. For a converged
    admittance, use a `Gap`.

    Parameters
    ----------
    modes : int
        The modes |n| ≤ `modes` are driven. From 0 to 100,000.
    voltage : complex or array_like, default 1
        The peak voltage.

    Raises
    ------
    ValueError
        If `modes` is not a whole number in its range.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> solution = lc.solve(lc.Loop(5, 0.001, 2), lc.FREE_SPACE, 10e6, lc.SliceGenerator(20))
    >>> print(f"{1e3 * solution.current(np.pi):.1f} mA")
    -6.3+2.2j mA
    """

    modes: int
    voltage: Numbers = 1.0

    def __init__(self, modes: int, voltage: ComplexLike = 1.0) -> None:
        store(
            self,
            modes=single("modes", whole("modes", modes, 0, 100_000)),
            voltage=complex_number("voltage", voltage),
        )


@dataclass(frozen=True, eq=False, init=False)
class PlaneWave(Record):
    """A plane wave that arrives from the sky. Its reflection from the ground drives the loop too.

    Its field is (e_theta θ̂ + e_phi φ̂) exp(+jk r̂·r), where r̂ points toward the source. r is
    measured from the origin of x, y and z, which is on the ground, wherever the loop stands.

    Parameters
    ----------
    theta : float or array_like
        The direction of arrival, in radians from the zenith: 0 to π/2.
    phi : float or array_like, default 0
        The azimuth of arrival, in radians from the x axis.
    e_theta : complex or array_like, default 0
        The peak field in the plane of incidence (TM, "vertical"), in V/m.
    e_phi : complex or array_like, default 1
        The peak field perpendicular to that plane (TE, "horizontal"), in V/m.

    Raises
    ------
    ValueError
        If `theta` is below the horizon, or the arrays do not broadcast.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> wave = lc.PlaneWave(theta=np.radians(50), phi=np.radians(30))
    >>> solution = lc.solve(lc.Loop(5, 0.001, 2), lc.GROUNDS["average"], 10e6, wave)
    >>> print(f"{abs(solution.open_circuit_voltage()):.1f} V")
    6.8 V
    """

    theta: Reals
    phi: Reals = 0.0
    e_theta: Numbers = 0.0
    e_phi: Numbers = 1.0

    def __init__(
        self,
        theta: RealLike,
        phi: RealLike = 0.0,
        e_theta: ComplexLike = 0.0,
        e_phi: ComplexLike = 1.0,
    ) -> None:
        hint = "a wave cannot come from below the ground; give 0 to π/2, in radians from the zenith"
        store(
            self,
            theta=zenith_angle("theta", theta, np.pi / 2, hint),
            phi=azimuth("phi", phi),
            e_theta=complex_number("e_theta", e_theta),
            e_phi=complex_number("e_phi", e_phi),
        )


Source: TypeAlias = Gap | PlaneWave | SliceGenerator | Field
PulsedSource: TypeAlias = Gap | PlaneWave | Field


def unit_feed(gap: RealLike | None, omega: Reals) -> Gap:
    """One volt at φ = 0, from the `gap` argument of an admittance at ω (rad/s)."""
    if isinstance(gap, Gap):
        raise TypeError(f"gap = {gap!r:.80}: give just the width, in metres, or pass this to solve")
    width = None if gap is None else positive("gap", gap, "metres")
    common_shape({"frequency": omega, "gap": width})
    return Gap(width)


def require_source(source: Source) -> None:
    """Raise a TypeError for anything that cannot drive a loop at one frequency."""
    if isinstance(source, DoubleExponential | SampledPulse):  # callable, but not with φ
        raise TypeError(
            f"source = {source!r:.80}: a pulse is a waveform in time; "
            "call transient(loop, ground, wave, pulse, time)"
        )
    kinds = "a Gap, a PlaneWave, a SliceGenerator or a function of φ"
    require_type("source", source, Gap | PlaneWave | SliceGenerator | Callable, kinds)
