"""Galerkin assembly: the double integral of a Green's function against two loops' basis functions.

Both integrals of `greens_functions.py` are taken by the bases' own quadrature rules (Gauss-Legendre
on a polygon, trapezoidal on a circle). With C = f dl and Q = q dl as [node, function], a block is

    Cᵀ K_II C′ + Cᵀ K_IQ Q′ + Qᵀ K_QI C′ + Qᵀ K_QQ Q′,

where a prime marks the source loop. This module does not treat the ground or any singularity: the
Green's function must return values at the nodes for which those rules hold.
"""

import numpy as np

from ..._model.progress import steps
from ..._model.sweep import BLOCK, CACHE_BLOCK, blocks
from ..._model.types import Array
from ..._numerics.quadrature import product
from .basis import Basis, NodeTable
from .greens_functions import CHARGES_OF_KERNEL, Expansion, GreensFunction, NodePairs
from .superposition import add_combinations

KERNEL_BLOCK = 3 * BLOCK // 4  # kernel values at a time, to stay in the cache; empirical
# A polygon's test nodes are taken in strips. In a shorter strip fewer functions are nonzero, but
# the overhead is shared by fewer values. Both numbers are empirical.
LEAST_STRIP_NODES = 35
STRIP_VALUES = 1000


def add_galerkin_integrals(
    block: Array, test: Basis, source: Basis, green: GreensFunction, expansion: Expansion
) -> None:
    """Add the integrals to block[point, test function, source function], in place.

    A loop's block with itself is symmetric, by reciprocity. It takes only half the pairs of nodes,
    each counted twice, so the caller must average the finished block with its transpose.
    """
    most_nodes = BLOCK // (2 * expansion.width * source.size)
    if not isinstance(test.currents, np.ndarray):
        most_nodes = min(most_nodes, STRIP_VALUES // expansion.width + LEAST_STRIP_NODES)
    for strip in steps(blocks(len(test.points), 1, most_nodes), share=0.9):
        _add_strip(block, test, source, green, expansion, strip)


def _add_strip(
    block: Array,
    test: Basis,
    source: Basis,
    green: GreensFunction,
    expansion: Expansion,
    strip: slice,
) -> None:
    """Add the part of the integrals that comes from one strip of test nodes."""
    weights = np.vstack([_dense(test.currents[strip]), _dense(test.charges[strip])])
    functions = np.flatnonzero(weights.any(axis=0))  # on a polygon, few are nonzero here
    if test is source:
        weights *= 2
    potentials = _potentials(test, source, green, strip, expansion)
    tested = product(weights[:, functions].T, potentials.reshape(len(weights), -1))
    for rows in blocks(functions.size, block[:, 0].size, 4 * CACHE_BLOCK):
        values = expansion.at_points(tested[rows].reshape(-1, expansion.width))
        block[:, functions[rows]] += values.T.reshape(len(block), -1, source.size)


def add_constant_kernel(block: Array, test: Basis, source: Basis, constant: Array) -> None:
    """Add in place a K_II that is constant[xyz, frequency] for currents along each axis.

    Such a kernel couples only to each function's dipole moment ∮ f t̂ dl. The uniform current has
    none, and is left out so that it gets no rounding error either.
    """
    test_moments = test.currents[:, 1:].T @ test.tangents  # [function, xyz]
    source_moments = source.currents[:, 1:].T @ source.tangents
    by_axis = test_moments.T[:, :, None] * source_moments.T[:, None]
    add_combinations(block[:, 1:, 1:], constant, by_axis)


def _potentials(
    test: Basis, source: Basis, green: GreensFunction, strip: slice, expansion: Expansion
) -> Array:
    """Each source function's potentials at test nodes, as [which, node, function, column].

    The first potential acts on the test current, and the second on the test charge.
    """
    strip_nodes = np.arange(strip.start, strip.stop)
    first_source = strip.start if test is source else 0
    source_nodes = np.arange(first_source, len(source.points))
    by_source = source.currents[first_source:].T, source.charges[first_source:].T

    potentials = np.zeros((2, strip_nodes.size, source.size, expansion.width))
    numbers_per_node = sum(own.stop - own.start for own in expansion.columns) * source_nodes.size
    for part in steps(blocks(strip_nodes.size, numbers_per_node, KERNEL_BLOCK)):
        # Within one loop the pairs form a triangle, whose diagonal is halved.
        test_nodes = strip_nodes[part]
        first_sampled = test_nodes if test is source else np.zeros_like(test_nodes)
        is_sampled = source_nodes[:, None] >= first_sampled
        j, i = np.nonzero(is_sampled)
        values = green(NodePairs(test.nodes(test_nodes[i]), source.nodes(source_nodes[j])))
        if test is source:
            values[test_nodes[i] == source_nodes[j]] /= 2

        for kernel, columns in enumerate(expansion.columns[: values.shape[1]]):
            on_test, on_source = CHARGES_OF_KERNEL[kernel]
            width = columns.stop - columns.start
            if not width:
                continue
            rectangle = np.zeros((source_nodes.size, test_nodes.size, width))
            rectangle[j, i] = values[:, kernel, :width]
            integrals = product(by_source[on_source], rectangle.reshape(source_nodes.size, -1))
            by_node = integrals.reshape(source.size, test_nodes.size, width).swapaxes(0, 1)
            potentials[on_test, part, :, columns] += by_node
    return potentials


def _dense(table: NodeTable) -> Array:
    return table if isinstance(table, np.ndarray) else table.toarray()
