"""A scikit-rf two-port as a part of the feed: port 1 faces the radio, and port 2 the loop."""

import sys
from typing import Any, Protocol, TypeGuard

import numpy as np
from scipy.interpolate import CubicSpline

from .._model.checks import require
from .._model.messages import AccuracyWarning, warn
from .._model.types import Array, Reals
from .parts import ReferencePlane

SAME_FREQUENCY = 1e-9  # relative tolerance for rounding in a unit conversion or a printed number
LARGEST_S_STEP = 0.3  # between samples; a spline then follows a rotating phasor to about 3e-4
NO_TRANSMISSION = 1e-9  # −180 dB, which is below any analyser's noise
ONE_WAY = 1e-4  # relative to the other direction; no isolator achieves this 80 dB
POWER_ROUNDING = 1e-12  # a loss or gain below this fraction of the incident power is ignored


class ScikitNetwork(Protocol):
    """The members of `skrf.Network` that are used, so that scikit-rf need not be imported."""

    @property
    def f(self) -> Array: ...
    @property
    def s(self) -> Array: ...
    @property
    def z0(self) -> Array: ...
    def copy(self) -> Any: ...


def is_scikit_network(item: object) -> TypeGuard[ScikitNetwork]:
    """Whether this is a `skrf.Network`. If so, the caller has already imported scikit-rf."""
    return "skrf" in sys.modules and isinstance(item, sys.modules["skrf"].Network)


def with_plain_references(name: str, network: ScikitNetwork, ports: int) -> ScikitNetwork:
    """The network, renormalised to 50 Ω unless each port has one real reference impedance."""
    if not len(network.f):
        raise ValueError(f"{name} is an empty Network: give one that holds data")
    found = network.s.shape[1]
    if found != ports:
        hint = "give a two-port" if ports == 2 else "give a one-port, such as its .s11"
        raise ValueError(f"{name} is a Network of {found} port{'s' * (found > 1)}: {hint}")
    require(np.isfinite(network.s), f"{name}.s", network.s, "give finite S-parameters")
    require(network.z0.real > 0, f"{name}.z0", network.z0, "give a reference above zero, in ohms")
    if np.all(network.z0 == network.z0[0].real):
        return network
    renormalised = network.copy()
    renormalised.renormalize(50)
    return renormalised


def _require_both_directions(name: str, s: Array) -> None:
    """Refuse the half of a two-port that an analyser with one source measures."""
    largest = {"S12": abs(s[:, 0, 1]).max(), "S21": abs(s[:, 1, 0]).max()}
    # A file in decibels cannot represent zero, and holds a very small value instead.
    least = max(NO_TRANSMISSION, ONE_WAY * max(largest.values()))
    for label, transmission in largest.items():
        if transmission < least:
            raise ValueError(
                f"{name} has {label} = 0, or nearly, throughout, so it was measured one way, as a "
                "NanoVNA does: also measure it with its ports reversed, for S12 and S22. If it is "
                "the same from both ends, as a cable is, copy S21 to S12 and S11 to S22 with "
                "part.s[:, :, 1] = part.s[:, ::-1, 0]"
            )


def _scattering_at(name: str, network: ScikitNetwork, frequency: Reals) -> Array:
    """S[..., 2, 2] at these frequencies (Hz), by a cubic spline between the network's own."""
    known = network.f
    require(np.diff(known) > 0, f"{name}.f", known[1:], "sort its frequencies to increase")
    low = known[0] * (1 - SAME_FREQUENCY)
    high = known[-1] * (1 + SAME_FREQUENCY)
    hint = f"{name} is known only from {known[0]:.9g} to {known[-1]:.9g} Hz; keep to that band"
    require((frequency >= low) & (frequency <= high), "frequency", frequency, hint)
    if known.size == 1:
        return network.s[0]
    _warn_if_coarse(name, network, np.ravel(frequency))
    return CubicSpline(known, network.s)(frequency)


def _warn_if_coarse(name: str, network: ScikitNetwork, frequency: Array) -> None:
    """Warn if a frequency falls between samples that are too far apart to interpolate."""
    known = network.f
    above = np.clip(np.searchsorted(known, frequency), 1, known.size - 1)
    below = above - 1
    distance = np.minimum(frequency - known[below], known[above] - frequency)
    between = distance > SAME_FREQUENCY * frequency

    change = abs(network.s[above] - network.s[below]).max(axis=(1, 2))
    turn = abs(np.angle(network.s[above, 1, 0] * network.s[below, 1, 0].conj()))
    step = np.maximum(change, turn)
    # With fewer than four samples, the spline is a line or a parabola, and needs shorter steps.
    largest = LARGEST_S_STEP if known.size >= 4 else LARGEST_S_STEP / 6
    coarse = between & (step > largest)
    if coarse.any():
        warn(
            f"{name} is interpolated at {frequency[coarse][0]:.6g} Hz, where its S-parameters "
            f"change by {step[coarse][0]:.2g} from one sample to the next: sample it more finely",
            AccuracyWarning,
        )


def across_two_port(
    name: str, network: ScikitNetwork, plane: ReferencePlane, frequency: Reals
) -> ReferencePlane:
    """The plane at port 1 from that at port 2, by b = S a for the power waves a and b."""
    network = with_plain_references(name, network, ports=2)
    _require_both_directions(name, network.s)
    s = _scattering_at(name, network, frequency)
    s21 = s[..., 1, 0]
    root_z1, root_z2 = np.sqrt(network.z0[0].real)

    b2 = (plane.voltage / root_z2 + plane.current * root_z2) / 2
    a2 = (plane.voltage / root_z2 - plane.current * root_z2) / 2
    # From here on every wave is scaled by S21, which saves dividing by it.
    a1 = b2 - s[..., 1, 1] * a2
    b1 = s[..., 0, 0] * a1 + s[..., 0, 1] * a2 * s21
    scale = abs(s21) ** 2

    incident = abs(a1) ** 2 + scale * abs(a2) ** 2
    heat = incident - abs(b1) ** 2 - scale * abs(b2) ** 2
    heat = np.where(abs(heat) > POWER_ROUNDING * incident, heat, 0)
    return ReferencePlane(
        voltage=(a1 + b1) * root_z1,
        current=(a1 - b1) / root_z1,
        delivered=scale * plane.delivered,
        lost=scale * plane.lost + heat,
    )
