"""The radiation integral along one wire, by Gauss-Legendre quadrature on adaptive panels.

    field(point) = Σ over the point's panels, Σ over their nodes, of G(point, node) · sources(node)

The sources are the current and its divergence, multiplied by the weights (`wire_current.py`). G is
the closed form of `green.py` plus the table of `sommerfeld_table.py`.

G is singular where the distance R to the point vanishes, which happens at a complex position along
the wire. A Bernstein ellipse has its foci at a panel's ends, and its parameter β is the sum of its
semi-axes divided by half the panel's length. If it contains no singularity, the error of a
polynomial through n nodes is of order β^−n, and that of Gauss's rule β^−2n. Each panel is therefore
bisected, for each point, until the ellipse that the tolerance requires is free of singularities.
The panels then become shorter towards the point.

A row is one point with one of its panels, and points share the panels that they have in common.
All the cases use the same panels. Lengths are in units of b.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._model.progress import steps
from ..._model.sweep import CACHE_BLOCK, blocks
from ..._model.types import Array, Reals
from ..._numerics.quadrature import legendre_projection, unit_rule
from .green import DyadicKernels, HalfSpaceGreen, Separation, closed_form_kernels
from .sommerfeld_table import CELL_PHASE, tabulated_kernels
from .spectral_green import effective_depth, effective_wavenumber, total_wavenumber
from .wire_current import WIRE_ORDER, Current, CurrentStack, Path

# This is relative to a panel's contribution to the field. It is far below the stated accuracy of
# 1e-6, since the contributions cancel.
WIRE_PANEL_TOLERANCE = 1e-11
# This is the maximum phase change along a panel (rad), times its β, since a wave grows
# exponentially out to the ellipse. The value is empirical: doubling it changes the field of a loop
# 40 wavelengths in circumference by 7e-8. The tests are too coarse to notice that, so check a new
# value on such a loop against half that value.
WIRE_PANEL_PHASE = 36.0
# This is used to estimate the work. β is 2.2 for a smooth current, and 4.9 for a rough one.
TYPICAL_ELLIPSE = 10 / np.pi


class WireQuadrature(NamedTuple):
    """Panels, and which point uses which. A row is one point with one of its panels."""

    point_of_row: Array  # in increasing order
    panel_of_row: Array
    angles: Array  # φ (rad) as [panel, node]
    weights: Array  # of I and of dI/dφ as [which, case, panel, node]


def estimate_panel_count(path: Path, green: HalfSpaceGreen, points: Array) -> Array:
    """About how many panels each point needs, apart from those graded towards it."""
    lowest = path.vertices[:, [path.vertices[2].argmin()]]
    separation = Separation.between(points, lowest)
    # No part of the wire is more than half its length from that vertex.
    nearest = np.maximum(separation.rho - path.length / 2, path.length_per_radian)
    wavenumber = total_wavenumber(green, separation._replace(rho=nearest))
    return path.edges.size + path.length * wavenumber * TYPICAL_ELLIPSE / WIRE_PANEL_PHASE


def adaptive_panels(
    path: Path, current: CurrentStack, green: HalfSpaceGreen, points: Array
) -> WireQuadrature:
    """A quadrature rule along the wire for each of points[xyz, point]."""
    nodes, _ = unit_rule(WIRE_ORDER)
    # The panels of one level of bisection, in φ, and the rows that are still to be accepted.
    half = np.diff(path.edges) / 2
    centre = path.edges[:-1] + half
    point = np.repeat(np.arange(points.shape[1]), half.size)
    panel = np.tile(np.arange(half.size), points.shape[1])

    levels = []
    earlier_panels = 0
    while point.size:
        weights = current.weights(centre, half)
        ellipse = _ellipse_needed(weights)
        ends_and_middle = path.loop.points(centre + half * np.array([[-1], [0], [1]]))
        length = 2 * half * path.length_per_radian
        good = _panel_resolves(
            green, points[:, point], ends_and_middle[..., panel], length[panel], ellipse[panel]
        )
        angles = centre[:, None] + half[:, None] * nodes
        levels.append(WireQuadrature(point[good], earlier_panels + panel[good], angles, weights))
        earlier_panels += half.size

        # Bisect each panel that failed for any point. Parent i has the children 2i and 2i + 1.
        parents, parent_of_row = np.unique(panel[~good], return_inverse=True)
        point = np.repeat(point[~good], 2)
        panel = np.add.outer(2 * parent_of_row, [0, 1]).ravel()
        centre = (centre[parents, None] + half[parents, None] * [-0.5, 0.5]).ravel()
        half = np.repeat(half[parents] / 2, 2)
    return _merge_levels(levels)


def _merge_levels(levels: list[WireQuadrature]) -> WireQuadrature:
    """All the levels as one rule, with its rows in the order of their points."""
    point = np.concatenate([level.point_of_row for level in levels])
    panel = np.concatenate([level.panel_of_row for level in levels])
    angles = np.concatenate([level.angles for level in levels])
    weights = np.concatenate([level.weights for level in levels], axis=2)
    by_point = np.argsort(point, kind="stable")
    return WireQuadrature(point[by_point], panel[by_point], angles, weights)


def _ellipse_needed(weights: Array) -> Array:
    """The β that each panel needs, given the current's weights[which, case, panel, node].

    The error is the greater of roughness·β^−n and β^−2n. The roughness is the fraction of the
    current's Legendre series that lies in its last two terms.
    """
    _, gauss_weights = unit_rule(WIRE_ORDER)
    to_series = legendre_projection(WIRE_ORDER) / gauss_weights
    series = abs(np.tensordot(to_series, weights, (1, 3)))  # [degree, which, case, panel]
    tail = series[-2:].max(axis=0)
    largest = series.max(axis=0) + 1e-300  # a uniform current has no dI/dφ at all
    roughness = (tail / largest).max(axis=(0, 1))
    roughness = np.maximum(roughness, WIRE_PANEL_TOLERANCE**0.5)
    return (roughness / WIRE_PANEL_TOLERANCE) ** (1 / WIRE_ORDER)


def _panel_resolves(
    green: HalfSpaceGreen, points: Array, ends_and_middle: Array, length: Array, ellipse: Array
) -> Array:
    """Whether each row's panel is short enough for its point, and for the waves that reach it.

    `ends_and_middle` is [xyz, start or middle or end, row], and `points` is [xyz, row].
    """
    rho, upper, lower = Separation.between(points, ends_and_middle)
    if green.has_closed_form:
        rise = points[2] - ends_and_middle[2]
        if green.lifts.any():  # the wire is then horizontal, and the nearest case is used
            rise = abs(rise[..., None] - green.lifts).min(axis=-1)
    else:
        rise = upper + effective_depth(green, lower)
    clear = ellipse_is_clear(rho**2 + rise**2, ellipse)

    nearest_rho = np.maximum(rho[1] - length / 2, 0)
    wavenumber = total_wavenumber(green, Separation(nearest_rho, upper.min(axis=0), lower))
    return clear & (wavenumber * (length * ellipse) <= WIRE_PANEL_PHASE)


def ellipse_is_clear(squared_distances: Array, ellipse: Reals) -> Array:
    """Whether R² has no zero inside the Bernstein ellipse with parameter `ellipse`.

    R²(t) is taken as the parabola through `squared_distances` at t = −1, 0 and 1, the first axis.
    """
    at_start = squared_distances[0] / squared_distances[1]
    at_end = squared_distances[2] / squared_distances[1]
    # R²(t)/R²(0) = 1 ± 2·slope·t + curvature·t². Solve it for w = 1/t, which is never infinite.
    slope = abs(at_end - at_start) / 4
    curvature = (at_start + at_end) / 2 - 1
    w = slope + np.sqrt(slope**2 - curvature + 0j)  # of the nearer zero, up to its sign
    # On the ellipse, the distances to the foci add up to |t − 1| + |t + 1| = β + 1/β.
    return abs(1 - w) + abs(1 + w) >= abs(w) * (ellipse + 1 / ellipse)


# --------------------------------------------------------------------------------------------------
# The sum over the panels.


# These bound the memory. Each group of pairs builds a table of its own, so larger ones are faster.
ROWS_AT_ONCE = 2**21
PAIRS_AT_ONCE = 2**20  # of a point and a node, over all cases; their kernels take up to 150 MB
CASE_ROWS_AT_ONCE = 2**15  # the rows of a single point, times the number of cases
CLOSING_PANELS = 32  # an allowance for the panels graded towards a point

# Beyond this many loop radii, a double-precision distance would locate each element only to 1e-10
# of the loop's size. The elements' fields nearly cancel, so long doubles are used.
LONG_DOUBLE_DISTANCE = 1e6
# A loop this many times smaller than a cell of the table takes all its elements from one cell.
SHARED_CELL_RATIO = 1000


class _WireElements(NamedTuple):
    """The current elements at the nodes of the panels."""

    positions: Array  # [xyz, panel, node]
    sources: Array  # J_x, J_y, J_z and ∇·J, times the weights, as [which, case, panel, node]


def integrate_along_wire(
    path: Path, currents: Sequence[Current], green: HalfSpaceGreen, points: Array
) -> Array:
    """E and 4πb H as [6, case, point], at points[xyz, point], for the current of each case."""
    by_height = np.argsort(points[2], kind="stable")  # points at similar heights share cells
    rows_per_point = int(estimate_panel_count(path, green, points).max()) + CLOSING_PANELS
    result = np.empty((6, green.case_count, by_height.size), complex)
    for cases in steps(blocks(green.case_count, rows_per_point, CASE_ROWS_AT_ONCE)):
        current = CurrentStack(currents[cases])
        own_green = green.select(cases)
        # The points of a large map share nearly all their panels. Those of a long sweep are few and
        # may share none, and a panel's weights take eight times the memory of a row.
        count = own_green.case_count
        width = rows_per_point * count * min(count, 8)
        for part in steps(blocks(by_height.size, width, ROWS_AT_ONCE)):
            chosen = by_height[part]
            result[:, cases, chosen] = _sum_over_panels(path, current, own_green, points[:, chosen])
    return result


def _sum_over_panels(
    path: Path, current: CurrentStack, green: HalfSpaceGreen, points: Array
) -> Array:
    """`integrate_along_wire`, for as many points as can have their panels found at once."""
    rule = adaptive_panels(path, current, green, points)
    elements = _elements_of(path, rule)

    # The rows of point i run from first_row[i] to first_row[i + 1]. Take whole points at a time.
    count = points.shape[1]
    first_row = np.searchsorted(rule.point_of_row, np.arange(count + 1))
    group_of_point = first_row[:-1] * WIRE_ORDER * green.case_count // PAIRS_AT_ONCE
    group_starts = 1 + np.flatnonzero(np.diff(group_of_point))

    result = np.empty((6, green.case_count, count), complex)
    for start, stop in steps(pairwise([0, *group_starts, count])):
        rows = slice(first_row[start], first_row[stop])
        row_points = points[:, rule.point_of_row[rows]]
        fields = _panel_fields(path, green, row_points, rule.panel_of_row[rows], elements)
        own_first_rows = first_row[start:stop] - rows.start
        result[..., start:stop] = np.add.reduceat(fields, own_first_rows, axis=2)
    return result


def _elements_of(path: Path, rule: WireQuadrature) -> _WireElements:
    """J ds = I t (ds/dφ) dφ and ∇·J ds = (dI/dφ) dφ at each node."""
    current_weights, divergence = rule.weights
    tangents = path.loop.tangents(rule.angles)[:, None]
    jx, jy, jz = tangents * path.length_per_radian * current_weights
    return _WireElements(path.loop.points(rule.angles), np.array([jx, jy, jz, divergence]))


def _panel_fields(
    path: Path, green: HalfSpaceGreen, points: Array, panels: Array, elements: _WireElements
) -> Array:
    """E and 4πb H as [6, case, row], produced by each row's panel at points[xyz, row]."""
    if abs(points - path.start).max() > LONG_DOUBLE_DISTANCE * path.length_per_radian:
        points = points.astype(np.longdouble)
    dx, dy = points[:2, :, None] - elements.positions[:2, panels]
    z = points[2, :, None]
    # On a horizontal wire, one height serves all the nodes of a panel.
    heights = elements.positions[2, :, :1] if green.level else elements.positions[2]
    source_z = heights[panels]
    separation = Separation.from_offsets(dx, dy, z, source_z)
    if green.has_sommerfeld_part:
        anchor = _cell_anchors(path, green, points, separation)
        table = tabulated_kernels(green, separation, anchor)

    result = np.empty((6, green.case_count, panels.size), complex)
    ones = np.ones(WIRE_ORDER)  # a product with it sums a short axis faster than `sum` does
    for part in blocks(panels.size, WIRE_ORDER * green.case_count, CACHE_BLOCK):
        kernels = closed_form_kernels(green, separation.rho[part], z[part], source_z[part])
        if green.has_sommerfeld_part:
            totals = [kernels[i] + table[:, part, :, i] for i in range(green.kernel_count)]
            kernels = DyadicKernels(*totals)
        sources = elements.sources[:, :, panels[part]]
        components = green.element_field(kernels, dx[part], dy[part], sources)
        result[..., part] = [component @ ones for component in components]
    return result


def _cell_anchors(
    path: Path, green: HalfSpaceGreen, points: Array, separation: Separation
) -> Separation:
    """The separations that choose the table's cells: each pair's own, unless the loop is distant.

    At a large distance, the elements' fields nearly cancel. So do their interpolation errors, if
    all come from one polynomial. They then all take the cell of the wire's start.
    """
    from_start = Separation.between(points[..., None], path.start)
    distance = from_start.rho + from_start.upper + effective_depth(green, from_start.lower)
    cells_per_length = np.maximum(
        1 / distance, effective_wavenumber(green, from_start) / CELL_PHASE
    )
    far = SHARED_CELL_RATIO * path.length_per_radian * cells_per_length < 1
    if not far.any():
        return separation
    return Separation(
        rho=np.where(far, from_start.rho, separation.rho),
        upper=np.where(far, from_start.upper, separation.upper),
        lower=np.where(far, from_start.lower, separation.lower),
    )
