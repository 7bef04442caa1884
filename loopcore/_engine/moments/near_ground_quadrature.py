"""Near-singular integrals of the reflected Green's function, for panels close to their images.

A wire that lies on the ground is far closer to its image than a panel is long. The Sommerfeld
remainder then has a peak of width ζ, and perhaps structure at the skin depth or at a layer's
thickness, which no Gauss rule on the panel can resolve. It has no closed form either. So both
integrals over such a pair of panels use the sinh transformation

    s = s₀ + h sinh v,

with s₀ the point that is nearest to the singularity and h its distance from it. A Gauss rule in v
gives every scale from h to the panel's length the same number of nodes.

As in `wire_kernel.py`, the result is turned into effective values of the kernels at the panels'
own Gauss nodes, so that the assembly needs to know nothing of it. In a flat coil nearly every pair
of panels is near, with hundreds of nodes each. So the values are found for a strip of test panels
when the assembly reaches it, and each rule is discarded as soon as it has been used.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

from ..._model.geometry import SegmentPairs, dot, kinds_of_pair, norm
from ..._model.sweep import BLOCK, blocks
from ..._model.types import Array
from ..._numerics.quadrature import legendre_projection, unit_rule
from .greens_functions import KERNELS_WITHOUT_CROSS, GreensFunction, NodePairs, Nodes
from .polygon_mesh import Panels
from .scene import MIRROR_IN_GROUND

# A pair is near if its image distance is less than this fraction of the longer panel. At greater
# distances, the singularity lies outside a Bernstein ellipse with parameter 3, as on the mesh of a
# raised polygon.
NEAR_IMAGE = 2 / 3
# The rule in v has a minimum number of nodes, plus a number per unit of v. Both are empirical.
LEAST_SINH_NODES = 6
SINH_NODE_DENSITY = 2.0

STRIP_VALUES = BLOCK  # about how many effective values are held in one strip: 8 MB
PAIRS_AT_ONCE = 48  # whose rules take up to 75 MB


class _SinhRule(NamedTuple):
    """Nodes from −1 to 1 on a panel, for several integrals. Each array is [node]."""

    owner: Array  # the integral that the node serves
    places: Array
    weights: Array


class _PairRule(NamedTuple):
    """For some pairs of panels: an outer rule on the test panel, an inner one on the source."""

    nodes: NodePairs  # [inner node]
    inner: sparse.csc_array  # from those to [outer node × source panel's Gauss node]
    outer: sparse.csc_array  # and on to [pair × test panel's Gauss node], for each of the latter


class _Strip(NamedTuple):
    """The effective kernels between some consecutive test panels and the source panels."""

    kinds: Array  # [test panel, source panel], the index of each near pair in `values`
    values: Array  # [kind, test node, source node, kernel, column]


class NearGroundRule:
    """The pairs of a `test` and a `source` panel that are near by way of the ground."""

    def __init__(self, test: Panels, source: Panels) -> None:
        self.test = test
        self.source = source
        near = np.empty((test.count, source.count), bool)
        for rows in blocks(test.count, 16 * source.count):
            i, j = np.ogrid[rows, : source.count]
            longer = 2 * np.maximum(test.half_lengths[i], source.half_lengths[j])
            near[rows] = self._by_image(i, j).distance() < NEAR_IMAGE * longer
        self.near = np.triu(near) if source is test else near

    def _by_image(self, i: Array, j: Array) -> SegmentPairs:
        """The test panels i, each with the image of a source panel j."""
        return SegmentPairs(
            offset=self.test.centres[i] - self.source.centres[j] * MIRROR_IN_GROUND,
            one=_half_vectors(self.test)[i],
            other=_half_vectors(self.source)[j] * MIRROR_IN_GROUND,
        )

    def corrected(self, green: GreensFunction, shape: tuple[int, ...]) -> GreensFunction:
        """`green`, with effective values on near pairs. `shape` counts its kernels and columns."""
        if not self.near.any():
            return green
        order = self.test.order
        pairs_so_far = np.cumsum(self.near.sum(axis=1))
        strip_of_panel = pairs_so_far * order**2 * math.prod(shape) // STRIP_VALUES

        @lru_cache(maxsize=1)  # the assembly takes the test panels in order
        def strip(number: int) -> _Strip:
            return self._strip(self.near & (strip_of_panel == number)[:, None], green, shape)

        def with_effective_values(pairs: NodePairs) -> Array:
            test_panel, test_node = np.divmod(pairs.test.indices, order)
            source_panel, source_node = np.divmod(pairs.source.indices, order)
            near = self.near[test_panel, source_panel]
            kernels = np.zeros((near.size, *shape))
            if not near.all():
                plain = green(_some_pairs(pairs, ~near))
                kernels[~near, : plain.shape[1]] = plain
            strips = np.where(near, strip_of_panel[test_panel], -1)
            for number in np.unique(strips[near]):
                own = strips == number
                kinds, values = strip(number)
                kind = kinds[test_panel[own], source_panel[own]]
                kernels[own] = values[kind, test_node[own], source_node[own]]
            return kernels

        return with_effective_values

    def _strip(self, chosen: Array, green: GreensFunction, shape: tuple[int, ...]) -> _Strip:
        """The effective values of `green` on the pairs that are chosen[test, source panel]."""
        order = self.test.order
        rows, columns = np.nonzero(chosen)
        by_image = self._by_image(rows, columns)
        # A regular mesh repeats a few pairs many times, moved or rotated about the vertical.
        distinct, repeats = _distinct_pairs(by_image)
        kinds = np.zeros(chosen.shape, int)
        kinds[rows, columns] = repeats

        values = np.zeros((distinct.size, order, order, *shape))
        for part in blocks(distinct.size, 1, PAIRS_AT_ONCE):
            some = distinct[part]
            rule = _pair_rule(by_image.where(some), self.test.centres[rows[some]], order)
            # Horizontal panels have no cross terms, and are most of those in a flat coil.
            slopes = by_image.one[some, 2].any() or by_image.other[some, 2].any()
            kernel_count = shape[0] if slopes else KERNELS_WITHOUT_CROSS
            own = values[part, :, :, :kernel_count]
            values_per_pair = own[0, 0, 0].size
            own[:] = _effective_kernels(rule, green, values_per_pair).reshape(own.shape)
        return _Strip(kinds, values)


def _some_pairs(pairs: NodePairs, chosen: Array | slice) -> NodePairs:
    return NodePairs(*(Nodes(*(field[chosen] for field in side)) for side in pairs))


def _half_vectors(panels: Panels) -> Array:
    """From each panel's centre to its end, as [panel, xyz]."""
    return panels.axes * panels.half_lengths[:, None]


def _distinct_pairs(pairs: SegmentPairs) -> tuple[Array, Array]:
    """The first pair of each kind, and the kind of each pair."""
    offset, one, other = pairs
    # A rotation about the vertical preserves lengths, angles and each vector's height.
    scale = norm(one) + norm(other)
    products = [dot(a, b) / scale**2 for a, b in [(offset, one), (offset, other), (one, other)]]
    sizes = [norm(offset), norm(one), norm(other), offset[:, 2]]
    slopes = [one[:, 2] / offset[:, 2], other[:, 2] / offset[:, 2]]
    keys = np.round([*products, *np.log(sizes), *slopes], 11)
    return kinds_of_pair(keys)


def _sinh_rule(start: Array, length: Array, distance: Array) -> _SinhRule:
    """Rules from each `start` over a signed `length`, with a singularity `distance` from it."""
    span = np.arcsinh(abs(length) / distance)
    counts = np.where(abs(length) > 1e-12, LEAST_SINH_NODES + SINH_NODE_DENSITY * span, 0)
    counts = counts.astype(int)
    parts = [(np.zeros(0, int), np.zeros(0), np.zeros(0))]  # in case every length is zero
    for count in np.unique(counts[counts > 0]):
        owners = np.flatnonzero(counts == count)[:, None]
        nodes, weights = unit_rule(count)
        v = span[owners] * (1 + nodes) / 2
        places = start[owners] + np.sign(length[owners]) * distance[owners] * np.sinh(v)
        weights = weights * span[owners] / 2 * distance[owners] * np.cosh(v)
        parts.append((np.repeat(owners, count), places.ravel(), weights.ravel()))
    return _SinhRule(*map(np.concatenate, zip(*parts, strict=True)))


def _nearest_on_other(pairs: SegmentPairs, s: Array) -> tuple[Array, Array]:
    """The coordinate on `other` nearest to the point `s` on `one`, and their distance (m)."""
    points = pairs.offset + s[:, None] * pairs.one
    t = np.clip(dot(points, pairs.other) / dot(pairs.other, pairs.other), -1, 1)
    return t, norm(points - t[:, None] * pairs.other)


def _plain_where_far(rule: _SinhRule, is_far: Array, order: int) -> _SinhRule:
    """The rule, with the panel's own Gauss nodes added for each integral that `is_far`."""
    owners = np.flatnonzero(is_far)
    nodes, weights = unit_rule(order)
    return _SinhRule(
        owner=np.append(rule.owner, np.repeat(owners, order)),
        places=np.append(rule.places, np.tile(nodes, owners.size)),
        weights=np.append(rule.weights, np.tile(weights, owners.size)),
    )


def _outer_rule(pairs: SegmentPairs, order: int) -> _SinhRule:
    """A rule on `one`, graded from both sides towards each close approach to `other`."""
    is_far = pairs.distance() > NEAR_IMAGE * 2 * norm(pairs.one)  # as it may be, if `one` is short
    ends = np.ones((1, len(pairs.offset)))
    cuts = np.sort(np.vstack([-ends, pairs.approaches().on_one, ends]), axis=0)  # [cut, pair]
    half_pieces = np.diff(cuts, axis=0) / 2 * ~is_far
    start = np.append(cuts[:-1], cuts[1:])
    length = np.append(half_pieces, -half_pieces)
    pair = np.resize(np.arange(len(pairs.offset)), start.size)
    own = pairs.where(pair)
    _, distance = _nearest_on_other(own, start)
    rule = _sinh_rule(start, length, distance / norm(own.one))
    return _plain_where_far(rule._replace(owner=pair[rule.owner]), is_far, order)


def _inner_rule(pairs: SegmentPairs, s: Array, order: int) -> _SinhRule:
    """For each point `s` on `one`, a rule on `other` graded both ways from the nearest point."""
    t, distance = _nearest_on_other(pairs, s)
    distance = distance / norm(pairs.other)
    is_far = distance > NEAR_IMAGE * 2
    lengths = np.array([-1 - t, 1 - t]) * ~is_far
    rule = _sinh_rule(np.tile(t, 2), lengths.ravel(), np.tile(distance, 2))
    return _plain_where_far(rule._replace(owner=rule.owner % s.size), is_far, order)


def _to_gauss_nodes(rule: _SinhRule, integrals: int, order: int) -> sparse.csc_array:
    """The matrix from values at a rule's nodes to effective ones, as [integral × Gauss node, node].

    Each Gauss node gets the integral against its own Lagrange polynomial, divided by its own
    weight.
    """
    _, gauss_weights = unit_rule(order)
    lagrange = legvander(rule.places, order - 1) @ legendre_projection(order)
    shares = lagrange * rule.weights[:, None] / gauss_weights
    rows = rule.owner[:, None] * order + np.arange(order)
    column_starts = np.arange(0, shares.size + 1, order)
    shape = (integrals * order, rule.owner.size)
    return sparse.csc_array((shares.ravel(), rows.ravel(), column_starts), shape)


def _pair_rule(by_image: SegmentPairs, test_centres: Array, order: int) -> _PairRule:
    """The rule for some pairs of a test panel and the image of a source panel."""
    outer = _outer_rule(by_image, order)
    inner = _inner_rule(by_image.where(outer.owner), outer.places, order)

    pair = outer.owner[inner.owner]
    s = outer.places[inner.owner, None]
    t = inner.places[:, None]
    image_centres = test_centres - by_image.offset
    test_points = test_centres[pair] + s * by_image.one[pair]
    source_points = (image_centres[pair] + t * by_image.other[pair]) * MIRROR_IN_GROUND
    test_axes = by_image.one / norm(by_image.one)[:, None]
    source_axes = by_image.other / norm(by_image.other)[:, None] * MIRROR_IN_GROUND
    indices = np.arange(pair.size)
    nodes = NodePairs(
        test=Nodes(indices, test_points, test_axes[pair]),
        source=Nodes(indices, source_points, source_axes[pair]),
    )
    return _PairRule(
        nodes,
        inner=_to_gauss_nodes(inner, outer.owner.size, order),
        outer=_to_gauss_nodes(outer, len(test_centres), order),
    )


def _effective_kernels(rule: _PairRule, green: GreensFunction, width: int) -> Array:
    """The kernels as [pair × test node, source node × kernel × column].

    `width` is the number of kernels times that of columns.
    """
    inner_count = rule.inner.shape[1]
    along_source = np.zeros((rule.inner.shape[0], width))
    for part in blocks(inner_count, 2 * width):
        kernels = green(_some_pairs(rule.nodes, part)).reshape(part.stop - part.start, -1)
        along_source[:, : kernels.shape[1]] += rule.inner[:, part] @ kernels
    return rule.outer @ along_source.reshape(rule.outer.shape[1], -1)
