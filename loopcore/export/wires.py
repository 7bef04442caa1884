"""Loops as NEC-2's straight segments: the cards that draw them, and how long they should be.

Two cards draw everything. Lengths are in metres and angles in degrees:

    GW tag count  x1 y1 z1  x2 y2 z2  radius       a straight wire of `count` equal segments
    GM step copies  rx ry rz  dx dy dz  first      rotate about x, y and z, and then shift

GM acts on the wires from tag `first` onward. It moves them if `copies` is 0, and otherwise adds
copies whose tags rise by `step`. nec.py has already checked that no loop holds an array.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._model.loop import TiltedLoop
from .._model.polygon import PolygonLoop
from .._model.shapes import Shape
from .._model.types import Array

CARD_COLUMNS = 80  # all that NEC-2 reads of a card

# The NEC-2 manual's limits on the length of a segment.
SHORTEST_IN_WAVELENGTHS = 0.001
LONGEST_IN_WAVELENGTHS = 0.1
SHORTEST_IN_RADII = 8

# Segments in one loop.
MAX_DECK_SEGMENTS = 10_000
AUTO_SEGMENTS = 72  # 5° each, so that NEC's gap is that of Figs. 4 and 5
AUTO_SEGMENTS_PER_WAVELENGTH = 20  # half the longest that NEC allows
FEWEST_AUTO_SEGMENTS = 12


def _card_number(value: float, digits: int) -> str:
    """The number in few characters: .05 for 0.05, and 1e-5 for 1e-05."""
    sign = "-" if value < 0 else ""
    magnitude = f"{abs(value):.{digits}g}".replace("e-0", "e-")
    return sign + (magnitude.lstrip("0") or "0")


def card(start: str, *values: float, digits: int = 12) -> str:
    """A card's name and whole numbers, then its real ones with as many digits as will fit."""
    numbers = [_card_number(value, digits) for value in values]
    text = " ".join([start, *numbers])
    if len(text) > CARD_COLUMNS:
        return card(start, *values, digits=digits - 1)
    return text


class SegmentAddress(NamedTuple):
    """How a card names one segment."""

    tag: int  # of its straight wire: the number, in the whole deck, of that wire's first segment
    place: int  # in that wire, from 1


@dataclass(frozen=True)
class SegmentedLoop:
    """A loop's geometry cards, and its segments in order around it."""

    count: int  # as asked for; a polygon's corners may change it a little
    cards: list[str]
    addresses: list[SegmentAddress]
    lengths: Array  # m
    phi: Array  # of each centre, rad

    def nearest(self, phi: float) -> SegmentAddress:
        """The address of the segment whose centre is closest to φ."""
        closeness = np.cos(self.phi - phi)
        return self.addresses[np.argmax(closeness)]


def _wire_card(tag: int, count: int, ends: list[float], loop: Shape, digits: int) -> str:
    """A straight section of the loop's wire; `ends` holds x, y and z of each end in turn."""
    wire_radius = float(f"{loop.wire_radius:.5g}")  # to leave the ends more columns
    return card(f"GW {tag} {count}", *ends, wire_radius, digits=digits)


def _move_cards(first: int, degrees: Array, shift: Array) -> list[str]:
    """A card that rotates the latest loop about x, y and z and shifts it; none if it is unmoved."""
    if not degrees.any() and not shift.any():
        return []
    return [card("GM 0 0", *degrees, *shift, first)]


def _cut_circle(loop: TiltedLoop, count: int, first: int) -> SegmentedLoop:
    """A regular polygon with the loop's perimeter: one segment, and copies rotated about z."""
    half_side = np.pi * float(loop.radius) / count
    apothem = half_side / np.tan(np.pi / count)
    # NEC rotates about the origin, so a loop that is to be tilted is drawn there, and then raised.
    z = 0.0 if loop.tilt else float(loop.height)
    ends = [apothem, -half_side, z, apothem, half_side, z]
    degrees = np.degrees(np.array([0, loop.tilt, loop.heading]))
    shift = np.array([loop.x, loop.y, loop.height - z])
    # A GR card would run faster, but it costs nec2c accuracy and repeats a load on every segment.
    cards = [
        _wire_card(first, 1, ends, loop, digits=8),
        card(f"GM 1 {count - 1}", 0, 0, 360 / count, 0, 0, 0, first),
        *_move_cards(first, degrees, shift),
    ]
    addresses = [SegmentAddress(first + index, 1) for index in range(count)]
    lengths = np.full(count, 2 * half_side)
    phi = np.arange(count) * 2 * np.pi / count
    return SegmentedLoop(count, cards, addresses, lengths, phi)


def _wire_joints(loop: PolygonLoop, step: float) -> Array:
    """The φ at which straight wires meet, in order from the start of the wire that is fed.

    They meet at each bend, and on either side of the feed and of each load that has room. `step`
    is the angle (rad) of one segment.
    """
    directions = np.diff(loop.path, axis=0)  # [side, xyz]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    turn = np.linalg.norm(directions - np.roll(directions, 1, axis=0), axis=1)  # rad, if small
    joints = loop.corner_angles[turn > 1e-6]  # a corner may lie in the middle of a straight side

    for phi in [0.0, *(float(load.phi) for load in loop.loads)]:
        has_room = np.cos(joints - phi).max() < np.cos(step)
        if has_room:
            joints = np.append(joints, [phi - step / 2, phi + step / 2])

    joints = np.sort(joints % (2 * np.pi))
    if joints[0] == 0:  # the feed is at a bend
        return np.append(joints, 2 * np.pi)
    return np.append(joints[-1] - 2 * np.pi, joints)


def _cut_polygon(loop: PolygonLoop, count: int, first: int) -> SegmentedLoop:
    """A wire for each straight section, in segments of about equal length."""
    step = 2 * np.pi / count
    joints = _wire_joints(loop, step)
    stretches = np.diff(joints)  # rad
    # Round to the nearest integer. A half is always rounded up, despite rounding error, so that
    # equal sections are divided equally.
    nearest_whole = np.floor(stretches / step + 0.501)
    counts = np.maximum(nearest_whole, 1).astype(int)
    tags = first + np.cumsum(counts) - counts

    # A loop far from the origin is drawn at the origin and then moved, or its cards would lack the
    # digits.
    is_far = abs(loop.corners[0]) > loop.perimeter
    origin = loop.corners[0] * is_far
    ends = loop.points(joints).T - origin  # [joint, xyz]
    ends[abs(ends) < 1e-9 * loop.perimeter] = 0  # rounding error would waste a card's columns
    ends[-1] = ends[0]

    cards = []
    addresses = []
    for tag, in_wire, start, stop in zip(tags, counts, ends[:-1], ends[1:], strict=True):
        cards.append(_wire_card(tag, in_wire, [*start, *stop], loop, digits=6))
        addresses += [SegmentAddress(tag, place) for place in range(1, in_wire + 1)]
    cards += _move_cards(first, degrees=np.zeros(3), shift=origin)

    arcs = np.repeat(stretches / counts, counts)  # of each segment, rad
    lengths = arcs * loop.perimeter / (2 * np.pi)
    phi = joints[0] + np.cumsum(arcs) - arcs / 2
    return SegmentedLoop(count, cards, addresses, lengths, phi)


def cut_into_segments(loop: Shape, count: int, first: int) -> SegmentedLoop:
    """The loop in about `count` segments, numbered in the deck from `first`."""
    if isinstance(loop, PolygonLoop):
        return _cut_polygon(loop, count, first)
    return _cut_circle(loop, count, first)


def broken_rules(segments: SegmentedLoop, loop: Shape, wavelengths: Array) -> list[str]:
    """The length of the worst segment, for each of NEC's rules that is violated."""
    longest = segments.lengths.max() / wavelengths.min()
    shortest = segments.lengths.min() / wavelengths.max()
    radii = segments.lengths.min() / loop.wire_radius
    broken = []
    if longest > LONGEST_IN_WAVELENGTHS:
        broken.append(f"{longest:.3g} wavelengths (NEC's maximum is {LONGEST_IN_WAVELENGTHS})")
    if shortest < SHORTEST_IN_WAVELENGTHS:
        broken.append(f"{shortest:.3g} wavelengths (NEC's minimum is {SHORTEST_IN_WAVELENGTHS})")
    if radii < SHORTEST_IN_RADII:
        broken.append(f"{radii:.3g} wire radii (NEC's minimum is {SHORTEST_IN_RADII})")
    return broken


def _suitable_count(loop: Shape, wavelengths: Array) -> float:
    """72 segments, or 20 a wavelength if that is more, unless NEC's rules call for fewer.

    Where no count satisfies every rule, segments are too short rather than too long. The count is a
    multiple of four, so that a load at a quarter turn stays where it is.
    """
    length = float(loop.perimeter)
    least_length = max(
        SHORTEST_IN_WAVELENGTHS * wavelengths.max(), SHORTEST_IN_RADII * loop.wire_radius
    )
    most_length = LONGEST_IN_WAVELENGTHS * wavelengths.min()
    wanted = max(AUTO_SEGMENTS, AUTO_SEGMENTS_PER_WAVELENGTH * length / wavelengths.min())
    most = length / least_length
    fewest = max(FEWEST_AUTO_SEGMENTS, length / most_length)

    per_quarter = min(np.ceil(wanted / 4), most // 4)
    per_quarter = max(per_quarter, np.ceil(fewest / 4))
    return 4 * per_quarter


def cut_to_suit(loop: Shape, wavelengths: Array, first: int) -> SegmentedLoop:
    """The loop in segments that satisfy NEC's rules at all these wavelengths (m), if any can."""
    count = _suitable_count(loop, wavelengths)
    # A polygon's segments are not all alike, so a count near that one may do better. If none
    # does, the last try is the count itself again.
    for change in (0, -4, 4, -8, 8, -12, 12, 0):
        trial = int(np.clip(count + change, FEWEST_AUTO_SEGMENTS, MAX_DECK_SEGMENTS))
        segments = cut_into_segments(loop, trial, first)
        if not broken_rules(segments, loop, wavelengths):
            break
    return segments
