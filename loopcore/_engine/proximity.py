"""An estimate of the proximity effect, which thin-wire theory leaves out, so as to warn of it.

The theory spreads the current evenly round each wire. A magnetic field H across the wire, from a
turn close by, also drives eddy currents in it. A round wire in a uniform field loses

    P = (2π/σ) Re[γa I₁(γa)/I₀(γa)] |H|²  watts a metre,   γ² = jωμ₀σ,

which for a thin skin is 2πa R_s |H|². H is found from the solved current by the Biot-Savart law:
only wire that is a few radii away counts, and that is far less than a wavelength. The eddy
currents' own field is left out, so the estimate is low for wires within about four radii.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ive

from .._model.geometry import dot, norm
from .._model.media import MU_0
from .._model.messages import ThinWireWarning, warn
from .._model.shapes import Shape
from .._model.sweep import blocks
from .._model.types import Array
from .impedances import THIN_SKIN, skin_impedance
from .interface import Currents

NOTABLE_LOSS = 0.05  # of the loss in the wire
LEAST_PIECES = 48  # of each loop, for the sum along it


class _Pieces(NamedTuple):
    """Loops cut into short, straight pieces. The first axis of each array is the piece."""

    loop: Array  # the index of its loop
    phi: Array  # of its middle
    start: Array  # [xyz], m
    end: Array


def _cut_into_pieces(loops: Sequence[Shape]) -> _Pieces:
    parts = []
    for index, loop in enumerate(loops):
        corners = np.union1d(loop.corner_angles, [0, 2 * np.pi])
        counts = np.ceil(np.diff(corners) / (2 * np.pi) * LEAST_PIECES).astype(int)
        sides = zip(corners[:-1], corners[1:], counts, strict=True)
        edges = np.unique(np.concatenate([np.linspace(a, b, n + 1) for a, b, n in sides]))
        points = loop.points(edges).T
        middles = (edges[:-1] + edges[1:]) / 2
        parts.append((np.full(middles.size, index), middles, points[:-1], points[1:]))
    return _Pieces(*map(np.concatenate, zip(*parts, strict=True)))


def _transverse_fields(pieces: _Pieces) -> Iterator[tuple[slice, Array]]:
    """H (A/m) across some pieces at their middles, for 1 A in each, as [piece, source, xyz]."""
    count = pieces.phi.size
    middles = (pieces.start + pieces.end) / 2
    axes = pieces.end - pieces.start
    axes /= norm(axes)[:, None]
    for part in blocks(count, 12 * count):
        to_start = pieces.start - middles[part, None]
        to_end = pieces.end - middles[part, None]
        r_start = norm(to_start)
        r_end = norm(to_end)
        # The Biot-Savart law for a straight segment, which has no field on its own axis.
        denominator = r_start * r_end * (r_start * r_end + dot(to_start, to_end))
        denominator[np.arange(len(denominator)), np.arange(count)[part]] = np.inf
        h = np.cross(to_start, to_end) * ((r_start + r_end) / (4 * np.pi * denominator))[..., None]
        own_axes = axes[part, None]
        yield part, h - dot(h, own_axes)[..., None] * own_axes


def _eddy_loss(loop: Shape, omega: Array) -> Array:
    """Watts in a metre of the wire, in a field of 1 A/m across it."""
    if np.isinf(loop.wire_conductivity):
        return np.zeros(omega.size)
    gamma_a = loop.wire_radius * np.sqrt(1j * omega * MU_0 * loop.wire_conductivity)
    safe = np.where(abs(gamma_a) > THIN_SKIN, THIN_SKIN, gamma_a)
    return 2 * np.pi / loop.wire_conductivity * (gamma_a * ive(1, safe) / ive(0, safe)).real


def _may_be_notable(loops: Sequence[Shape], pieces: _Pieces) -> bool:
    """Whether the loss could count, for a thin skin and with the fields of all pieces adding."""
    radius = max(loop.wire_radius for loop in loops)
    h = np.concatenate([norm(fields).sum(axis=1) for _, fields in _transverse_fields(pieces)])
    return bool(2 * (2 * np.pi * radius * h.max()) ** 2 > NOTABLE_LOSS)


def warn_of_proximity(loops: Sequence[Shape], omega: Array, currents: Currents) -> None:
    """Warn if the proximity effect would add notably to the loss in the wires, at any ω (rad/s)."""
    if all(np.isinf(loop.wire_conductivity) for loop in loops):
        return
    pieces = _cut_into_pieces(loops)
    if not _may_be_notable(loops, pieces):
        return

    omega = abs(omega)
    amperes = np.hstack([currents.at(pieces.phi[pieces.loop == i], i) for i in range(len(loops))])
    h_squared = np.zeros(amperes.shape)  # [point, piece]
    for part, fields in _transverse_fields(pieces):
        for component in fields.T:
            h_squared[:, part] += abs(amperes @ component) ** 2

    lengths = norm(pieces.end - pieces.start)
    eddy_loss = np.transpose([_eddy_loss(loop, omega) for loop in loops])[:, pieces.loop]
    resistance = np.transpose([skin_impedance(loop, omega).real for loop in loops])[:, pieces.loop]
    # A perfect wire counts as the best of the real ones. Or else a perfect loop that feeds a
    # detuned one would have almost no loss, beside which the faintest eddy current is large.
    least = np.where(resistance > 0, resistance, np.inf).min(axis=1, keepdims=True)
    resistance = np.maximum(resistance, least)
    left_out = (eddy_loss * h_squared) @ lengths
    counted = (resistance * abs(amperes) ** 2) @ lengths / 2
    shares = left_out / np.where(counted > 0, counted, np.inf)

    worst = shares.argmax()
    if shares[worst] > NOTABLE_LOSS:
        ohms = 2 * left_out[worst] / abs(amperes[worst]).max() ** 2
        warn(
            f"the wires are so close that the proximity effect, which is left out, would add about "
            f"{100 * shares[worst]:.0f} % to their loss at {omega[worst] / 2e6 / np.pi:.4g} MHz "
            f"({ohms:.2g} ohm where the current is greatest); space them further apart, or add "
            "that resistance as a Load",
            ThinWireWarning,
        )
