"""The Galerkin impedance matrix of all the loops, in a block for each pair of them:

    Z = Z_direct + Z_image + Z_remainder + Z_self.

The first three are the free-space and the reflected Green's functions (`impedance_block.py`), and
the last is each basis's self term. Only the remainder depends on the soil. It is integrated
together with the other two, unless a low-rank expansion is faster (`superposition.py`).
"""

from collections.abc import Sequence
from functools import cached_property, partial
from itertools import combinations, combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ..._model.progress import steps
from ..._model.records import contents
from ..._model.reuse import reused
from ..._model.sweep import BLOCK, blocks, consecutive_slices
from ..._model.types import Array
from .assembly import add_constant_kernel
from .basis import Basis
from .greens_functions import KERNEL_COUNT, Expansion, constant_remainder, remainder_span
from .impedance_block import ImpedanceBlock, sees_image
from .scene import Scene, longest_path
from .sommerfeld_integrals import CROSS, HORIZONTAL, SCALAR, VERTICAL, integrate_on_grid
from .sommerfeld_table import SommerfeldGrid, TableSpan, choose_grid, common_span, tabulate
from .superposition import Superposition

# Finding the remainder's shapes costs more than it saves, unless they are few compared with the
# frequencies, as on an electrically small loop, or can be kept for the next soil.
LEAST_FREQUENCIES_FOR_SHAPES = 4  # empirical, as are the next two
LEAST_KEPT_SHAPES = 24
MOST_FREQUENCIES = 48  # in one table; more would slow the search for its shapes


class _BlockGroup(NamedTuple):
    """The indices of some blocks that share a Sommerfeld table."""

    members: list[int]
    span: TableSpan
    splits_constant: bool


class ImpedanceMatrix:
    """All the blocks, at any frequencies within a `band`."""

    def __init__(self, bases: Sequence[Basis], band: Scene) -> None:
        self.bases = bases
        self.band = band
        self.slices = consecutive_slices([basis.size for basis in bases])  # each loop's functions
        self.size: int = self.slices[-1].stop

        # A circle that is close to another loop has many modes, and only the first few of them
        # radiate or reach the ground. The smooth fields then get a block of their own.
        lowest = min(float(basis.loop.lowest) for basis in bases)
        to_images = lowest if band.media.reflects.any() else np.inf
        low_modes = [basis.low_modes(abs(band.media.kb).max(), to_images) for basis in bases]
        self.blocks: list[ImpedanceBlock] = []
        self.pairs: list[tuple[int, int]] = []  # the two loops of each block
        for i, j in combinations_with_replacement(range(len(bases)), 2):
            points = np.vstack([bases[i].points, bases[j].points])
            path = longest_path(points, over_ground=sees_image(bases[i], bases[j], band))
            is_split = low_modes[i] is not bases[i] or low_modes[j] is not bases[j]
            block = partial(ImpedanceBlock, band=band, path=path)
            self.blocks.append(block(low_modes[i], low_modes[j], direct=not is_split, smooth=True))
            self.pairs.append((i, j))
            if is_split:
                self.blocks.append(block(bases[i], bases[j], direct=True, smooth=False))
                self.pairs.append((i, j))

    @property
    def longest_path(self) -> float:
        """A bound (m) on the path from any wire to any other, directly or by way of the ground."""
        return max(block.longest_path for block in self.blocks)

    @cached_property
    def _groups(self) -> list[_BlockGroup]:
        """The blocks that have a remainder, in groups that read the same Sommerfeld table."""
        groups = []
        for is_small in False, True:  # a small block's table has a separate constant
            spans = {
                key: remainder_span(block.test.points, block.source.points)
                for key, block in enumerate(self.blocks)
                if block.has_remainder and block.is_electrically_small == is_small
            }
            if spans and (common := common_span(list(spans.values()))):
                groups.append(_BlockGroup(list(spans), common, is_small))
            else:
                groups += [_BlockGroup([key], span, is_small) for key, span in spans.items()]
        return groups

    def at(self, omega: Array) -> Array:
        """Z in ohms, as [frequency, function, function]."""
        for basis in self.bases:
            basis.prepare()
        scene = self.band.at(omega)
        matrix = np.zeros((omega.size, self.size, self.size), complex)
        for group in steps(self._groups, share=0.9):
            self._fill_group(group, matrix, scene, evanescent_only=False)
        for index, block in steps(enumerate(self.blocks)):
            if not block.has_remainder:
                block.add_all_but_remainder(self._block_of(matrix, index), scene)
        for i, (basis, own) in enumerate(zip(self.bases, self.slices, strict=True)):
            smooth = self.blocks[self.pairs.index((i, i))]
            basis.add_self_term(matrix[:, own, own], scene, with_radiation=not smooth.has_radiation)
        return self._completed(matrix)

    def evanescent_at(self, omega: Array) -> Array:
        """The part of Z that is due to the remainder's evanescent waves.

        Its real part is their loss in the ground, apart from each loop's `own_ground_loss`.
        """
        matrix = np.zeros((omega.size, self.size, self.size), complex)
        for group in steps(self._groups):
            self._fill_group(group, matrix, self.band.at(omega), evanescent_only=True)
        return self._completed(matrix)

    def _block_of(self, matrix: Array, index: int) -> Array:
        rows, columns = (self.slices[loop] for loop in self.pairs[index])
        block = self.blocks[index]
        return matrix[:, rows, columns][:, : block.test.size, : block.source.size]

    def _completed(self, matrix: Array) -> Array:
        """The symmetric matrix, from the upper blocks as the assembly leaves them."""
        for block, (i, j) in zip(self.blocks, self.pairs, strict=True):
            if i == j and (block.has_direct or block.has_image):
                own = slice(self.slices[i].start, self.slices[i].start + block.test.size)
                for z in matrix[:, own, own]:
                    z += z.T
                    z *= 0.5
        for earlier, later in combinations(self.slices, 2):
            matrix[:, later, earlier] = matrix[:, earlier, later].swapaxes(1, 2)
        return matrix

    def _fill_group(
        self, group: _BlockGroup, matrix: Array, scene: Scene, *, evanescent_only: bool
    ) -> None:
        """Fill some blocks, apart from their self terms."""
        members = [self.blocks[index] for index in group.members]
        identities = [(block.test.identity, block.source.identity) for block in members]
        elements = sum(block.test.size * block.source.size for block in members)
        make = partial(_RemainderShapes, elements, min(basis.tolerance for basis in self.bases))
        # Only an electrically small loop has the same few shapes in other bands.
        band = None if group.splits_constant else scene.omega
        shapes = reused(make, "remainder", identities, group, band, evanescent_only)
        are_few = group.splits_constant and len(matrix) >= LEAST_FREQUENCIES_FOR_SHAPES
        are_reused = shapes.grid is not None and shapes.most_kept >= LEAST_KEPT_SHAPES
        by_shapes = are_few or are_reused
        grid = shapes.cover(self.band, group.span)

        # Frequencies that are filled together share all the work on the geometry. The blocks are
        # filled in place, so only a table needs room: as much as the matrix, at most.
        table_size = KERNEL_COUNT * grid.rho.size * grid.zeta.size
        at_once = min(BLOCK // min(table_size, self.size**2), MOST_FREQUENCIES)
        for part in steps(blocks(len(matrix), 1, at_once)):
            some = scene.at(scene.omega[part])
            inductive = some.media.inductive
            varying, constant = integrate_on_grid(
                some,
                grid.rho,
                grid.zeta,
                evanescent_only=evanescent_only,
                split_constant=group.splits_constant,
            )
            targets = {self.blocks[i]: self._block_of(matrix[part], i) for i in group.members}
            if by_shapes:
                for block in steps([] if evanescent_only else members, share=0.3):
                    block.add_all_but_remainder(targets[block], some)
                _add_by_shapes(shapes, grid, varying, inductive, targets)
            else:
                table = tabulate(grid, varying.view(float))
                for block in steps(members):
                    if evanescent_only:
                        expansion = Expansion.by_frequency(table.shape[0], inductive)
                        block.add_remainder(targets[block], table, expansion)
                    else:
                        block.add_fields(targets[block], some, table)
            if group.splits_constant:
                by_axis = constant_remainder(constant) * inductive
                for block in members:
                    add_constant_kernel(targets[block], block.test, block.source, by_axis)


class _RemainderShapes(Superposition):
    """The shapes of the remainder, on the grid of the table that some blocks share."""

    grid: SommerfeldGrid | None = None

    def cover(self, band: Scene, span: TableSpan) -> SommerfeldGrid:
        """A grid for this band. If it is a new one, the shapes on the old one are discarded."""
        grid = choose_grid(band, span, self.grid)
        if contents(grid) != contents(self.grid):
            self.grid = grid
            self.shapes = []
        return grid


def _add_by_shapes(
    shapes: Superposition,
    grid: SommerfeldGrid,
    integrals: Array,
    inductive: Array,
    targets: dict[ImpedanceBlock, Array],
) -> None:
    """Add the impedance due to integrals[ρ, ζ, integral, frequency] to each target, in place."""
    # K_II, K_QQ and the cross terms vary differently with frequency, and each has its own shapes.
    by_term = [[HORIZONTAL, VERTICAL], [SCALAR], [CROSS]]
    if grid.zeta.size == 1:
        by_term = [[HORIZONTAL], [SCALAR]]
    # Multiplied by the distance from the image, an integral varies little in magnitude on the grid.
    distances = np.hypot.outer(grid.rho, grid.zeta)[..., None, None]

    def as_terms(values: Array) -> list[Array]:
        scaled = values * distances
        return [scaled.take(own, axis=2).reshape(-1, inductive.size) for own in by_term]

    def assemble(new: list[Array], weights: list[Array], arrays: Sequence[Array]) -> None:
        samples = np.zeros((*integrals.shape[:3], max(map(len, weights))))
        for own, term in zip(by_term, new, strict=True):
            samples[:, :, own, : term.shape[1]] = term.reshape(*samples.shape[:2], len(own), -1)
        table = tabulate(grid, samples / distances)
        for block, array in steps(zip(targets, arrays, strict=True)):
            block.add_remainder(array, table, Expansion.by_shape(weights))

    changes = integrals - integrals[0]  # a small loop's uniform current responds only to these
    shapes.add_to([*targets.values()], assemble, as_terms(integrals), as_terms(changes), inductive)
