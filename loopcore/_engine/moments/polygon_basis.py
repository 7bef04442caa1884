"""A subdomain basis for a polygon: continuous piecewise polynomials on graded panels.

Fourier modes would converge only as 1/N at a fed corner. The assembly integrates the polynomials of
`polygon_mesh.py` against the reduced kernel. The self term here turns that into the exact kernel,
includes the condensed charge (`charge_condensation.py`), and adds the wire's loss and sheath.

The error indicators are hierarchical: the energy in a panel's highest degree estimates the energy
in all the degrees that it lacks.
"""

from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from ..._model.geometry import dot
from ..._model.media import MU_0
from ..._model.polygon import PolygonLoop
from ..._model.reuse import fingerprint
from ..._model.sweep import blocks
from ..._model.types import Array
from ..._model.wire import outer_radius
from ..._numerics.quadrature import filon, product
from ..circuit import Circuit
from ..fields.wire_current import Current, fit_current
from ..wire_impedances import sheath_permittivity, skin_impedance
from .basis import Basis, HighModeTail, NodeTable
from .charge_condensation import StaticIntegrals, condense, quadratic_form
from .polygon_mesh import (
    MeshIndicators,
    PanelPlaces,
    Panels,
    PolygonMesh,
    refine_mesh,
    sample_polynomials,
)
from .scene import Scene
from .superposition import add_combinations
from .wire_kernel import NearCorrection, reduced_kernel

# Empirical weights of the error indicators. Larger ones refine sooner.
NEXT_DEGREE_WEIGHT = 0.02  # of the energy in the second highest degree
FINE_PANEL_WEIGHT = 3  # of the energy in a fine panel's highest degree
# The error in the current at a point, divided by the estimate in `point_errors`. On 18 loops in air
# and in soil, against far finer meshes, the ratio lay between 0.007 and 0.1.
POINT_ERROR_WEIGHT = 0.05


class SeparableTerm(NamedTuple):
    """A part of the self term, in ohms: a function of frequency times a fixed matrix."""

    factor: Array  # [frequency]
    matrix: NodeTable  # [function, function]


class PanelBasis(Basis):
    """The polynomials on a `mesh`. `contrast` is |ε around the wire/ε of its sheath|, or 0."""

    tolerance = 1e-4
    discretisation: PolygonMesh
    loop: PolygonLoop

    def __init__(self, mesh: PolygonMesh, contrast: float) -> None:
        self.discretisation = mesh
        self.identity = fingerprint(mesh, contrast)
        self.gaps = mesh.gaps
        self.contrast = contrast
        self.radius = float(outer_radius(mesh.loop))
        # The reduced kernel gives cos(ka cos θ), which is J_0(√2 ka cos θ) to second order.
        self.kernel_width = np.sqrt(2) * self.radius

        panels = Panels(mesh.loop, mesh.edges, mesh.order)
        self.panels = panels
        functions = sample_polynomials(panels, mesh.degree, panels.locate(panels.places))
        phi = panels.places * panels.radians_per_metre
        super().__init__(mesh.loop, phi, panels.weights, functions.values, functions.slopes)

    @cached_property
    def fine_panels(self) -> Panels:
        """The panels on which the charge is condensed."""
        mesh = self.discretisation
        return Panels(self.loop, mesh.fine_edges, mesh.order)

    @cached_property
    def _static(self) -> StaticIntegrals:
        degree = self.discretisation.degree
        return condense(self.loop, self.panels, self.fine_panels, degree, self.contrast)

    @cached_property
    def near_correction(self) -> NearCorrection:
        """The correction to the reduced kernel between this loop's own nodes, in 1/m."""
        return NearCorrection(self.panels, self.panels, self.radius)

    @cached_property
    def _charge_change(self) -> Array:
        """The condensed charges' integral, minus the static part of the one that it replaces."""
        condensed = self._static.condensed_charges
        kernel = reduced_kernel(self.panels, self.radius, self.near_correction)
        assembled = quadratic_form(kernel, self.charges)
        return np.subtract(condensed, assembled, out=assembled)

    @cached_property
    def _gram(self) -> sparse.csr_array:
        return sparse.csr_array(self.currents.T @ self.values)

    @cached_property
    def _slopes_at_starts(self) -> NodeTable:
        """df/dl at the start of each panel, as [function, panel]."""
        count = self.panels.count
        starts = PanelPlaces(np.arange(count), -np.ones(count))
        return sample_polynomials(self.panels, self.discretisation.degree, starts).slopes.T

    def prepare(self) -> None:
        _ = self._charge_change  # which is cached, as are the integrals that it needs

    def without_integrals(self) -> Self:
        lighter = copy(self)
        for name in "_static", "_charge_change", "near_correction":
            vars(lighter).pop(name, None)
        return lighter

    def skin_term(self, omega: Array) -> SeparableTerm:
        """The wire's internal impedance per metre, times the Gram matrix ∮ f_m f_n dl."""
        return SeparableTerm(skin_impedance(self.loop, omega), self._gram)

    def sheath_factors(self, scene: Scene, *, own_loss_only: bool = False) -> list[Array]:
        """The factors of the sheath's inductance and of its two elastances; none for a bare wire.

        With `own_loss_only`, no loss in the medium outside it is in their real parts.
        """
        if not self.loop.insulation:
            return []
        inside = sheath_permittivity(self.loop.insulation)
        mean = (inside + scene.media.permittivity(scene.omega)) / 2
        at_bends = np.conj(inside) / (2 * abs(mean) ** 2) if own_loss_only else 1 / mean
        per_elastance = 1 / (4j * np.pi * scene.omega)
        inductive = 1j * scene.omega * MU_0 / (4 * np.pi)
        return [inductive, per_elastance / inside, per_elastance * at_bends]

    def sheath_terms(self, scene: Scene, *, own_loss_only: bool = False) -> list[SeparableTerm]:
        """Those factors, each with its integral."""
        factors = self.sheath_factors(scene, own_loss_only=own_loss_only)
        return list(map(SeparableTerm, factors, self._static.sheath or ()))

    def gap_means(self) -> Array:
        # A gap's ends are edges of the mesh, so each panel is wholly in it or wholly out.
        ahead = self.panels.middles[:, None] * self.panels.radians_per_metre - self.gaps.angles
        apart = abs((ahead + np.pi) % (2 * np.pi) - np.pi)  # [panel, gap], by the shorter arc
        inside = np.repeat(apart < self.gaps.widths / 2, self.panels.order, axis=0)
        return self.currents.T @ inside / (self.weights @ inside)

    def excitation(self, alphas: Array) -> Array:
        # Filon quadrature, since a mode of the field may be far finer than a panel.
        panels = self.panels
        n = np.arange(alphas.size) - alphas.size // 2
        rates = n[:, None] * panels.radians_per_metre
        node_count = self.weights.size
        node_volts = np.zeros(node_count, complex)
        for part in blocks(n.size, 8 * node_count):
            weights = filon(panels.middles, panels.half_lengths, rates[part], panels.order)
            node_volts += alphas[part] @ weights.reshape(-1, node_count)
        return self.values.T @ node_volts

    def add_self_term(self, block: Array, scene: Scene, *, with_radiation: bool) -> None:
        # Every term is static or local, so none radiates.
        terms = [
            SeparableTerm(scene.media.inductive, self._static.exact_currents),
            SeparableTerm(scene.media.capacitive, self._charge_change),
            *self.sheath_terms(scene),
        ]
        factors = np.array([term.factor for term in terms])
        for rows in blocks(self.size, len(terms) * self.size):
            matrices = np.array([term.matrix[rows] for term in terms])
            add_combinations(block[:, rows], factors, matrices)
        gram = self._gram.tocoo()
        block[:, gram.row, gram.col] += np.outer(self.skin_term(scene.omega).factor, gram.data)

    def high_mode_tail(self, scene: Scene, alphas: Array) -> HighModeTail:
        return HighModeTail()  # the graded panels resolve the gaps themselves

    def error_indicators(
        self, scene: Scene, coefficients: Array, excitation: Array, diagonal: Array
    ) -> Array:
        capacitive = scene.media.capacitive[:, None]
        fine_energy = _times(coefficients, self._static.top_degree.T) ** 2
        indicators = MeshIndicators(
            coarse=self._coarse_indicators(scene, coefficients, diagonal),
            corners=self._corner_indicators(capacitive, coefficients),
            fine=FINE_PANEL_WEIGHT * capacitive * fine_energy,
        )
        return np.concatenate(indicators, axis=-1)

    def _coarse_indicators(self, scene: Scene, coefficients: Array, diagonal: Array) -> Array:
        """What each panel's highest degree adds to the reaction, beyond what statics would give it.

        This is a hierarchical error estimate: it assumes that the missing degrees would add no more
        than the last one did. Let a bubble have the coefficient c and the diagonal element d, so
        that it adds d c², and let the charges induce u volts in it. Electrostatics alone would make
        its coefficient c − u/d, and the condensation supplies that much in the degrees that are
        missing. The rest is d c² − d (c − u/d)².
        """
        top_two = slice(-2 * self.panels.count, None)  # the bubbles of the two highest degrees
        outside = SeparableTerm(scene.media.capacitive, self._static.condensed_charges)
        in_sheath = self.sheath_terms(scene)[1:]
        induced = sum(
            term.factor[:, None] * _times(coefficients, term.matrix[:, top_two])
            for term in [outside, *in_sheath]
        )
        gain = induced * (2 * coefficients[..., top_two] - induced / diagonal[:, top_two])
        if self.discretisation.near_ground:
            # u leaves out the image, which cancels most of it here, so `gain` may be far too large.
            # The plain estimate d c² takes no credit for the condensation, and is used if it is
            # smaller.
            energy = diagonal[:, top_two] * coefficients[..., top_two] ** 2
            gain = np.where(abs(energy) < abs(gain), energy, gain)
        next_highest, highest = np.split(gain, 2, axis=-1)
        # On a panel about which the current is symmetric, every other degree is missing.
        floor = NEXT_DEGREE_WEIGHT * next_highest
        return np.where(abs(highest) > abs(floor), highest, floor)

    def _corner_indicators(self, capacitive: Array, coefficients: Array) -> Array:
        """The reaction in the dip of the charge at each corner that the fine panels do not resolve.

        It varies as the square of the charge there, times an empirical length: about the wire's
        radius at a sharp corner, and zero on a straight wire.
        """
        mesh = self.discretisation
        corner_slopes = _times(coefficients, self._slopes_at_starts)
        lengths = 2 * self.radius * (mesh.secants - 1) ** 2 / mesh.secants
        return capacitive * (lengths * ~mesh.resolved) * corner_slopes**2

    def point_errors(self, scene: Scene, indicators: Array) -> Array:
        # A current δI that varies within a length h has a reaction of about δI²/(4πjωεh).
        coarse = 2 * self.panels.half_lengths
        fine = 2 * self.fine_panels.half_lengths
        lengths = np.concatenate(MeshIndicators(coarse=coarse, corners=coarse, fine=fine))
        squares = abs(indicators / scene.media.capacitive[:, None]) * lengths
        return POINT_ERROR_WEIGHT * np.sqrt(squares)

    def refined(self, shares: Array) -> PolygonMesh:
        return refine_mesh(self.discretisation, shares)

    def current(
        self, scene: Scene, coefficients: Array, alphas: Array, circuit: Circuit
    ) -> "PanelCurrent":
        in_wire = _dissipation([self.skin_term(scene.omega)], coefficients)
        in_sheath = _dissipation(self.sheath_terms(scene, own_loss_only=True), coefficients)
        on_fine_panels = _times(coefficients, self._static.fine_currents.T)
        heat = np.array([in_wire, in_sheath])
        return PanelCurrent(self.fine_panels, coefficients[:, :1], on_fine_panels, heat)


def _times(coefficients: Array, matrix: NodeTable) -> Array:
    """coefficients[..., function] @ matrix, without making a complex copy of the real matrix."""
    columns = coefficients.reshape(-1, matrix.shape[0]).T
    return product(matrix.T, columns).T.reshape(*coefficients.shape[:-1], -1)


def _dissipation(terms: list[SeparableTerm], c: Array) -> Array:
    """½ Re(c* · Z c) in watts at each frequency, for this part of Z."""
    watts = np.zeros(len(c))
    for term in terms:
        watts += term.factor.real * dot(c.conj(), _times(c, term.matrix)).real / 2
    return watts


@dataclass
class PanelCurrent:
    """The `LoopCurrent` of a polygon: the current that carries its condensed charge.

    It holds no matrix, since a solution keeps one of these for every batch.
    """

    panels: Panels  # the fine ones
    uniform: Array  # [frequency, 1], amperes
    coefficients: Array  # [frequency, function], amperes in the polynomials on those panels
    watts: Array  # [wire or sheath, frequency]

    def varying(self, phi: Array, rows: Array | slice = slice(None)) -> Array:
        panels = self.panels
        coefficients = self.coefficients[rows]
        where = panels.locate(phi.ravel() % (2 * np.pi) / panels.radians_per_metre)
        values = sample_polynomials(panels, panels.order, where).values
        if len(phi) == 1:  # every row has the same angles
            return coefficients @ values.T
        # Each angle has the same number of functions that are nonzero on its panel.
        functions = values.indices.reshape(*phi.shape, -1)
        own = coefficients[np.arange(len(phi))[:, None, None], functions]
        return dot(own, values.data.reshape(functions.shape))

    def filament(self, last: float) -> list[Current]:
        panels = self.panels
        edge_angles = panels.edges * panels.radians_per_metre
        fitted = fit_current(lambda phi: self.varying(phi[None]), edge_angles)
        return [
            Current(mode_0, [(1, pieces, 0)])
            for mode_0, pieces in zip(self.uniform, fitted, strict=True)
        ]

    def heat(self) -> Array:
        return self.watts

    def own_ground_loss(self) -> float:
        return 0.0
