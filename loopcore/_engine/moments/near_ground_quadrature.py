"""Near-singular integrals of the reflected Green's function, for panels close to their images.

A wire that lies on the ground is far closer to its image than a panel is long. The Sommerfeld
remainder then has a peak of width ζ, and perhaps structure at the skin depth or at a layer's
thickness, which no Gauss rule on the panel can follow. It has no closed form either. So both
integrals over such a pair of panels take the sinh transformation

    s = s₀ + h sinh v,

with s₀ the place that is nearest to the singularity and h its distance from it. A Gauss rule in v
gives every scale from h to the panel's length the same number of nodes.

As in `wire_kernel.py`, the result is turned into effective values of the kernels at the panels'
own Gauss nodes, so that the assembly needs to know nothing of it.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

from ..._model.geometry import SegmentPairs, dot, kinds_of_pair, norm
from ..._model.progress import steps
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._numerics.quadrature import legendre_projection, product, unit_rule
from .greens_functions import GreensFunction, NodePairs, Nodes
from .polygon_mesh import Panels
from .scene import MIRROR_IN_GROUND

# A pair is near if its image distance is less than this share of the longer panel. Further off, the
# singularity lies outside a Bernstein ellipse of size 3, as on the mesh of a raised polygon.
NEAR_IMAGE = 2 / 3
# The rule in v has so many nodes, and so many more for each unit of v. Both are empirical.
LEAST_SINH_NODES = 6
SINH_NODE_DENSITY = 2.0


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


class NearGroundRule:
    """The pairs of a `test` and a `source` panel that are near by way of the ground."""

    def __init__(self, test: Panels, source: Panels) -> None:
        self.order = test.order
        by_image = SegmentPairs(
            offset=test.centres[:, None] - source.centres * MIRROR_IN_GROUND,
            one=_half_vectors(test)[:, None],
            other=(_half_vectors(source) * MIRROR_IN_GROUND)[None],
        )
        longer = 2 * np.maximum(test.half_lengths[:, None], source.half_lengths)
        near = by_image.distance() < NEAR_IMAGE * longer
        rows, columns = np.nonzero(np.triu(near) if source is test else near)

        # A regular mesh repeats a few pairs many times, moved or turned about the vertical.
        distinct, repeats = _distinct_pairs(by_image.where((rows, columns)))
        self.pair_index = np.full(near.shape, -1)
        self.pair_index[rows, columns] = repeats
        self.rules = []
        for part in blocks(distinct.size, 1, 64):
            i = rows[distinct[part]]
            j = columns[distinct[part]]
            self.rules.append(_pair_rule(by_image.where((i, j)), test.centres[i], self.order))

    def corrected(self, green: GreensFunction, shape: tuple[int, ...]) -> GreensFunction:
        """`green`, with effective values on the near pairs. `shape` is [kernel, frequency]'s."""
        if not self.rules:
            return green
        width = math.prod(shape)
        parts = [_effective_kernels(rule, green, width) for rule in steps(self.rules, share=0.3)]
        effective = np.concatenate(parts).reshape(-1, self.order, self.order, *shape)

        def with_effective_values(pairs: NodePairs) -> Array:
            kernels = green(pairs)
            test_panel, test_node = np.divmod(pairs.test.indices, self.order)
            source_panel, source_node = np.divmod(pairs.source.indices, self.order)
            pair = self.pair_index[test_panel, source_panel]
            near = pair >= 0
            kernels[near] = effective[pair[near], test_node[near], source_node[near]]
            return kernels

        return with_effective_values


def _half_vectors(panels: Panels) -> Array:
    """From each panel's centre to its end, as [panel, xyz]."""
    return panels.axes * panels.half_lengths[:, None]


def _distinct_pairs(pairs: SegmentPairs) -> tuple[Array, Array]:
    """The first pair of each kind, and the kind of each pair."""
    offset, one, other = pairs
    # Lengths and angles are kept by a turn about the vertical, and so is each vector's height.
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
    parts = []
    for count in np.unique(counts[counts > 0]):
        owners = np.flatnonzero(counts == count)[:, None]
        nodes, weights = unit_rule(count)
        v = span[owners] * (1 + nodes) / 2
        places = start[owners] + np.sign(length[owners]) * distance[owners] * np.sinh(v)
        weights = weights * span[owners] / 2 * distance[owners] * np.cosh(v)
        parts.append((np.repeat(owners, count), places.ravel(), weights.ravel()))
    return _SinhRule(*map(np.concatenate, zip(*parts, strict=True)))


def _nearest_on_other(pairs: SegmentPairs, s: Array) -> tuple[Array, Array]:
    """The place on `other` that is nearest to the place `s` on `one`, and their distance (m)."""
    points = pairs.offset + s[:, None] * pairs.one
    t = np.clip(dot(points, pairs.other) / dot(pairs.other, pairs.other), -1, 1)
    return t, norm(points - t[:, None] * pairs.other)


def _outer_rule(pairs: SegmentPairs) -> _SinhRule:
    """A rule on `one` that closes in, from both sides, on each place where `other` comes near."""
    ends = np.ones((1, len(pairs.offset)))
    cuts = np.sort(np.vstack([-ends, pairs.approaches().on_one, ends]), axis=0)  # [cut, pair]
    half_pieces = np.diff(cuts, axis=0) / 2
    start = np.append(cuts[:-1], cuts[1:])
    length = np.append(half_pieces, -half_pieces)
    pair = np.resize(np.arange(len(pairs.offset)), start.size)
    own = pairs.where(pair)
    _, distance = _nearest_on_other(own, start)
    rule = _sinh_rule(start, length, distance / norm(own.one))
    return rule._replace(owner=pair[rule.owner])


def _inner_rule(pairs: SegmentPairs, s: Array) -> _SinhRule:
    """For each place `s` on `one`, a rule on `other` that runs both ways from the nearest place."""
    t, distance = _nearest_on_other(pairs, s)
    distance = distance / norm(pairs.other)
    rule = _sinh_rule(np.tile(t, 2), np.append(-1 - t, 1 - t), np.tile(distance, 2))
    return rule._replace(owner=rule.owner % s.size)


def _to_gauss_nodes(rule: _SinhRule, integrals: int, order: int) -> sparse.csc_array:
    """The matrix from values at a rule's nodes to effective ones, as [integral × Gauss node, node].

    Each Gauss node gets the integral against its own Lagrange polynomial, over its own weight.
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
    outer = _outer_rule(by_image)
    inner = _inner_rule(by_image.where(outer.owner), outer.places)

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
    """The kernels as [pair × test node, source node × kernel × frequency].

    `width` is the number of kernels times that of frequencies.
    """
    inner_count = rule.inner.shape[1]
    along_source = np.zeros((rule.inner.shape[0], width), complex)
    for part in blocks(inner_count, 2 * width):
        some = NodePairs(*(Nodes(*(field[part] for field in side)) for side in rule.nodes))
        kernels = green(some).reshape(-1, width)
        along_source += product(rule.inner[:, part], kernels)
    return product(rule.outer, along_source.reshape(rule.outer.shape[1], -1))
