"""The source of the radiation integral: the wire's axis, and the current along it.

A `Path` has the geometry, from the loop's own `points` and `tangents`, in units of b. A `Current`
holds the current along it. Both solvers supply their results in this form. A `CurrentStack` turns
the currents of several cases into quadrature weights.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebvander
from numpy.polynomial.legendre import legvander

from ..._model.shapes import AnyLoop
from ..._model.sweep import blocks, one_row_if_equal
from ..._model.types import Array
from ..._model.wire import outer_radius
from ..._numerics.interpolation import chebyshev_fit
from ..._numerics.quadrature import filon, legendre_projection, product, unit_rule


@dataclass(frozen=True)
class Path:
    """The axis of one circle or polygon."""

    loop: AnyLoop

    @classmethod
    def along(cls, loop: AnyLoop) -> Self:
        """The path of a loop that holds no arrays."""
        return cls(loop)

    @cached_property
    def length(self) -> float:
        """The perimeter."""
        return float(self.loop.perimeter)

    @property
    def length_per_radian(self) -> float:
        """ds/dφ: the radius of the circle that has this perimeter."""
        return self.length / (2 * np.pi)

    @property
    def outer_radius(self) -> float:
        """The radius of the wire, or of its sheath."""
        return float(outer_radius(self.loop))

    @cached_property
    def is_circle(self) -> bool:
        """Whether the wire has no corners."""
        return not self.loop.corner_angles.size

    @property
    def is_level(self) -> bool:
        """Whether the whole wire is at one height."""
        return not np.ptp(self.vertices[2])

    @cached_property
    def edges(self) -> Array:
        """Angles from 0 to 2π, between which the wire is straight or a quarter of a circle."""
        starts = np.arange(4) * np.pi / 2 if self.is_circle else self.loop.corner_angles
        return np.append(starts, 2 * np.pi)

    @cached_property
    def vertices(self) -> Array:
        """The points at the `edges`, as [xyz, edge]."""
        return self.loop.points(self.edges)

    @property
    def start(self) -> Array:
        """The point at φ = 0, as [xyz, 1]."""
        return self.vertices[:, :1]

    @property
    def centre(self) -> Array:
        """The mean of the vertices, which is the centre of a circle, as [xyz, 1]."""
        return self.vertices[:, :-1].mean(axis=1, keepdims=True)

    def distance(self, points: Array, lifts: Array) -> Array:
        """The distance from points[xyz, point] to the axis, raised by each lift, as [lift, point].

        Equal lifts give a single row.
        """
        lifts = one_row_if_equal(lifts)
        lowered = np.tile(points, lifts.size)
        lowered[2] -= np.repeat(lifts, points.shape[1])
        to_axis = self._distance_to_circle if self.is_circle else self._distance_to_polygon
        return to_axis(lowered).reshape(lifts.size, -1)

    @cached_property
    def _circle_frame(self) -> Array:
        """Two tangents a quarter of a turn apart, which span the circle's plane, and its normal."""
        first, second = self.loop.tangents(self.edges[:2]).T
        return np.array([first, second, np.cross(first, second)])

    def cylindrical(self, points: Array) -> tuple[Array, Array]:
        """The distances of points[xyz, point] from a circle's normal axis, and along that axis."""
        u, v, out_of_plane = self._circle_frame @ (points - self.centre)
        return np.hypot(u, v), out_of_plane

    def _distance_to_circle(self, points: Array) -> Array:
        rho, out_of_plane = self.cylindrical(points)
        return np.hypot(rho - self.length_per_radian, out_of_plane)

    def _distance_to_polygon(self, points: Array) -> Array:
        least = np.full(points.shape[1], np.inf)
        for start, stop in pairwise(self.vertices.T):
            side = stop - start
            offset = points.T - start
            nearest_fraction = np.clip(offset @ side / (side @ side), 0, 1)
            offset -= np.outer(nearest_fraction, side)
            least = np.minimum(least, np.linalg.norm(offset, axis=1))
        return least


# --------------------------------------------------------------------------------------------------
# Product integration: quadrature weights along the wire that include the current.
#
#     ∫ K(φ) I(φ) dφ ≈ Σ w_i K(φ_i),    with w_i = ∫ L_i(φ) I(φ) dφ
#
# over a panel, where L_i is the Lagrange polynomial of the Gauss node φ_i. Only the kernel K must
# be smooth, so neither the singular charge at a gap nor thousands of modes set the number of nodes.
#
# The w_i follow from the current's Legendre moments. For a Fourier series that is Filon's method.
# Any other current is first fitted by a piecewise Chebyshev series, whose moments are exact.


WIRE_ORDER = 16  # nodes on a panel of the wire, and the degree of a piece of the current
CURRENT_FIT_TOLERANCE = 1e-10  # relative to the largest current; the charge is less accurate
ANGLES_AT_ONCE = 1024  # a sampler may hold a row of modes for each

# The pieces next to a gap's edge, where the charge is singular, grow by this ratio. That leaves
# each a Bernstein ellipse (see `radiation_integral.py`) of 4.4, and 4.4^−WIRE_ORDER is within
# tolerance.
GAP_GRADING = 2.5
# The smaller of the wire's radius and the gap's width, divided by the shortest piece.
GAP_REFINEMENT = 100

# The points include both ends, so that the fit is continuous and no charge accumulates at a joint.
_PIECE_FIT = chebyshev_fit(WIRE_ORDER + 1, with_ends=True)
_DERIVATIVE = chebder(np.eye(WIRE_ORDER + 1))  # maps a piece's series to that of its derivative

# From φ (rad) to amperes as [point of the sweep, angle].
CurrentSampler: TypeAlias = Callable[[Array], Array]


class Pieces(NamedTuple):
    """A piecewise Chebyshev series in φ."""

    edges: Array  # of the pieces, in radians
    series: Array  # [degree, piece], or [degree, piece, case] for `legendre_moments`

    def legendre_moments(self, centre: Array, half: Array) -> Array:
        """∫ P_k·I dφ and ∫ P_k·(dI/dφ) dφ as [which, case, panel, k], over centre ± half."""
        # Cut φ into intervals that each lie in one panel and in one piece.
        cuts = np.unique(np.concatenate([centre - half, centre + half, self.edges]))
        middle = (cuts[1:] + cuts[:-1]) / 2
        panel = np.searchsorted(centre - half, middle, "right") - 1
        in_a_panel = abs(middle - centre[panel]) < half[panel]
        middle = middle[in_a_panel]
        panel = panel[in_a_panel]
        half_interval = np.diff(cuts)[in_a_panel] / 2
        piece = np.searchsorted(self.edges[1:-1], middle)

        # On each the integrand is a polynomial, for which Gauss's rule is exact.
        nodes, weights = unit_rule(WIRE_ORDER)
        offsets = np.outer(nodes, half_interval)  # [node, interval]
        piece_length = np.diff(self.edges)[piece]
        along_piece = 2 * (middle - self.edges[piece] + offsets) / piece_length - 1
        along_panel = (middle - centre[panel] + offsets) / half[panel]
        chebyshev = chebvander(along_piece.T, WIRE_ORDER)  # [interval, node, degree]
        legendre = legvander(along_panel.T, WIRE_ORDER - 1).swapaxes(1, 2)  # [interval, k, node]
        of_current = legendre * np.outer(half_interval, weights)[:, None] @ chebyshev
        of_derivative = of_current[..., :-1] @ _DERIVATIVE * (2 / piece_length[:, None, None])
        to_moments = np.hstack([of_current, of_derivative])  # [interval, which·k, degree]
        by_interval = product(to_moments, self.series.swapaxes(0, 1)[piece])

        first_intervals = np.searchsorted(panel, np.arange(centre.size))
        moments = np.add.reduceat(by_interval, first_intervals)
        return moments.reshape(centre.size, 2, WIRE_ORDER, -1).transpose(1, 3, 0, 2)


@dataclass(frozen=True)
class Current:
    """I(φ) in amperes: Σ I_n exp(jnφ) + Σ size·pieces(φ − angle)."""

    modes: Array  # I_n for n = −last … last
    parts: list[tuple[complex, Pieces, float]]  # size, pieces and angle (rad)


class CurrentStack:
    """The `Current` of each case on one wire, as arrays in which the cases share their work."""

    def __init__(self, currents: Sequence[Current]) -> None:
        last = max(current.modes.size for current in currents) // 2
        self.modes = np.zeros((len(currents), 2 * last + 1), complex)  # [case, n]
        # Parts are alike if they have the same pieces at the same angle.
        alike: dict[tuple[bytes, float], dict[int, Array]] = {}
        for case, current in enumerate(currents):
            own_last = current.modes.size // 2
            self.modes[case, last - own_last : last + own_last + 1] = current.modes
            for size, pieces, angle in current.parts:
                by_case = alike.setdefault((pieces.edges.tobytes(), angle), {})
                by_case[case] = by_case.get(case, 0) + size * pieces.series
        self._parts = [
            (list(by_case), Pieces(np.frombuffer(edges), np.dstack([*by_case.values()])), angle)
            for (edges, angle), by_case in alike.items()
        ]

    def weights(self, centre: Array, half: Array) -> Array:
        """The w_i of I and dI/dφ as [which, case, panel, node], for sorted panels centre ± half."""
        case_count, mode_count = self.modes.shape
        moments = np.zeros((2, case_count, centre.size, WIRE_ORDER), complex)
        for cases, pieces, angle in self._parts:
            moments[:, cases] += pieces.legendre_moments(centre - angle, half)
        projected = moments.reshape(-1, WIRE_ORDER) @ legendre_projection(WIRE_ORDER)
        total = projected.reshape(moments.shape)

        n = np.arange(mode_count) - mode_count // 2
        for own_half in np.unique(half):  # panels of one length share Filon's weights
            panels = np.flatnonzero(half == own_half)
            # A mode takes a value for each panel here, and a few for each node inside `filon`.
            for part in blocks(n.size, max(case_count * panels.size, 4 * WIRE_ORDER)):
                shifts = np.exp(1j * np.outer(centre[panels], n[part]))
                current = self.modes[:, None, part] * shifts
                derivative = 1j * n[part] * current
                filon_weights = filon(0, own_half, n[part], WIRE_ORDER)  # [mode, node]
                total[:, :, panels] += np.tensordot([current, derivative], filon_weights, 1)
        return total


def fit_current(current: CurrentSampler, edges: Array) -> list[Pieces]:
    """The current of each point of a sweep, on pieces that start from these `edges` (rad).

    A piece is bisected until its series converges, or until it is as short as the shortest given.
    """
    start = edges[:-1]
    length = np.diff(edges)
    shortest = length.min()
    largest_current = np.array(0.0)
    accepted_starts = []
    accepted_series = []
    while start.size:
        angles = start + length * (1 + _PIECE_FIT.nodes[:, None]) / 2  # [node, piece]
        parts = blocks(angles.size, 1, ANGLES_AT_ONCE)
        samples = np.hstack([current(angles.flat[part]) for part in parts])
        largest_current = np.maximum(largest_current, abs(samples).max(axis=1, keepdims=True))
        series = _PIECE_FIT.to_series @ samples.reshape(-1, *angles.shape)  # [point, degree, piece]

        tail = abs(series[:, -2:]).max(axis=1)
        converged = (tail <= CURRENT_FIT_TOLERANCE * largest_current).all(axis=0)
        done = converged | (length <= shortest)
        accepted_starts.append(start[done])
        accepted_series.append(series[..., done])

        half = length[~done] / 2
        start = np.append(start[~done], start[~done] + half)
        length = np.tile(half, 2)

    starts = np.concatenate(accepted_starts)
    rising = np.argsort(starts)
    final_edges = np.append(starts[rising], edges[-1])
    by_point = np.concatenate(accepted_series, axis=-1)[..., rising]
    return [Pieces(final_edges, series) for series in by_point]


def fit_gap(current: CurrentSampler, width: float, wire: float) -> list[Pieces]:
    """`fit_current` from −2π to 2π, for a gap of `width` (rad) at φ = 0; `wire` is a/b.

    The current is even in φ, so half a turn is fitted. Two turns let it be shifted by any angle.
    """
    to_opposite = np.pi - width / 2  # from the gap's edge
    finest = min(wire, width) / GAP_REFINEMENT
    # Distances from the edge, up to GAP_GRADING², which is beyond π. On each side they stop at two
    # thirds of the available length, so that the last piece is not a sliver.
    distances = GAP_GRADING ** np.arange(np.log(finest) / np.log(GAP_GRADING), 2)
    inside = distances[distances < width / 3]
    outside = distances[distances < to_opposite / 1.5]
    graded = width / 2 + np.concatenate([-inside[::-1], [0], outside])
    # Opposite the gap the charge has a null. One short, symmetric piece across it keeps the null
    # exact.
    across_null = np.pi + min(0.1, to_opposite / 4) * np.array([-1, 1])
    half_turns = fit_current(current, np.concatenate([[0], graded, across_null]))
    return _two_turns(half_turns, across_null[0])


def _two_turns(half_turns: list[Pieces], mirrored_up_to: float) -> list[Pieces]:
    """Fits from 0 to just past π, continued to 2π by their mirror images, and repeated from −2π."""
    edges = half_turns[0].edges
    series = np.array([half_turn.series for half_turn in half_turns])  # [point, degree, piece]
    count = np.searchsorted(edges, mirrored_up_to)
    parity = (-1) ** np.arange(WIRE_ORDER + 1)[:, None]  # T_k(−t) = (−1)^k T_k(t)
    mirrored_series = series[..., :count][..., ::-1] * parity
    one_turn = np.append(edges, 2 * np.pi - edges[:count][::-1])
    two_turns = np.append(-one_turn[1:][::-1], one_turn)
    return [Pieces(two_turns, own) for own in np.dstack([series, mirrored_series] * 2)]
