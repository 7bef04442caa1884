"""The Galerkin impedance matrix of all the loops, in a block for each pair of them:

    Z = Z_direct + Z_image + Z_remainder + Z_self.

The first three are the free-space and the reflected Green's functions, integrated by `assembly.py`.
The last is each basis's self term. This file chooses which of them a block needs, and interpolates
the matrix across a band of frequencies.

If the loops are electrically small, their radiation resistance is far below the rounding error of
their reactance. The direct and image terms then give only the reactance, and the resistance is
integrated over the far field by `radiated_power.py`.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from itertools import accumulate, combinations_with_replacement, pairwise
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._model.geometry import dot
from ..._model.progress import portion, steps
from ..._model.sweep import BLOCK, blocks
from ..._model.types import Array
from ..._numerics.interpolation import ChebyshevBand, can_interpolate
from .assembly import add_constant_kernel, galerkin_integrals
from .basis import Basis
from .circle_basis import FourierBasis
from .greens_functions import (
    KERNEL_COUNT,
    KERNELS_WITHOUT_CROSS,
    GreensFunction,
    NodePairs,
    add_direct_field,
    add_image_field,
    constant_remainder,
    remainder_kernels,
    remainder_span,
)
from .near_ground_quadrature import NearGroundRule
from .polygon_basis import PanelBasis
from .polygon_mesh import Panels
from .radiated_power import radiation_resistance
from .scene import Scene, longest_path, mirror_image
from .sommerfeld_table import SommerfeldGrid, SommerfeldTable, choose_grid, common_span, tabulate
from .wire_kernel import NearCorrection

SMALL_PHASE = 1.0  # radians along the longest path, under which a block is electrically small


class ImpedanceBlock:
    """The block between two loops, or a loop and itself, at any frequencies within a `band`."""

    def __init__(self, test: Basis, source: Basis, band: Scene) -> None:
        self.test = test
        self.source = source
        p = band.media
        near_ground = test.discretisation.near_ground or source.discretisation.near_ground
        # Near the ground, a horizontal circle's whole field on itself is in its self term.
        self.is_self_term = test is source and isinstance(test, FourierBasis) and near_ground
        self.has_image = bool(p.reflects.any()) and not self.is_self_term
        self.polygons: tuple[PanelBasis, PanelBasis] | None = None
        if isinstance(test, PanelBasis) and isinstance(source, PanelBasis):
            self.polygons = test, source
        self.near_image = near_ground and self.has_image
        self.has_remainder = self.has_image and not p.perfect.all()
        # A circle's direct field on itself is all in its self term.
        self.has_direct = test is not source or isinstance(test, PanelBasis)
        # The reduced kernel's radius. Between two loops the kernel runs from axis to axis.
        self.radius = test.radius if test is source and isinstance(test, PanelBasis) else 0.0

        points = np.vstack([test.points, source.points])
        self.longest_path = longest_path(points, over_ground=self.has_image)
        lossless = not p.kb.imag.any()
        self.is_electrically_small = lossless and abs(p.kb).max() * self.longest_path < SMALL_PHASE

    @cached_property
    def _near_correction(self) -> NearCorrection | None:
        """The near-field correction. Only polygons may come close enough to a wire to need one."""
        if not self.polygons:
            return None
        test, source = self.polygons
        if test is source:
            return test.near_correction
        return NearCorrection(test.panels, source.panels, 0.0)

    @cached_property
    def _image_correction(self) -> NearCorrection | None:
        """The near-field correction between the test polygon and the image of the source."""
        if not (self.polygons and self.near_image):
            return None
        test, source = self.polygons
        image = Panels(mirror_image(source.loop), source.panels.edges, source.panels.order)
        return NearCorrection(test.panels, image, 0.0)

    @cached_property
    def _near_ground_rule(self) -> NearGroundRule | None:
        if not (self.polygons and self.near_image):
            return None
        test, source = self.polygons
        return NearGroundRule(test.panels, source.panels)

    def _remainder(self, table: SommerfeldTable) -> GreensFunction:
        """The kernels of the Sommerfeld remainder, as the plain quadrature rules need them."""
        green = partial(remainder_kernels, table)
        if self._near_ground_rule is None:
            return green
        return self._near_ground_rule.corrected(green, table.constant.shape)

    def fill(self, scene: Scene, table: SommerfeldTable | None, block: Array) -> None:
        """Put ohms in block[frequency, test function, source function]."""
        if self.is_self_term:
            block[:] = self.test.self_term(scene, with_radiation=True)
            return
        remainder = None if table is None else self._remainder(table)
        self._assemble(scene, partial(self._all_kernels, scene.media.kb, remainder), table, block)
        is_small = self.is_electrically_small
        if is_small:
            self._add_radiation_resistance(block, scene)
        if self.test is self.source:
            for part in blocks(len(block), self.test.size**2):
                some = scene.at(scene.omega[part])
                block[part] += self.test.self_term(some, with_radiation=not is_small)

    def fill_remainder(self, scene: Scene, table: SommerfeldTable | None, block: Array) -> None:
        """`fill` for the Sommerfeld remainder alone."""
        if table is None:
            block[:] = 0
        else:
            self._assemble(scene, self._remainder(table), table, block)

    def _all_kernels(self, k: Array, remainder: GreensFunction | None, pairs: NodePairs) -> Array:
        """The sum of the Green's functions, as [pair, kernel, frequency]."""
        if remainder is None:
            kernels = np.zeros((pairs.test.indices.size, KERNELS_WITHOUT_CROSS, k.size), complex)
        else:
            kernels = remainder(pairs)
        is_small = self.is_electrically_small
        nodes = pairs.test.indices, pairs.source.indices
        if self.has_direct:
            correction = self._near_correction.at(*nodes) if self._near_correction else None
            add_direct_field(kernels, pairs, k, self.radius, correction, reactive_only=is_small)
        if self.has_image:
            correction = self._image_correction.at(*nodes) if self._image_correction else None
            add_image_field(kernels, pairs, k, correction, reactive_only=is_small)
        return kernels

    def _assemble(
        self, scene: Scene, green: GreensFunction, table: SommerfeldTable | None, block: Array
    ) -> None:
        """Fill `block` (ohms) from a Green's function, and its table's separate constant."""
        galerkin_integrals(self.test, self.source, green, block)
        if table is not None and self.is_electrically_small:
            add_constant_kernel(block, self.test, self.source, constant_remainder(table))
        block *= scene.media.inductive[:, None, None]

    def _add_radiation_resistance(self, block: Array, scene: Scene) -> None:
        p = scene.media
        for i, k in enumerate(p.kb.real):
            phase = k * self.longest_path
            lengths = radiation_resistance(
                self.test, self.source, k, phase, mirrored=self.has_image
            )
            block[i].real += p.inductive.imag[i] * lengths


class _BlockGroup(NamedTuple):
    """Blocks, by the indices of their two loops, with the grid of the table that they share."""

    keys: list[tuple[int, int]]
    grid: SommerfeldGrid | None
    splits_constant: bool

    @property
    def table_size(self) -> int:
        """The numbers in the table, for each frequency."""
        return 0 if self.grid is None else KERNEL_COUNT * self.grid.rho.size * self.grid.zeta.size


class ImpedanceMatrix:
    """All the blocks, at any frequencies within a `band`."""

    def __init__(self, bases: Sequence[Basis], band: Scene) -> None:
        self.bases = bases
        self.band = band
        self.slices = consecutive_slices([basis.size for basis in bases])  # each loop's functions
        self.size: int = self.slices[-1].stop
        upper_triangle = combinations_with_replacement(range(len(bases)), 2)
        self.blocks = {(i, j): ImpedanceBlock(bases[i], bases[j], band) for i, j in upper_triangle}

    @property
    def longest_path(self) -> float:
        """A bound (m) on the path from any wire to any other, directly or by way of the ground."""
        return max(block.longest_path for block in self.blocks.values())

    @cached_property
    def _groups(self) -> list[_BlockGroup]:
        """The blocks, in groups that read the same Sommerfeld table, or none."""
        groups = []
        for is_small in False, True:  # a small block's table has a separate constant
            spans = {
                key: remainder_span(block.test.points, block.source.points)
                for key, block in self.blocks.items()
                if block.has_remainder and block.is_electrically_small == is_small
            }
            if spans and (common := common_span(list(spans.values()))):
                groups.append(_BlockGroup(list(spans), choose_grid(self.band, common), is_small))
                continue
            for key, span in spans.items():
                groups.append(_BlockGroup([key], choose_grid(self.band, span), is_small))
        with_no_table = [key for key, block in self.blocks.items() if not block.has_remainder]
        return [*groups, _BlockGroup(with_no_table, None, False)] if with_no_table else groups

    def at(self, omega: Array) -> Array:
        """Z in ohms, as [frequency, function, function]."""
        for basis in self.bases:
            basis.prepare()
        return self._fill(omega, evanescent_only=False)

    def evanescent_at(self, omega: Array) -> Array:
        """The part of Z that is due to the remainder's evanescent waves.

        Its real part is their loss in the ground, apart from each loop's `own_ground_loss`.
        """
        return self._fill(omega, evanescent_only=True)

    def _fill(self, omega: Array, *, evanescent_only: bool) -> Array:
        matrix = np.empty((omega.size, self.size, self.size), complex)
        for group in steps(self._groups):
            # Frequencies that are filled together share all the work on the geometry. The blocks
            # are filled in place, so only a table needs room: as much as the matrix, at most.
            for part in steps(blocks(omega.size, min(group.table_size, self.size**2))):
                scene = self.band.at(omega[part])
                self._fill_group(group, scene, matrix[part], evanescent_only=evanescent_only)
        return matrix

    def _fill_group(
        self, group: _BlockGroup, scene: Scene, matrix: Array, *, evanescent_only: bool
    ) -> None:
        table = None
        if group.grid is not None:
            table = tabulate(
                group.grid,
                scene,
                evanescent_only=evanescent_only,
                split_constant=group.splits_constant,
            )
        for i, j in steps(group.keys):
            block = self.blocks[i, j]
            values = matrix[:, self.slices[i], self.slices[j]]
            fill = block.fill_remainder if evanescent_only else block.fill
            fill(scene, table, values)
            if i != j:  # by reciprocity
                matrix[:, self.slices[j], self.slices[i]] = values.swapaxes(1, 2)


def consecutive_slices(lengths: Sequence[int]) -> list[slice]:
    """Where runs of these lengths lie when they are put end to end."""
    boundaries = accumulate(lengths, initial=0)
    return [slice(start, stop) for start, stop in pairwise(boundaries)]


# --------------------------------------------------------------------------------------------------
# A fast frequency sweep, by Chebyshev interpolation of the impedance matrix.
#
# Z is smooth in ω even where the current resonates, so it is assembled at a few frequencies and
# interpolated to the rest (`_numerics/interpolation.py`).


MAX_SAMPLED_ELEMENTS = 24 * BLOCK  # in all the samples of a matrix: 400 MB

Assembler: TypeAlias = Callable[[Array], Array]  # ω → Z as [frequency, function, function]


class InterpolatedMatrix(NamedTuple):
    """Z across a band, as a Chebyshev series."""

    band: ChebyshevBand
    terms: Array  # of ωZ, as [term, function, function]

    def at(self, omega: Array) -> Array:
        """Ohms, as [frequency, function, function]."""
        return self.band.evaluate(self.terms, omega)

    def parts(self, count: int, width: int) -> Iterator[slice]:
        """Blocks of `count` frequencies to evaluate at once, if each needs `width` numbers."""
        return blocks(count, width)

    def diagonal(self, omega: Array) -> Array:
        """Ohms, as [frequency, function]."""
        return self.band.evaluate(np.diagonal(self.terms, axis1=1, axis2=2), omega)

    def error_indicators(self, omega: Array, coefficients: Array) -> Array:
        """The most that each of the last two terms adds to the reaction, as [frequency, term]."""
        reactions = dot(coefficients @ self.terms[-2:], coefficients)
        return reactions.T / omega[:, None]


class DirectMatrix(NamedTuple):
    """Z assembled at every frequency, where interpolation would save nothing."""

    assemble: Assembler

    def at(self, omega: Array) -> Array:
        return self.assemble(omega)

    def parts(self, count: int, width: int) -> Iterator[slice]:
        # Frequencies that are assembled together share all the work on the geometry.
        return blocks(count, width, MAX_SAMPLED_ELEMENTS // 3)

    def error_indicators(self, omega: Array, coefficients: Array) -> Array:
        return np.zeros((omega.size, 1))


def sweep_matrix(
    assemble: Assembler, omega: Array, samples: int, size: int
) -> InterpolatedMatrix | DirectMatrix:
    """A matrix of `size` rows at the sorted `omega`, interpolated from `samples` if worthwhile."""
    fits = samples * size**2 <= MAX_SAMPLED_ELEMENTS
    has_width = (omega[-1] - omega[0]).real > 0
    if not (fits and has_width and can_interpolate(np.unique(omega), samples)):
        return DirectMatrix(assemble)
    band = ChebyshevBand(omega[0], omega[-1], samples, with_ends=False)
    with portion(0.7):
        sampled = assemble(band.nodes)
    return InterpolatedMatrix(band, band.fit(sampled))
