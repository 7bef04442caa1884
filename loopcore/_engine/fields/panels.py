"""Adaptive panels along the wire, for near-singular quadrature, by the Bernstein-ellipse test.

The Green's function is singular where the distance R to the point vanishes, which happens at a
complex position along the wire. A Bernstein ellipse has its foci at a panel's ends, and its size β
is the sum of its semi-axes over half the panel's length. If it holds no singularity, a polynomial
through n nodes errs as β^−n, and Gauss's rule as β^−2n. So each panel is bisected, for each point,
until the ellipse that the tolerance asks for is free. The panels then close up towards the point.

Lengths are in units of b. Points share the panels that they have in common.
"""

from typing import NamedTuple

import numpy as np

from ..._model.types import Array, Reals
from ..._numerics.quadrature import legendre_projection, unit_rule
from .attenuation import effective_depth, total_wavenumber
from .current import WIRE_ORDER, Current
from .green import HalfSpaceGreen, Separation
from .path import Path

# Of a panel's share of the field. It is far below the 1e-6 that is promised, as the shares cancel.
WIRE_PANEL_TOLERANCE = 1e-11
# The most radians along a panel, times its β: a wave grows exponentially out to the ellipse. The
# value is empirical: twice as much moves the field of a loop 40 wavelengths round by 7e-8. The
# tests are too coarse to notice that, so check a new value on such a loop against half of it.
WIRE_PANEL_PHASE = 36.0
TYPICAL_ELLIPSE = (
    10 / np.pi
)  # for estimates; β is 2.2 under a smooth current, 4.9 under a rough one


class WireQuadrature(NamedTuple):
    """Panels, and which point uses which. A row is one point with one of its panels."""

    point_of_row: Array  # in rising order
    panel_of_row: Array
    angles: Array  # φ (rad) as [panel, node]
    weights: Array  # of I and of dI/dφ as [which, panel, node], from `Current.weights`


def estimate_panel_count(path: Path, green: HalfSpaceGreen, points: Array) -> Array:
    """About how many panels each point needs, apart from those that close up towards it."""
    lowest = path.vertices[:, [path.vertices[2].argmin()]]
    separation = Separation.between(points, lowest)
    # No part of the wire is more than half its length from that vertex.
    nearest = np.maximum(separation.rho - path.length / 2, path.length_per_radian)
    wavenumber = total_wavenumber(green, separation._replace(rho=nearest))
    return path.edges.size + path.length * wavenumber * TYPICAL_ELLIPSE / WIRE_PANEL_PHASE


def adaptive_panels(
    path: Path, current: Current, green: HalfSpaceGreen, points: Array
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
    weights = np.concatenate([level.weights for level in levels], axis=1)
    by_point = np.argsort(point, kind="stable")
    return WireQuadrature(point[by_point], panel[by_point], angles, weights)


def _ellipse_needed(weights: Array) -> Array:
    """The β that each panel needs, given the current's weights[which, panel, node] on it.

    The error is the greater of roughness·β^−n and β^−2n. The roughness is the share of the
    current's Legendre series that lies in its last two terms.
    """
    _, gauss_weights = unit_rule(WIRE_ORDER)
    series = abs(weights / gauss_weights @ legendre_projection(WIRE_ORDER).T)
    tail = series[..., -2:].max(axis=-1)
    largest = series.max(axis=-1) + 1e-300  # a uniform current has no dI/dφ at all
    roughness = (tail / largest).max(axis=0)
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
    else:
        rise = upper + effective_depth(green, lower)
    clear = ellipse_is_clear(rho**2 + rise**2, ellipse)

    nearest_rho = np.maximum(rho[1] - length / 2, 0)
    wavenumber = total_wavenumber(green, Separation(nearest_rho, upper.min(axis=0), lower))
    return clear & (wavenumber * (length * ellipse) <= WIRE_PANEL_PHASE)


def ellipse_is_clear(squared_distances: Array, ellipse: Reals) -> Array:
    """Whether R² has no zero inside the Bernstein ellipse of this size.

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
