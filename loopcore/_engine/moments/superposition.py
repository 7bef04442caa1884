"""Many matrices from a few, by the linearity of Galerkin's integrals in their kernel.

The ground's kernels, over a band of frequencies and a range of soils, form a family of low rank. A
singular value decomposition expands them in a few real functions K_s, which are called shapes:

    K(x; point) = Σ_s w_s(point) K_s(x),        so that        Z(point) = Σ_s w_s(point) Z_s,

and only the Z_s are assembled. The same holds for the corrections of the wires' cross-section. If
the Z_s are small they are kept, and a later band or soil adds only the new shapes that it needs.

The real and the imaginary part of each kernel are each held to their own tolerance, so a small loss
stays accurate even if the reactance is far larger.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..._model.geometry import norm
from ..._model.sweep import BLOCK, blocks, consecutive_slices
from ..._model.types import Array

# The relative error in a kernel, divided by the stated accuracy. This leaves room for magnification
# by a resonance, and for cancellation between the direct and the reflected field. No indicator
# monitors it. On coils, on tuned loops with a Q up to 70,000 and on wires as low as 1/400,000 of
# their length, it changes Y and G by under 0.3 % of the stated accuracy, or by 4 % of it if this
# value is ten times larger.
SHAPE_TOLERANCE = 1e-6
ROUNDING = 4e-15  # of a kernel's norm; a smaller residual is only rounding error
MAX_KEPT_ELEMENTS = 4 * BLOCK  # in all the Z_s of a family: 34 MB

# A kernel has several terms, such as those of the current and of the charge, each with shapes of
# its own. Given shapes[term][value, shape] and weights[term][shape, point], this adds Σ w_s Z_s to
# each of some blocks[point, function, function], in place.
ShapeAssembler: TypeAlias = Callable[[list[Array], list[Array], Sequence[Array]], None]


def add_combinations(block: Array, weights: Array, matrices: Array) -> None:
    """Add Σ_s weights[s, point] matrices[s] to block[point], in place. The matrices are real."""
    count, row_count, width = matrices.shape
    parts = [(block.real, weights.real)]
    if np.iscomplexobj(block):
        parts.append((block.imag, weights.imag))
    for rows in blocks(row_count, (count + len(block)) * width, BLOCK // 8):  # to stay in cache
        flat = matrices[:, rows].reshape(count, -1)
        for total, own_weights in parts:
            total[:, rows] += (own_weights.T @ flat).reshape(len(block), -1, width)


def new_directions(known: Array, columns: Array) -> Array:
    """Orthonormal columns to add to `known`, so that no residual of `columns` has norm above 1."""
    outside = columns - known @ (known.T @ columns)
    outside = outside[:, norm(outside.T) > 1]
    directions, strengths, _ = np.linalg.svd(outside, full_matrices=False)
    new = directions[:, strengths > 1]
    if not (known.size and new.size):
        return new
    # The rounding error of the first subtraction is magnified in the weaker directions.
    return np.linalg.qr(new - known @ (known.T @ new)).Q


class Superposition:
    """The shapes of one family of kernels, for blocks that have this many `elements` in all."""

    def __init__(self, elements: int, accuracy: float) -> None:
        self.most_kept = MAX_KEPT_ELEMENTS // elements
        self.tolerance = SHAPE_TOLERANCE * accuracy
        self.shapes: list[Array] = []  # for each term, orthonormal columns [value, shape]
        self.matrices: list[Array] = []  # for each block, [shape, function, function]

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self.shapes + self.matrices)

    def add_to(
        self,
        targets: Sequence[Array],
        assemble: ShapeAssembler,
        kernels: Sequence[Array],
        significant: Sequence[Array],
        factors: Array,
    ) -> None:
        """Add the matrices of kernels[term][value, point], times factors[point], to some blocks.

        The tolerance is relative to the `significant` part of each kernel.
        """
        if not self.shapes:
            self.shapes = [np.zeros((len(kernel), 0)) for kernel in kernels]
            self.matrices = [np.zeros((0, *target.shape[1:])) for target in targets]
        new = list(map(self._new_shapes, self.shapes, kernels, significant))
        if sum(shapes.shape[1] for shapes in self.shapes + new) <= self.most_kept:
            self._keep(new, assemble)
        elif any(shapes.size for shapes in new):
            assemble(new, _weights(new, kernels, factors), targets)

        weights = np.vstack(_weights(self.shapes, kernels, factors))
        if weights.size:
            for target, matrices in zip(targets, self.matrices, strict=True):
                add_combinations(target, weights, matrices)

    def _new_shapes(self, known: Array, kernel: Array, significant: Array) -> Array:
        columns = kernel.view(float)  # the real and the imaginary part at each point
        allowed = self.tolerance * norm(significant.view(float).T) + ROUNDING * norm(columns.T)
        return new_directions(known, columns / np.where(allowed > 0, allowed, 1))

    def _keep(self, new: list[Array], assemble: ShapeAssembler) -> None:
        """Assemble the matrix of each new shape, and put it after the others of its term."""
        counts = [shapes.shape[1] for shapes in new]
        if not any(counts):
            return
        identity = np.eye(sum(counts))
        added = [np.zeros((len(identity), *kept.shape[1:])) for kept in self.matrices]
        assemble(new, [identity[own] for own in consecutive_slices(counts)], added)

        places = np.repeat(np.cumsum([shapes.shape[1] for shapes in self.shapes]), counts)
        pairs = zip(self.matrices, added, strict=True)
        self.matrices = [np.insert(kept, places, more, axis=0) for kept, more in pairs]
        self.shapes = [np.hstack(pair) for pair in zip(self.shapes, new, strict=True)]


def _weights(shapes: list[Array], kernels: Sequence[Array], factors: Array) -> list[Array]:
    """For each term, the w_s as [shape, point]."""
    return [
        (own.T @ kernel.view(float)).view(complex) * factors
        for own, kernel in zip(shapes, kernels, strict=True)
    ]
