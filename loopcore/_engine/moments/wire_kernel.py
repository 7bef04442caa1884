"""The reduced and the exact thin-wire kernel on a polygon, in the static limit.

With R the distance between two points of the axis, l that along the wire, and a the radius,

    reduced kernel   1/√(R² + a²),
    exact kernel     the mean over θ of 1/√(l² + 4a² sin²θ)  =  1/AGM(l, √(l² + 4a²)).

The second is the mean around a straight wire, as in the paper's (55); DLMF §19.8(i) has the
arithmetic-geometric mean. A polygon takes the exact kernel as if it were straight, plus the change
that bending makes in the reduced one. That is the reduced kernel plus `exact_less_reduced`.

Every matrix here is [node, node] in 1/m, with effective values on near panels (see below).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.spatial.distance import cdist
from scipy.special import agm

from ..._model.geometry import SegmentPairs, dot, kinds_of_pair, norm
from ..._model.sweep import CACHE_BLOCK, blocks
from ..._model.types import Array, Reals
from ..._numerics.quadrature import gauss, legendre_projection, unit_rule
from .polygon_mesh import Panels

# The distance, in wire radii, beyond which the mean over θ may be taken inside the square root. The
# error is then ¾(a/l)⁴ of the kernel, which is 5e-6 here.
MEAN_SQUARE_DISTANCE = 20
# The distance beyond which two terms of the series in a/l give the exact kernel to 4e-10.
SERIES_DISTANCE = 50
NUMBERS_PER_PAIR = 1000  # about what product integration holds at once: pieces × 37 nodes × order


class _RingRule(NamedTuple):
    """A quadrature rule for the mean around the wire."""

    chords: Array  # 2 sin θ, in radii of the wire
    weights: Array


class NearCorrection:
    """The correction to 1/√(R² + radius²) for Gauss rules, as [test node, source node].

    It is zero except on near panels, and congruent pairs have the same values, so only distinct
    ones are stored.
    """

    def __init__(self, test: Panels, source: Panels, radius: float) -> None:
        self.order = order = test.order
        self.is_symmetric = source is test  # and then only the panels i ≤ j are held
        i, j, pairs = _near_pairs(test, source, radius)
        first, kinds = kinds_of_pair(_congruence_keys(pairs, radius))
        self.kinds = np.full((test.count, source.count), -1, np.int32)
        self.kinds[i, j] = kinds
        self.values = np.zeros((first.size + 1, order, order))  # the last is for distant pairs
        for part in blocks(first.size, 2 * NUMBERS_PER_PAIR):
            some = pairs.where(first[part])
            plain = 1 / np.hypot(node_distances(some, order), radius)
            self.values[part] = near_kernel(some, radius, order) - plain

    def at(self, test_nodes: Array, source_nodes: Array) -> Array:
        """The values for pairs of nodes. Within one loop, no source node may precede its test."""
        test_panel, test_node = np.divmod(test_nodes, self.order)
        source_panel, source_node = np.divmod(source_nodes, self.order)
        return self.values[self.kinds[test_panel, source_panel], test_node, source_node]

    def add_to(self, kernel: Array) -> None:
        """Add the values to kernel[test node, source node], in place."""
        by_panel = kernel.reshape(len(self.kinds), self.order, -1, self.order)
        near = np.argwhere(self.kinds >= 0)
        for part in blocks(len(near), self.order**2):
            i, j = near[part].T
            values = self.values[self.kinds[i, j]]
            by_panel[i, :, j] += values
            if self.is_symmetric:
                apart = i != j
                by_panel[j[apart], :, i[apart]] += values[apart].swapaxes(1, 2)


def reduced_kernel(panels: Panels, radius: float, near: NearCorrection | None = None) -> Array:
    """1/√(R² + radius²) between the nodes of one polygon, whose `near` correction may be known."""
    kernel = cdist(panels.points, panels.points, "sqeuclidean")  # large, and so changed in place
    kernel += radius**2
    np.sqrt(kernel, out=kernel)
    np.reciprocal(kernel, out=kernel)
    (near or NearCorrection(panels, panels, radius)).add_to(kernel)
    return kernel


def _near_pairs(test: Panels, source: Panels, radius: float) -> tuple[Array, Array, SegmentPairs]:
    """The test panel, the source panel and the segments of each near pair; in a loop, i ≤ j."""
    # Most pairs are ruled out by their centres alone.
    longer = np.maximum.outer(test.half_lengths, source.half_lengths)
    may_be_near = cdist(test.centres, source.centres) < (NEAR_DISTANCE + 2) * longer
    i, j = np.nonzero(np.triu(may_be_near) if source is test else may_be_near)
    pairs = SegmentPairs(
        offset=test.centres[i] - source.centres[j],
        one=test.axes[i] * test.half_lengths[i, None],
        other=source.axes[j] * source.half_lengths[j, None],
    )
    near = are_near(pairs, radius)
    return i[near], j[near], pairs.where(near)


def _congruence_keys(pairs: SegmentPairs, radius: float) -> Array:
    """Lengths and angles as [key, pair], rounded so that congruent pairs have the same."""
    offset, one, other = pairs
    scale = norm(one) + norm(other)
    factors = [(offset, offset), (offset, one), (offset, other), (one, other)]
    products = [dot(a, b) / scale**2 for a, b in factors]
    # Compared with the panels' lengths, the distance between two close wires would be rounded away.
    sizes = [norm(one), norm(other), np.hypot(pairs.distance(), radius)]
    return np.round([*products, *np.log(sizes)], 10)


def exact_less_reduced(panels: Panels, radius: float) -> Array:
    """The exact kernel minus the reduced one, between the nodes of a polygon laid out straight."""
    order = panels.order
    close_pairs = _CollinearPairs(panels, SERIES_DISTANCE * radius)
    pairs = close_pairs.distinct

    near = are_near(pairs, 0.0)
    l = node_distances(pairs, order)
    l[near] = 1  # anything but 0: these values are replaced below
    values = 1 / agm(l, np.hypot(l, 2 * radius)) - 1 / np.hypot(l, radius)

    # On near panels, integrate along the wire first and take the mean over θ last.
    close = pairs.distance() < MEAN_SQUARE_DISTANCE * radius
    full_rule = _full_ring_rule(radius / panels.half_lengths.min())
    mean_square_rule = _RingRule(chords=np.sqrt([2]), weights=np.ones(1))
    for chosen, rule in [(near & close, full_rule), (near & ~close, mean_square_rule)]:
        values[chosen] = _ring_mean_less_reduced(pairs.where(chosen), radius, rule, order)

    def series(l: Array) -> Array:
        ratio = radius / np.maximum(l, radius)
        square = ratio**2
        return (15 / 8 * square - 1 / 2) * square * ratio / radius

    return close_pairs.matrix(values, elsewhere=series)


def straight_kernel(panels: Panels, radius: float) -> Array:
    """The reduced kernel between the nodes of a polygon laid out straight."""
    close_pairs = _CollinearPairs(panels, 0.0)
    pairs = close_pairs.distinct
    values = effective_kernel(pairs, np.full(len(pairs.offset), radius), panels.order)
    return close_pairs.matrix(values, elsewhere=lambda l: 1 / np.sqrt(l**2 + radius**2))


class _CollinearPairs:
    """Pairs of panels i ≤ j, laid out on a line, that are near or closer than `within` (m)."""

    def __init__(self, panels: Panels, within: float) -> None:
        self.panels = panels
        i, j = np.triu_indices(panels.count)
        offset = self._shorter_way_round(panels.middles[i] - panels.middles[j])
        one = panels.half_lengths[i]
        other = panels.half_lengths[j]
        reach = np.maximum(within, NEAR_DISTANCE * np.maximum(one, other))
        chosen = abs(offset) - one - other <= reach
        self.i = i[chosen]
        self.j = j[chosen]
        offset, one, other = np.array([offset, one, other])[:, chosen]

        keys = np.round([offset / (one + other), np.log(one), np.log(other)], 10)
        first, self.kinds = kinds_of_pair(keys)
        self.distinct = SegmentPairs(offset[first, None], one[first, None], other[first, None])

    def _shorter_way_round(self, forward: Array) -> Array:
        perimeter = self.panels.edges[-1]
        return forward - perimeter * np.rint(forward / perimeter)

    def matrix(self, values: Array, elsewhere: Callable[[Array], Array]) -> Array:
        """A [node, node] matrix from values[distinct pair, node, node], or else `elsewhere`."""
        panels = self.panels
        places = panels.places
        matrix = np.empty((places.size, places.size))
        for part in blocks(places.size, places.size, 4 * CACHE_BLOCK):
            matrix[part] = elsewhere(abs(self._shorter_way_round(places[part, None] - places)))
        by_panel = matrix.reshape(panels.count, panels.order, panels.count, panels.order)
        by_panel[self.i, :, self.j] = values[self.kinds]
        by_panel[self.j, :, self.i] = values[self.kinds].swapaxes(1, 2)
        return matrix


def _full_ring_rule(stoutness: float) -> _RingRule:
    """A Gauss rule in t, with θ = πt⁴/2 to smooth the logarithm at θ = 0.

    `stoutness` is the wire's radius divided by the shortest half length. The integrand changes its
    form where the chord equals a panel's length, so short panels need more nodes.
    """
    count = 8 + int(4 * np.log1p(stoutness))  # empirical
    t, weights = gauss(np.array([0, 1]), count)
    return _RingRule(chords=2 * np.sin(np.pi / 2 * t**4), weights=4 * t**3 * weights)


def _ring_mean_less_reduced(
    pairs: SegmentPairs, radius: float, rule: _RingRule, order: int
) -> Array:
    """`exact_less_reduced` as [pair, node, node], from reduced kernels with chords for radii."""
    # The reduced kernel itself is one more term, of one radius and weight −1.
    radii = np.append(rule.chords, 1) * radius
    weights = np.append(rule.weights, -1)
    count = len(pairs.offset)
    values = np.empty((count, order, order))
    for part in blocks(count, NUMBERS_PER_PAIR * radii.size):
        some = np.arange(count)[part]
        once_per_radius = pairs.where(np.tile(some, radii.size))
        kernels = effective_kernel(once_per_radius, np.repeat(radii, some.size), order)
        by_radius = kernels.reshape(radii.size, some.size, order, order)
        values[part] = np.tensordot(weights, by_radius, 1)
    return values


# --------------------------------------------------------------------------------------------------
# Near-singular integrals of the reduced kernel over two straight segments: product integration.
#
# A Gauss rule fails for 1/√(R² + a²) when the segments touch or nearly do. So the moments
#
#     ∫∫ P_m(s) tⁿ / √(R(s, t)² + a²) ds dt
#
# are found in closed form along the longer segment, t, and by tanh-sinh quadrature along the
# shorter, s. They are then turned into effective values of the kernel at the Gauss nodes, with
# which the plain rule holds for the kernel times any polynomial that the nodes can represent.
#
# Vectors lie along the last axis, lengths are in metres, and s and t run from −1 to 1.


# The distance, in half lengths, within which a pair is near. Beyond it, the singularity lies
# outside a Bernstein ellipse with parameter 6, so each added Gauss node gains a factor of 36.
NEAR_DISTANCE = 3.0


def _tanh_sinh_rule() -> tuple[Array, Array]:
    """Nodes and weights from 0 to 1, for integrands with a logarithm at or near either end."""
    steps = np.linspace(-2.7, 2.7, 37)  # the outermost nodes are 1e-10 from the ends
    nodes = 1 / (1 + np.exp(-np.pi * np.sinh(steps)))
    weights = np.cosh(steps) * nodes * (1 - nodes)
    return nodes, weights / weights.sum()


_TANH_SINH_NODES, _TANH_SINH_WEIGHTS = _tanh_sinh_rule()


def are_near(pairs: SegmentPairs, radius: Reals) -> Array:
    """Whether 1/√(R² + radius²) varies too fast over each pair for a Gauss rule."""
    longer_half = np.maximum(norm(pairs.one), norm(pairs.other))
    return np.hypot(pairs.distance(), radius) < NEAR_DISTANCE * longer_half


def node_distances(pairs: SegmentPairs, order: int) -> Array:
    """R between the Gauss nodes, as [pair, node on one, node on other]."""
    nodes, _ = unit_rule(order)
    on_one = nodes[:, None, None] * pairs.one[:, None, None]
    on_other = nodes[:, None] * pairs.other[:, None, None]
    return norm(pairs.offset[:, None, None] + on_one - on_other)


def effective_kernel(pairs: SegmentPairs, radii: Array, order: int) -> Array:
    """What to use for 1/√(R² + radii[pair]²) at the Gauss nodes, as [pair, node, node]."""
    near = are_near(pairs, radii)
    far = ~near
    values = np.empty((radii.size, order, order))
    distances = node_distances(pairs.where(far), order)
    values[far] = 1 / np.hypot(distances, radii[far, None, None])
    values[near] = near_kernel(pairs.where(near), radii[near], order)
    return values


def near_kernel(pairs: SegmentPairs, radius: Reals, order: int) -> Array:
    """`effective_kernel` for pairs that are all near."""
    # The closed form loses digits far from its segment, so it must run along the longer one.
    swap = (norm(pairs.one) > norm(pairs.other))[:, None]
    ordered = SegmentPairs(
        offset=np.where(swap, -pairs.offset, pairs.offset),
        one=np.where(swap, pairs.other, pairs.one),
        other=np.where(swap, pairs.one, pairs.other),
    )
    moments = _double_moments(ordered, np.broadcast_to(radius, len(swap)), order)

    # Go from P_m(s) and tⁿ to the Lagrange polynomials of the nodes, and take out the weights.
    nodes, weights = unit_rule(order)
    powers_from_values = np.linalg.inv(np.vander(nodes, increasing=True))
    integrals = legendre_projection(order).T @ moments @ powers_from_values
    values = integrals / np.outer(weights, weights)
    return np.where(swap[..., None], values.swapaxes(1, 2), values)


def _double_moments(pairs: SegmentPairs, radii: Array, order: int) -> Array:
    """The moments as [pair, m, n], with s along `one` and t along `other`."""
    # Cut `one` into pieces wherever the inner integral is nearly singular.
    ends = np.ones((1, radii.size))
    cuts = np.sort(np.vstack([-ends, pairs.approaches().on_one, ends]), axis=0).T  # [pair, cut]
    lengths = np.diff(cuts)
    pair, piece = np.nonzero(lengths > 1e-10)  # cuts often coincide
    length = lengths[pair, piece, None]
    s = cuts[pair, piece, None] + length * _TANH_SINH_NODES  # [piece, node]

    # The position of each of those points along and across `other`, in its half lengths.
    other = pairs.other[pair, None]
    half_length = norm(other)
    points = pairs.offset[pair, None] + s[..., None] * pairs.one[pair, None]
    along = dot(points, other) / half_length**2
    from_axis = points - along[..., None] * other
    aside = np.sqrt(dot(from_axis, from_axis) + radii[pair, None] ** 2) / half_length

    inner = _line_moments(along, aside + 1e-30, order)  # which divides by `aside`
    weights = length * _TANH_SINH_WEIGHTS / half_length
    outer = legvander(s, order - 1) * weights[..., None]
    first_pieces = np.searchsorted(pair, np.arange(radii.size))
    return np.add.reduceat(outer.transpose(0, 2, 1) @ inner, first_pieces)


def _line_moments(t0: Array, h: Array, count: int) -> Array:
    """J_n = ∫ tⁿ/r dt from −1 to 1, with r = √((t − t0)² + h²), for n < count on a new last axis.

    Differentiating tⁿ⁻¹ r gives n J_n = [tⁿ⁻¹ r] + (2n − 1) t0 J_(n−1) − (n − 1)(t0² + h²) J_(n−2).
    """
    h_squared = h**2
    r_at_end = np.sqrt((1 - t0) ** 2 + h_squared)
    r_at_start = np.sqrt((1 + t0) ** 2 + h_squared)
    boundaries = [r_at_end + r_at_start, r_at_end - r_at_start]  # for an even n, and an odd one
    square = t0**2 + h_squared
    previous = np.zeros_like(h)
    moments = [np.arcsinh((1 - t0) / h) + np.arcsinh((1 + t0) / h)]
    for n in range(1, count):
        recurring = (2 * n - 1) * t0 * moments[-1] - (n - 1) * square * previous
        previous = moments[-1]
        moments.append((boundaries[n % 2] + recurring) / n)
    return np.moveaxis(np.array(moments), 0, -1)
