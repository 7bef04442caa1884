"""Where wires run close to each other or to the ground, and what each cross-section there cuts.

The plane at right angles to a wire cuts the wires next to it. Those that are roughly parallel to it
are its neighbours, and with it they form the two-dimensional problem of `_engine/cross_section.py`.
Each wire is divided into stretches along which that problem hardly changes. This depends on the
geometry alone, so refining a mesh does not alter it.

Every criterion is a smooth weight, so that no result jumps as a wire is moved. A position (`place`)
is an arc length along a wire, and all lengths are in metres.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._model.geometry import dot, norm, self_approaches
from ..._model.polygon import PolygonLoop
from ..._model.shapes import OUTLINE_SIDES, Shape, is_horizontal_circle, outline
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._model.wire import outer_radius
from ..._numerics.quadrature import unit_rule
from ..cross_section import ElectricField, clear_distance, taper

# Wires that cross at a greater angle are close for so short a length that they are left out.
CROSSING_ANGLE = np.radians(60)
# Wires are treated as straight only within this fraction of the smaller loop's radius.
STRAIGHT_FRACTION = 0.5
# Part of the same loop is a neighbour only if it is this many times further along the wire than
# through space. That leaves out the other side of any corner wider than 11°, and of a single-turn
# loop.
DETOUR = 10.0
HAIRPIN_ANGLE = np.radians(5)  # between two sides that run in opposite directions
# Two wires are clear of each other at the distance at which one is clear of its image: their
# reach. The fields of many neighbours add up, so they count together out to this many reaches.
MANY_REACHES = 4

SAMPLES = 2048  # along each loop, at which its closeness to others is measured
LEAST_SAMPLES = 4  # on a side
CIRCLE_ARCS = 16  # into which a circle is divided, as a polygon is into sides
CLOSENESS_STEP = 0.02  # the change in √Δ along a stretch; its midpoint then gives Δ to 1 %
FIELD_NODES = 8  # along a stretch, for the mean of the magnetic field


class Stretch(NamedTuple):
    """A length of wire, and the cross-section through its middle.

    Each array has an element for each wire that is cut: itself, and then the nearest first.
    """

    start: float
    stop: float
    ground_strength: float  # from 0 to 1, by which the images in the ground are scaled
    loops: Array  # the index of each wire's loop
    places: Array  # along that loop
    rates: Array  # metres along that wire for each along this one; negative if it runs backwards
    centres: Array  # x + j·height in the cross-section
    weights: Array  # from 0 to 1, by which each wire's field and its response are scaled
    is_within_reach: Array  # whether it is near enough for its multipoles to count
    gradients: Array  # [wire, loop]: `_extra_gradients` at each wire, as ∂Φ/∂x + j ∂Φ/∂y


class _Stations(NamedTuple):
    """Points on one loop, with all that the planes through them cut."""

    points: Array  # [station, xyz]
    tangents: Array
    heights: Array  # [station], measured in the plane
    ground_strength: Array
    wire_strength: Array  # from 0 to 1, by how close the neighbours are together
    # The rest are [neighbour], by station and then by increasing distance.
    station: Array
    loops: Array
    places: Array
    offsets: Array  # [neighbour, xyz], from the station
    alignments: Array  # the cosine of the angle between the two wires
    weights: Array
    in_reaches: Array  # the distance divided by the reach


class _Division(NamedTuple):
    """One loop, divided into stretches."""

    ends: Array  # [stretch, start or stop]
    middles: _Stations
    gradients: Array  # [stretch, loop, xyz], from `_extra_gradients`


def find_stretches(
    loops: Sequence[Shape], separations: Array, *, over_ground: bool
) -> list[Stretch]:
    """The stretches that need a correction. Each loop is separations[loop] from the nearest other.

    A horizontal circle's correction for the ground alone is in its self term, and needs none.
    """
    farthest = 2 * MANY_REACHES * max(float(clear_distance(loop)) for loop in loops)
    divisions = {}
    for index, loop in enumerate(loops):
        is_low = loop.lowest < clear_distance(loop) and not is_horizontal_circle(loop)
        has_neighbours = separations[index] < farthest or _doubles_back(loop, farthest)
        if not (has_neighbours or (over_ground and is_low)):
            continue
        ends = _stretch_ends(loops, index, over_ground=over_ground)
        if ends.size:
            middles = _stations(loops, index, ends.mean(axis=1), over_ground=over_ground)
            gradients = _extra_gradients(loops, index, ends, middles)
            divisions[index] = _Division(ends, middles, gradients)
    return [stretch for index in divisions for stretch in _stretches(loops, index, divisions)]


def _doubles_back(loop: Shape, farthest: float) -> bool:
    """A quick test of whether a loop may be its own neighbour."""
    if not isinstance(loop, PolygonLoop):
        return False
    distance, along = self_approaches(loop.path)
    nearest = distance.min(axis=0)
    # Two sides may be furthest apart along the wire in their middles, unless they meet at an angle.
    sides = np.diff(loop.path, axis=0)
    lengths = norm(sides)
    is_sharp = sides @ sides.T < -np.cos(3 / DETOUR) * np.outer(lengths, lengths)
    along += 2 * np.minimum.outer(lengths, lengths) * ((nearest > loop.wire_radius) | is_sharp)
    takes_detour = (along > DETOUR / 2 * (distance + loop.wire_radius)).any(axis=0)
    return bool(np.any(takes_detour & (nearest < farthest)))


def _angles(loop: Shape, places: Array) -> Array:
    return 2 * np.pi * places / loop.perimeter


def _cuts(loop: Shape, points: Array, normals: Array) -> tuple[Array, Array]:
    """Where the planes through some points cut a loop: the plane's index, and the arc length."""
    levels = dot(points, normals)[:, None]
    if isinstance(loop, PolygonLoop):
        ahead = normals @ loop.path.T - levels  # [plane, corner]
        plane, side = np.nonzero(np.diff(ahead > 0))
        fraction = ahead[plane, side] / (ahead[plane, side] - ahead[plane, side + 1])
        lengths = norm(np.diff(loop.path, axis=0))
        return plane, np.cumsum(lengths)[side] - (1 - fraction) * lengths[side]

    # A circle's point is ahead of the plane by `middle` + Re[conj(`swing`) exp(jφ)].
    at_0, at_quarter, at_half = (normals @ loop.points(np.pi / 2 * np.arange(3)) - levels).T
    middle = (at_0 + at_half) / 2
    swing = (at_0 - middle) + 1j * (at_quarter - middle)
    plane = np.flatnonzero(abs(middle) < abs(swing))
    half_arc = np.arccos(-middle[plane] / abs(swing[plane]))
    angles = np.angle(swing[plane]) + np.outer([-1, 1], half_arc)
    return np.tile(plane, 2), angles.ravel() % (2 * np.pi) * loop.radius


def _parallel_weight(alignment: Array) -> Array:
    """The weight of a wire whose angle to another has this cosine."""
    return taper(np.arccos(np.minimum(abs(alignment), 1)) / CROSSING_ANGLE)


def _distance_along(loop: Shape, places: Array, others: Array, alignments: Array) -> Array:
    """The distance between two positions along a loop, by the shorter arc.

    The legs of a hairpin are neighbours right up to its bend, so there it is at least their length.
    """
    along = abs(others - places)
    along = np.minimum(along, loop.perimeter - along)
    if not isinstance(loop, PolygonLoop):
        return along
    sides = norm(np.diff(loop.path, axis=0))
    own_side = sides[np.searchsorted(np.cumsum(sides)[:-1], places)]
    is_hairpin = taper(np.arccos(np.clip(-alignments, -1, 1)) / HAIRPIN_ANGLE)
    return np.maximum(along, is_hairpin * own_side)


def _stations(loops: Sequence[Shape], index: int, places: Array, *, over_ground: bool) -> _Stations:
    """The cross-sections at some positions on one of the loops."""
    own = loops[index]
    points = own.points(_angles(own, places)).T
    tangents = own.tangents(_angles(own, places)).T

    found = []
    for other_index, other in enumerate(loops):
        station, other_places = _cuts(other, points, tangents)
        offsets = other.points(_angles(other, other_places)).T - points[station]
        alignments = dot(other.tangents(_angles(other, other_places)).T, tangents[station])
        distances = norm(offsets)
        straight_length = STRAIGHT_FRACTION * min(own.perimeter, other.perimeter) / (2 * np.pi)
        weights = _parallel_weight(alignments) * taper(distances / straight_length)
        if other_index == index:
            along = _distance_along(own, places[station], other_places, alignments)
            weights *= taper(DETOUR * (distances + own.wire_radius) / (along + 1e-300))
        reach = 2 * max(clear_distance(own), clear_distance(other))
        other_loops = np.full(station.size, other_index)
        columns = (
            station,
            other_loops,
            other_places,
            offsets,
            alignments,
            weights,
            distances / reach,
        )
        found.append([column[weights > 0] for column in columns])
    neighbours = [np.concatenate(column) for column in zip(*found, strict=True)]
    station, _, _, offsets, _, weights, in_reaches = neighbours

    # The neighbours together are as close as one wire with the same sum of 1/distance².
    crowding = weights * taper(in_reaches / MANY_REACHES) / in_reaches**2
    wire_strength = taper((np.bincount(station, crowding, places.size) + 1e-300) ** -0.5)

    # A wire meets its image at twice its slope. Among neighbours, the ground counts at any height.
    horizontal = norm(tangents[:, :2])
    is_shallow = _parallel_weight(np.maximum(2 * horizontal**2 - 1, 0))
    heights = points[:, 2] / np.where(is_shallow > 0, horizontal, 1)
    is_near = np.maximum(taper(heights / clear_distance(own)), wire_strength)
    ground_strength = over_ground * is_shallow * is_near

    order = np.lexsort([norm(offsets), station])
    by_station = [column[order] for column in neighbours]
    return _Stations(points, tangents, heights, ground_strength, wire_strength, *by_station)


def _two_wire_correction(ratio: Array) -> Array:
    """|Δ| of two like conductors, whose distance is `ratio` times that at which they touch."""
    ratio = np.maximum(ratio, 1)
    return np.log(2 * ratio) - np.arccosh(ratio)


def _stretch_ends(loops: Sequence[Shape], index: int, *, over_ground: bool) -> Array:
    """The ends of one loop's stretches, as [stretch, start or stop]."""
    loop = loops[index]
    turns = loop.corner_angles / (2 * np.pi)
    if not turns.size:
        turns = np.arange(CIRCLE_ARCS) / CIRCLE_ARCS
    corners = np.append(turns, 1) * loop.perimeter
    counts = np.maximum(np.rint(SAMPLES * np.diff(turns, append=1)), LEAST_SAMPLES).astype(int)
    corner_numbers = np.append(0, np.cumsum(counts))
    edges = np.interp(np.arange(counts.sum() + 1), corner_numbers, corners)
    sampled = _stations(loops, index, (edges[:-1] + edges[1:]) / 2, over_ground=over_ground)

    # An estimate of |Δ| shows where the cross-section changes.
    radii = np.array([ElectricField.solid_radius(one) for one in loops])
    pairs = _two_wire_correction(norm(sampled.offsets) / (radii[index] + radii[sampled.loops]))
    by_wires = np.bincount(sampled.station, sampled.weights * pairs, edges.size - 1)
    by_ground = _two_wire_correction(sampled.heights / radii[index])
    closeness = sampled.wire_strength * by_wires + sampled.ground_strength * by_ground
    if is_horizontal_circle(loop):
        closeness *= sampled.wire_strength > 0
    levels = np.ceil(np.sqrt(closeness) / CLOSENESS_STEP)

    breaks = np.union1d(corner_numbers, 1 + np.flatnonzero(np.diff(levels)))
    ends = np.column_stack([edges[breaks[:-1]], edges[breaks[1:]]])
    return ends[levels[breaks[:-1]] > 0]


def _stretches(
    loops: Sequence[Shape], index: int, divisions: Mapping[int, _Division]
) -> Iterator[Stretch]:
    """The stretches of one of the divided loops."""
    loop = loops[index]
    ends, cut, own_gradients = divisions[index]
    radii = np.array([outer_radius(one) for one in loops])
    is_bare = np.array([not one.insulation for one in loops])
    curvatures = np.zeros_like(cut.points)
    if not isinstance(loop, PolygonLoop):
        curvatures = (np.array([loop.x, loop.y, loop.height]) - cut.points) / loop.radius**2
    gradients = _gradients_at_neighbours(cut, divisions, len(loops))

    bounds = np.searchsorted(cut.station, np.arange(len(ends) + 1))
    for i, (start, stop) in enumerate(ends):
        axes = _plane_axes(cut.tangents[i])
        rows = np.arange(bounds[i], bounds[i + 1] if cut.wire_strength[i] else bounds[i])
        centres = np.append(0, cut.offsets[rows] @ axes)
        wires = np.append(index, cut.loops[rows])
        is_skew = np.append(False, abs(cut.alignments[rows]) < 1 - 1e-12)
        rows = rows[_are_distinct(centres, radii[wires], is_skew & is_bare[wires])[1:]]
        offsets = cut.offsets[rows]
        yield Stretch(
            start=start,
            stop=stop,
            ground_strength=cut.ground_strength[i],
            loops=np.append(index, cut.loops[rows]),
            places=np.append((start + stop) / 2, cut.places[rows]),
            rates=np.append(1, (1 - offsets @ curvatures[i]) / cut.alignments[rows]),
            centres=np.append(0, offsets @ axes) + 1j * cut.heights[i],
            weights=np.append(1, cut.weights[rows] * cut.wire_strength[i]),
            is_within_reach=np.append(True, cut.in_reaches[rows] < MANY_REACHES),
            gradients=np.vstack([own_gradients[i] @ axes, gradients[rows] @ axes]),
        )


def _plane_axes(tangent: Array) -> Array:
    """x̂ + jŷ at right angles to a tangent. Unless the wire is vertical, x̂ is horizontal."""
    azimuth = np.arctan2(tangent[1], tangent[0])
    across = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
    return across + 1j * np.cross(tangent, across)


def _are_distinct(centres: Array, radii: Array, may_merge: Array) -> Array:
    """False for a wire that overlaps an earlier one, as the legs of a sharp corner do at its tip.

    Bare wires at an angle `may_merge` like that, and are then left out just before they touch.
    """
    margin = np.where(may_merge[:, None] | may_merge, 1e-3, -1e-9)
    overlaps = abs(centres[:, None] - centres) < (radii[:, None] + radii) * (1 + margin)
    return ~np.tril(overlaps, -1).any(axis=1)


# --------------------------------------------------------------------------------------------------
# The magnetic field that the two-dimensional problem lacks.
#
# The turns of a coil are not infinite and straight. In a long solenoid the difference is half of
# the field inside it, and can add a third to the resistance. So the wires in a cross-section are
# also put in the field of the whole loops, by the Biot-Savart law, minus that of the infinite
# lines. This field comes from far along the wire, and is taken for each loop's mean current.


def _extra_gradients(loops: Sequence[Shape], index: int, ends: Array, cut: _Stations) -> Array:
    """∇Φ of that field along each stretch of a loop, per ampere, as [stretch, loop, xyz].

    Both fields have R² + softening² in place of R². That leaves their difference as it was far
    from a wire, and keeps it finite and smooth near a corner or a crossing.
    """
    gradients = np.zeros((len(ends), len(loops), 3))
    if not cut.wire_strength.any():
        return gradients
    own = loops[index]
    chords = [one.perimeter / OUTLINE_SIDES for one in loops if not isinstance(one, PolygonLoop)]
    least = max([outer_radius(own), *chords])
    softening = np.maximum(np.diff(ends)[:, 0] / (2 * FIELD_NODES), least)

    # On a circle the tangent turns along a stretch, so only its middle is sampled.
    nodes, weights = unit_rule(FIELD_NODES if isinstance(own, PolygonLoop) else 1)
    along = np.diff(ends) / 2 * nodes  # [stretch, node]
    points = cut.points[:, None] + along[..., None] * cut.tangents[:, None]
    for other_index, other in enumerate(loops):
        path = outline(other)
        for part in blocks(len(ends), 16 * nodes.size * len(path)):
            field = weights / 2 @ _biot_savart(path, points[part], softening[part])
            gradients[part, other_index] = np.cross(cut.tangents[part], field)

    strengths = cut.weights * np.sign(cut.alignments)
    squares = dot(cut.offsets, cut.offsets) + softening[cut.station] ** 2
    of_lines = (strengths / squares)[:, None] * cut.offsets
    np.subtract.at(gradients, (cut.station, cut.loops), of_lines)
    return gradients * cut.wire_strength[:, None, None]


def _biot_savart(path: Array, points: Array, softening: Array) -> Array:
    """2πH for an ampere along straight sides, at points[stretch, node, xyz]."""
    sides = np.diff(path, axis=0)
    lengths = norm(sides)
    axes = sides / lengths[:, None]
    from_start = points[:, :, None] - path[:-1]  # [stretch, node, side, xyz]
    along = dot(from_start, axes)
    around = np.cross(axes, from_start)
    aside_squared = dot(around, around) + softening[:, None, None] ** 2
    at_start = along / np.sqrt(along**2 + aside_squared)
    at_end = (along - lengths) / np.sqrt((along - lengths) ** 2 + aside_squared)
    return np.einsum("pns,pnsx->pnx", (at_start - at_end) / (2 * aside_squared), around)


def _gradients_at_neighbours(
    cut: _Stations, divisions: Mapping[int, _Division], loop_count: int
) -> Array:
    """The extra gradient on each neighbour's own stretch, as [neighbour, loop, xyz]."""
    gradients = np.zeros((cut.loops.size, loop_count, 3))
    for index, division in divisions.items():
        starts, stops = division.ends.T
        stretch = np.searchsorted(starts, cut.places, "right") - 1
        is_on_it = (cut.loops == index) & (stretch >= 0) & (cut.places <= stops[stretch])
        gradients[is_on_it] = division.gradients[stretch[is_on_it]]
    # Φ is the vector potential along the wire, and so changes sign with the wire's direction.
    return gradients * np.sign(cut.alignments)[:, None, None]
