"""What a loop of any shape is made of: its wire, and the loads and insulation on that wire."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .checks import at_least, azimuth, number, positive, require, require_type
from .records import Catalogue, Record, store
from .types import RealLike, Reals

# S/m, nominal values at room temperature; alloys vary by tens of per cent.
METALS = Catalogue(
    "METALS", {"copper": 5.8e7, "aluminium": 3.5e7, "brass": 1.5e7}, aluminum="aluminium"
)
DEFAULT_GAP = 8  # the default width of a gap, in wire radii


def _above_zero(name: str, value: RealLike, unit: str, absent: str) -> Reals:
    """A value whose default is infinity."""
    hint = f"give a value above zero{unit}, or leave it out for {absent}"
    return number(name, value, hint, lambda v: v > 0)


@dataclass(frozen=True, eq=False, init=False)
class Load(Record):
    """A resistor, an inductor and a capacitor in series, in a gap of their own in the wire.

    Any argument may be an array, and broadcasts with the rest of a sweep.

    Parameters
    ----------
    phi : float or array_like, default 0
        The position of the gap's centre, in radians around the loop from the feed.
    resistance : float or array_like, default 0
        In ohms. Infinity is an open circuit.
    inductance : float or array_like, default 0
        In henries.
    capacitance : float or array_like, optional
        In farads. By default there is no capacitor.
    width : float or array_like, optional
        The gap's length along the wire, in metres. By default, four wire diameters.
    capacitor_q : float or array_like, optional
        The capacitor's reactance divided by its resistance. By default it has no loss.

    Raises
    ------
    ValueError
        If a value is negative or not a number, or the arrays do not broadcast.

    Warns
    -----
    UserWarning
        If `phi` exceeds 4π, and so is probably in degrees or meant as a resistance.

    Examples
    --------
    >>> import numpy as np
    >>> import loopcore as lc
    >>> capacitor = lc.Load(phi=np.pi, capacitance=200e-12, capacitor_q=1000)
    >>> tuned = lc.Loop(0.5, 0.011, 2, "copper", loads=[capacitor])
    >>> print(f"{1 / lc.admittance(tuned, lc.FREE_SPACE, 7.1e6):.2f} ohm")
    0.14-0.41j ohm
    """

    phi: Reals = 0.0
    resistance: Reals = 0.0
    inductance: Reals = 0.0
    capacitance: Reals = np.inf
    width: Reals | None = None
    capacitor_q: Reals = np.inf

    def __init__(
        self,
        phi: RealLike = 0.0,
        resistance: RealLike = 0.0,
        inductance: RealLike = 0.0,
        capacitance: RealLike = np.inf,
        width: RealLike | None = None,
        capacitor_q: RealLike = np.inf,
    ) -> None:
        ohms = "give zero or more, in ohms, or inf for an open circuit"
        store(
            self,
            phi=azimuth("phi", phi),
            resistance=number("resistance", resistance, ohms, lambda v: v >= 0),
            inductance=at_least("inductance", inductance, 0, "henries"),
            capacitance=_above_zero("capacitance", capacitance, ", in farads", "no capacitor"),
            width=None if width is None else positive("width", width, "metres"),
            capacitor_q=_above_zero("capacitor_q", capacitor_q, "", "no loss"),
        )


@dataclass(frozen=True, eq=False, init=False)
class Insulation(Record):
    """A dielectric sheath on the wire.

    Parameters
    ----------
    radius : float or array_like
        The sheath's outer radius, in metres: at least the wire's own.
    permittivity : float or array_like, default 2.3
        Relative to that of free space. The default is about that of polyethylene.
    loss_tangent : float or array_like, default 0
        The same at every frequency.

    Raises
    ------
    ValueError
        If a value is out of its range, or the arrays do not broadcast.

    Examples
    --------
    >>> import loopcore as lc
    >>> cable = lc.Loop(5, 0.001, height=-0.5, insulation=lc.Insulation(radius=0.003))
    >>> print(f"{1 / lc.admittance(cable, lc.GROUNDS['average'], 2e6):.0f} ohm")
    192-129j ohm
    """

    radius: Reals
    permittivity: Reals = 2.3
    loss_tangent: Reals = 0.0

    def __init__(
        self, radius: RealLike, permittivity: RealLike = 2.3, loss_tangent: RealLike = 0.0
    ) -> None:
        store(
            self,
            radius=positive("insulation.radius", radius, "metres"),
            permittivity=at_least("insulation.permittivity", permittivity, 1),
            loss_tangent=at_least("insulation.loss_tangent", loss_tangent, 0),
        )


class Wire(Record):
    """The fields that every kind of loop has."""

    wire_radius: Reals
    wire_conductivity: Reals
    loads: tuple[Load, ...]
    insulation: Insulation | None


def checked_wire(
    wire_radius: RealLike,
    wire_conductivity: RealLike | str,
    loads: Sequence[Load],
    insulation: Insulation | None,
) -> dict[str, object]:
    """The fields of a `Wire`, checked and ready for `store`."""
    example = "a list such as [Load(resistance=50)]"
    require_type("loads", loads, list | tuple, example)
    for load in loads:
        require_type("loads", load, Load, example)
    require_type("insulation", insulation, Insulation | None, "an Insulation(radius), or None")
    sigma = _metal(wire_conductivity) if isinstance(wire_conductivity, str) else wire_conductivity
    return {
        "wire_radius": positive("wire_radius", wire_radius, "metres"),
        "wire_conductivity": _above_zero("wire_conductivity", sigma, ", in S/m", "perfect wire"),
        "loads": tuple(loads),
        "insulation": insulation,
    }


def _metal(name: str) -> float:
    """The conductivity (S/m) of a metal."""
    try:
        return METALS[name]
    except KeyError:
        hint = f"give a value in S/m, or one of {', '.join(METALS)}"
        raise ValueError(f"wire_conductivity = {name!r:.80}: {hint}") from None


def outer_radius(wire: Wire) -> Reals:
    """The radius (m) of the sheath, or of the wire if it is bare."""
    return wire.insulation.radius if wire.insulation else wire.wire_radius


def require_fit(wire: Wire, radius: Reals) -> None:
    """Check that the wire fits inside its sheath, and both inside a loop of this `radius` (m)."""
    a = wire.wire_radius
    c = outer_radius(wire)
    too_thick = "the wire is as thick as the loop; make it smaller than radius"
    too_thin = "the sheath is thinner than its wire; give its outer radius, at least wire_radius"
    require(a < radius, "wire_radius", a, too_thick)
    require(c >= a, "insulation.radius", c, too_thin)
    require(c < radius, "insulation.radius", c, too_thick)


def gap_angle(name: str, width: Reals | None, wire_radius: Reals, radius: Reals) -> Reals:
    """The angle (rad) that a gap `width` metres long subtends on a loop of this `radius`."""
    if width is None:
        width = DEFAULT_GAP * wire_radius
    angle = width / radius
    require(angle < 2 * np.pi, name, width, "make the gap shorter than the circumference")
    require(angle >= 1e-9, name, width, "the limit is 1e-9 of the radius; widen the gap")
    return angle
