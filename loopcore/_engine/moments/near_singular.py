"""Near-singular integrals of the reduced kernel over two straight segments: product integration.

A Gauss rule fails for 1/√(R² + a²) when the segments touch or nearly do. So the moments

    ∫∫ P_m(s) tⁿ / √(R(s, t)² + a²) ds dt

are found in closed form along the longer segment, t, and by tanh-sinh quadrature along the shorter,
s. They are then turned into effective values of the kernel at the Gauss nodes, with which the plain
rule holds for the kernel times any polynomial that the nodes can carry.

Vectors lie along the last axis, lengths are in metres, and s and t run from −1 to 1.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from ..._model.geometry import SegmentPairs, dot, norm
from ..._model.types import Array, Reals
from ..._numerics.quadrature import legendre_projection, unit_rule

# Half lengths apart, within which a pair is near. Any further off, the singularity lies outside a
# Bernstein ellipse of size 6, so each added Gauss node gains a factor of 36.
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


def kinds_of_pair(keys: Array) -> tuple[Array, Array]:
    """The first pair of each kind, and each pair's kind. Those of a kind agree in keys[key, pair].

    A regular mesh repeats a few pairs many times, and each kind need be integrated only once.
    """
    order = np.lexsort(keys)
    is_first = np.diff(keys[:, order], prepend=np.nan).any(axis=0)
    kinds = np.empty(order.size, int)
    kinds[order] = np.cumsum(is_first) - 1
    return order[is_first], kinds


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

    # Where each of those points lies along `other` and aside from it, in its half lengths.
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
