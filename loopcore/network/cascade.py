"""A cascade of parts that ends in the loop: its input admittance and its power loss."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .._model.checks import common_shape, positive, require, require_type
from .._model.messages import AccuracyWarning, warn
from .._model.records import numeric_fields
from .._model.types import ComplexLike, ComplexResult, Numbers, RealLike, RealResult
from .parts import (
    NEARLY_INFINITE,
    FeedPart,
    ReferencePlane,
    across_part,
    finite_admittance,
    finite_ratio,
)
from .two_port import ScikitNetwork, across_two_port, is_scikit_network


def through(
    admittance: ComplexLike, frequency: RealLike, parts: Sequence[FeedPart | ScikitNetwork]
) -> ComplexResult:
    """The admittance at the radio's end of a chain of parts.

    The admittance, the frequency and every number in the parts broadcast together.

    Parameters
    ----------
    admittance : complex or array_like
        The loop's G + jB, in siemens. Zero is an open circuit and `inf` a short. G may be below
        zero, as a measured one sometimes is.
    frequency : float or array_like
        In hertz.
    parts : list of Line, Transformer, Series, Shunt or skrf.Network
        In order from the loop outward. A `skrf.Network` is a two-port with port 1 toward the radio
        and port 2 toward the loop, at any reference impedances. It is interpolated between its own
        frequencies, and never extrapolated.

    Returns
    -------
    complex or ndarray
        Siemens. A perfect short is given as 1e30.

    Raises
    ------
    ValueError
        If the arrays do not broadcast, or a `skrf.Network` is not a two-port, does not cover the
        frequencies, or was measured in one direction only.
    TypeError
        If `parts` is not a list of parts.

    Warns
    -----
    AccuracyWarning
        If a `skrf.Network` has its samples too far apart to interpolate.

    Examples
    --------
    >>> from loopcore import network
    >>> balun = network.Transformer(2)
    >>> coax = network.Line(20, velocity_factor=0.66, loss=4.6)
    >>> print(f"{1 / network.through(1 / (120 + 90j), 7e6, [balun, coax]):.0f} ohm")
    38-30j ohm
    """
    plane = _far_plane(finite_admittance(admittance), frequency, parts)
    ratio = finite_ratio(plane.current, plane.voltage)
    # G comes from the power, so that rounding cannot make it negative for a passive load.
    is_short = ratio == NEARLY_INFINITE
    voltage = np.where(is_short, 1, np.abs(plane.voltage))
    conductance = (plane.delivered + plane.lost) / voltage**2
    return np.where(is_short, ratio, conductance + 1j * ratio.imag)[()]


def efficiency(
    admittance: ComplexLike, frequency: RealLike, parts: Sequence[FeedPart | ScikitNetwork]
) -> RealResult:
    """The fraction of the power entering a chain of parts that reaches the loop.

    The loss is the power dissipated in the parts, including the extra loss due to standing waves.
    Power that is reflected at the radio never enters, and is not counted.

    Parameters
    ----------
    admittance : complex or array_like
        The loop's G + jB, in siemens, with G zero or more.
    frequency : float or array_like
        In hertz.
    parts : list of Line, Transformer, Series, Shunt or skrf.Network
        In order from the loop outward, as for `through`.

    Returns
    -------
    float or ndarray
        From 0 to 1; −10·log₁₀ of it is the loss in decibels. Lossless parts give 1 with any load.

    Raises
    ------
    ValueError
        If G is negative, and as for `through`.
    TypeError
        If `parts` is not a list of parts.

    Warns
    -----
    AccuracyWarning
        If a `skrf.Network` delivers more power than it receives, so that the result is limited to
        1, and as for `through`.

    Examples
    --------
    A cable that loses 1 dB when matched loses more at an SWR of 10:

    >>> from loopcore import network
    >>> coax = network.Line(25, loss=4, at=7e6)
    >>> print(network.efficiency([1 / 50, 1 / 500], 7e6, [coax]).round(2))
    [0.79 0.48]
    """
    load = finite_admittance(admittance)
    hint = "give a passive load, whose real part is not negative"
    require(load.real >= 0, "admittance", load, hint)
    plane = _far_plane(load, frequency, parts)
    if np.any(plane.lost < 0):
        warn(
            "a Network among the parts gives out more power than it takes in, and the efficiency "
            "is held at 1 there: its loss is below the error of its measurement, or it is active",
            AccuracyWarning,
        )
    lossy = plane.lost > 0
    entering = np.where(lossy, plane.delivered + plane.lost, 1)
    return np.where(lossy, plane.delivered / entering, 1.0)[()]


def _far_plane(
    load: Numbers, frequency: RealLike, parts: Sequence[FeedPart | ScikitNetwork]
) -> ReferencePlane:
    """The plane at the radio's end, in the shape of the whole sweep."""
    hertz = positive("frequency", frequency, "hertz")
    require_type("parts", parts, list | tuple, "a list such as [Transformer(4), Line(20)]")
    shape = common_shape({"admittance": load, "frequency": hertz} | numeric_fields(parts, "parts"))

    voltage = np.ones(shape, complex)
    current = load * voltage
    plane = ReferencePlane(voltage, current, delivered=current.real, lost=np.zeros(shape))
    for index, part in enumerate(parts):
        name = f"parts[{index}]"
        if isinstance(part, FeedPart):
            plane = across_part(part, plane, hertz)
        elif is_scikit_network(part):
            plane = across_two_port(name, part, plane, hertz)
        else:
            hint = "give a Line, Transformer, Series, Shunt or two-port skrf.Network"
            raise TypeError(f"{name} = {part!r:.80}: {hint}")
    return plane
