"""One block of the impedance matrix: the fields between two loops, or a loop and itself.

This file chooses which of the Green's functions a block needs, with their near-field corrections,
and `assembly.py` integrates them.

If the loops are electrically small, their radiation resistance is far below the rounding error of
their reactance. The direct and image terms then give only the reactance, and the resistance is
integrated over the far field by `radiated_power.py`.
"""

from collections.abc import Iterator
from functools import cached_property, partial, reduce

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..._model.reuse import reused
from ..._model.sweep import BLOCK, blocks
from ..._model.types import Array
from ..._numerics.interpolation import chebyshev_fit
from .assembly import add_galerkin_integrals
from .basis import Basis
from .circle_basis import FourierBasis
from .greens_functions import (
    KERNELS_WITHOUT_CROSS,
    Expansion,
    GreensFunction,
    NodePairs,
    RayPath,
    ReactiveSeries,
    add_spherical_wave,
    direct_path,
    image_path,
    remainder_kernels,
)
from .near_ground_quadrature import NearGroundRule
from .polygon_basis import PanelBasis
from .polygon_mesh import Panels
from .radiated_power import radiation_resistance
from .scene import Scene, mirror_image
from .sommerfeld_table import SommerfeldTable
from .superposition import add_combinations
from .wire_kernel import NearCorrection

SMALL_PHASE = 1.0  # radians along the longest path, under which a block is electrically small
# A current's first terms in k² may vanish: two do for a uniform current over a perfect conductor.
CANCELLING_TERMS = 4
RADIATION_BLOCK = 3 * BLOCK  # elements in the samples of the resistance that are held at once
MAX_REUSED_BYTES = 16e6  # the largest block whose soil-independent part is kept for the next soil


class ImpedanceBlock:
    """Some of the fields between two loops, or a loop and itself, within a `band` of frequencies.

    The `direct` field may vary rapidly along the wires. The `smooth` fields are the reflected one
    and, if the loops are electrically small, the direct field's radiation resistance.
    """

    def __init__(
        self, test: Basis, source: Basis, band: Scene, *, direct: bool, smooth: bool, path: float
    ) -> None:
        """`path` is a bound (m) on the path between the loops, by way of any ground."""
        self.test = test
        self.source = source
        self.longest_path = path
        p = band.media
        self.is_electrically_small = not p.kb.imag.any() and abs(p.kb).max() * path < SMALL_PHASE
        self.polygons: tuple[PanelBasis, PanelBasis] | None = None
        if isinstance(test, PanelBasis) and isinstance(source, PanelBasis):
            self.polygons = test, source

        # A circle's direct field on itself is all in its self term.
        is_own_circle = test is source and not self.polygons
        self.has_direct = direct and not is_own_circle
        self.has_image = smooth and sees_image(test, source, band)
        self.has_remainder = self.has_image and not p.perfect.all()
        in_self_term = is_own_circle and not self.has_image
        self.has_radiation = smooth and self.is_electrically_small and not in_self_term
        near_ground = test.discretisation.near_ground or source.discretisation.near_ground
        self.near_image = near_ground and self.has_image
        # The reduced kernel's radius. Between two loops the kernel runs from axis to axis.
        self.radius = test.radius if test is source and isinstance(test, PanelBasis) else 0.0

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

    def _paths(self, pairs: NodePairs) -> Iterator[tuple[RayPath, int]]:
        """The direct path and the image's, if this block has them, each with its field's sign."""
        nodes = pairs.test.indices, pairs.source.indices

        def corrected(path: RayPath, near: NearCorrection | None) -> RayPath:
            return path._replace(correction=near.at(*nodes)) if near else path

        if self.has_direct:
            yield corrected(direct_path(pairs, self.radius), self._near_correction), 1
        if self.has_image:
            yield corrected(image_path(pairs), self._image_correction), -1

    def _remainder(self, table: SommerfeldTable) -> GreensFunction:
        """The kernels of the Sommerfeld remainder, as the plain quadrature rules need them."""
        green = partial(remainder_kernels, table)
        if self._near_ground_rule is None:
            return green
        return self._near_ground_rule.corrected(green, table.shape)

    def add_fields(self, block: Array, scene: Scene, table: SommerfeldTable | None = None) -> Array:
        """Add the direct, image and any table's remainder terms to `block` (ohms), in place."""
        p = scene.media
        if self.is_electrically_small and table is None:
            series = ReactiveSeries(p.kb.real, self.longest_path)
            green: GreensFunction = partial(self._series_kernels, series)
            expansion = Expansion.by_shape([own * p.inductive for own in series.weights])
        else:
            remainder = self._remainder(table) if table else None
            green = partial(self._all_kernels, p.kb, remainder)
            kernel_count = table.shape[0] if table else KERNELS_WITHOUT_CROSS
            expansion = Expansion.by_frequency(kernel_count, p.inductive)
        if self.has_direct or self.has_image:
            add_galerkin_integrals(block, self.test, self.source, green, expansion)
        if self.has_radiation:
            self._add_radiation_resistance(block, scene)
        return block

    def _series_kernels(self, series: ReactiveSeries, pairs: NodePairs) -> Array:
        return reduce(np.add, [series.kernels(*signed) for signed in self._paths(pairs)])

    def _all_kernels(self, k: Array, remainder: GreensFunction | None, pairs: NodePairs) -> Array:
        if remainder is None:
            kernels = np.zeros((pairs.test.indices.size, KERNELS_WITHOUT_CROSS, k.size), complex)
        else:
            kernels = remainder(pairs).view(complex)
        for path, sign in self._paths(pairs):
            add_spherical_wave(kernels, path, k, sign, reactive_only=self.is_electrically_small)
        return kernels.view(float)

    def add_all_but_remainder(self, block: Array, scene: Scene) -> None:
        """`add_fields` with no table. These fields are the same over every soil."""
        if not (self.has_direct or self.has_image or self.has_radiation):
            return
        if block.nbytes > MAX_REUSED_BYTES:
            self.add_fields(block, scene)
            return
        p = scene.media
        kind = self.test is self.source, self.has_direct, self.has_image, self.has_radiation
        given = self.test.identity, self.source.identity, kind, self.is_electrically_small
        make = partial(self.add_fields, np.zeros(block.shape, complex), scene)
        block += reused(make, "fields", *given, p.kb, p.inductive)

    def add_remainder(self, block: Array, table: SommerfeldTable, expansion: Expansion) -> None:
        """Add the remainder alone, from a table whose columns the `expansion` describes."""
        add_galerkin_integrals(block, self.test, self.source, self._remainder(table), expansion)

    def _add_radiation_resistance(self, block: Array, scene: Scene) -> None:
        p = scene.media
        k = p.kb.real
        # The resistance divided by k is a short power series in k², so a few samples determine it.
        count = ReactiveSeries(k, self.longest_path).count + CANCELLING_TERMS
        sampled = k
        weights = np.eye(k.size)  # [sample, frequency]
        if count < k.size:
            nodes, to_series = chebyshev_fit(count, with_ends=False)
            sampled = k.max() * np.sqrt((1 + nodes) / 2)
            abscissas = 2 * (k / k.max()) ** 2 - 1  # k², mapped to the interval from −1 to 1
            polynomials = chebvander(abscissas, count - 1)
            weights = (polynomials @ to_series).T
        weights = weights / sampled[:, None] * k * p.inductive.imag

        resistance = partial(radiation_resistance, self.test, self.source, mirrored=self.has_image)
        for part in blocks(sampled.size, block[0].size, RADIATION_BLOCK):
            lengths = [resistance(one, one * self.longest_path) for one in sampled[part]]
            add_combinations(block.real, weights[part], np.array(lengths))


def sees_image(test: Basis, source: Basis, band: Scene) -> bool:
    """Whether a block has a reflected field. A low circle's self term includes its own."""
    is_low_circle = isinstance(test, FourierBasis) and test.discretisation.near_ground
    return bool(band.media.reflects.any()) and not (test is source and is_low_circle)
