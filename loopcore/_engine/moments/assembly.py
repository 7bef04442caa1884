"""Galerkin assembly: the double integral of a Green's function against two loops' basis functions.

Both integrals of `greens_functions.py` are taken by the bases' own quadrature rules (Gauss-Legendre
on a polygon, trapezoidal on a circle). With C = f dl and Q = q dl as [node, function], a block is

    Cᵀ K_II C′ + Cᵀ K_IQ Q′ + Qᵀ K_QI C′ + Qᵀ K_QQ Q′,

where a prime marks the source loop. This module does not treat the ground or any singularity: the
Green's function must return values at the nodes for which those rules hold.
"""

import numpy as np

from ..._model.progress import steps
from ..._model.sweep import BLOCK, blocks
from ..._model.types import Array
from ..._numerics.quadrature import product
from .basis import Basis, NodeTable
from .greens_functions import (
    CHARGE_CHARGE,
    CHARGE_CURRENT,
    CURRENT_CHARGE,
    CURRENT_CURRENT,
    KERNEL_COUNT,
    GreensFunction,
    NodePairs,
)

KERNEL_BLOCK = BLOCK // 4  # kernel values at a time, to stay in the cache; empirical


def galerkin_integrals(test: Basis, source: Basis, green: GreensFunction, block: Array) -> None:
    """Put Z/[jωμ/(4π)], in metres, in block[frequency, test function, source function].

    A loop's block with itself is symmetric, by reciprocity, and takes only half the pairs of nodes.
    """
    count = len(block)
    block[:] = 0
    for part in steps(blocks(len(test.points), 2 * source.size * count), share=0.9):
        potentials = _potentials(test, source, green, part, count)
        weights = np.vstack([_dense(test.currents[part]), _dense(test.charges[part])])
        functions = np.flatnonzero(weights.any(axis=0))  # on a polygon, few are nonzero here
        tested = product(weights[:, functions].T, potentials.reshape(len(weights), -1))
        block[:, functions] += tested.reshape(functions.size, source.size, count).transpose(2, 0, 1)
    if test is source:
        for at_one_frequency in block:
            at_one_frequency += at_one_frequency.T


def add_constant_kernel(block: Array, test: Basis, source: Basis, constant: Array) -> None:
    """Add in place a K_II that is constant[xyz, frequency] for currents along each axis.

    Such a kernel couples only to each function's dipole moment ∮ f t̂ dl. The uniform current has
    none, and is left out so that it gets no rounding error either.
    """
    test_moments = test.currents[:, 1:].T @ test.tangents  # [function, xyz]
    source_moments = source.currents[:, 1:].T @ source.tangents
    for at_one_frequency, by_axis in zip(block, constant.T, strict=True):
        at_one_frequency[1:, 1:] += (test_moments * by_axis) @ source_moments.T


def _potentials(
    test: Basis, source: Basis, green: GreensFunction, nodes: slice, count: int
) -> Array:
    """Each source function's potentials at test nodes, as [which, node, function, frequency].

    The first potential acts on the test current, and the second on the test charge.
    """
    test_nodes = np.arange(nodes.start, nodes.stop)
    first_source = nodes.start if test is source else 0
    source_nodes = np.arange(first_source, len(source.points))
    currents = source.currents[first_source:].T
    charges = source.charges[first_source:].T

    potentials = np.empty((2, test_nodes.size, source.size, count), complex)
    numbers_per_node = KERNEL_COUNT * source_nodes.size * count
    for part in steps(blocks(test_nodes.size, numbers_per_node, KERNEL_BLOCK)):
        kernels = _SampledKernels(test, source, green, test_nodes[part], source_nodes)
        on_current = kernels.integrate(CURRENT_CURRENT, currents)
        on_charge = kernels.integrate(CHARGE_CHARGE, charges)
        if kernels.has_cross_terms:
            on_current += kernels.integrate(CURRENT_CHARGE, charges)
            on_charge += kernels.integrate(CHARGE_CURRENT, currents)
        potentials[0, part] = on_current
        potentials[1, part] = on_charge
    return potentials


class _SampledKernels:
    """The kernels between some nodes. Within one loop, a triangle with its diagonal halved."""

    def __init__(
        self,
        test: Basis,
        source: Basis,
        green: GreensFunction,
        test_nodes: Array,
        source_nodes: Array,
    ) -> None:
        first_source = test_nodes if test is source else np.zeros_like(test_nodes)
        self.is_sampled = source_nodes[:, None] >= first_source  # [source node, test node]
        j, i = np.nonzero(self.is_sampled)
        self.values = green(NodePairs(test.nodes(test_nodes[i]), source.nodes(source_nodes[j])))
        if test is source:
            self.values[test_nodes[i] == source_nodes[j]] /= 2
        _, kernel_count, count = self.values.shape
        self.has_cross_terms = kernel_count == KERNEL_COUNT
        self.rectangle = np.zeros((*self.is_sampled.shape, count), complex)  # for one at a time

    def integrate(self, kernel: int, weights: NodeTable) -> Array:
        """A kernel against weights[function, source node], as [test node, function, frequency]."""
        self.rectangle[self.is_sampled] = self.values[:, kernel]
        source_count, *rest = self.rectangle.shape
        integrals = product(weights, self.rectangle.reshape(source_count, -1))
        return integrals.reshape(-1, *rest).swapaxes(0, 1)


def _dense(table: NodeTable) -> Array:
    return table if isinstance(table, np.ndarray) else table.toarray()
