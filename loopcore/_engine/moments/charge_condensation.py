"""Static condensation of a polygon's charge: its fine structure adds no unknowns.

Within a few radii of a corner the charge dips, and at the end of a gap it peaks. That is far too
fine to radiate or to feel the ground, so electrostatics settles it once for all frequencies. On the
fine panels, each basis function's charge q₀ is replaced by the charge q of least energy qᵀP q that
has the same Legendre moments Mᵀq on the coarse panels. By Lagrange multipliers,

    q = P⁻¹M (MᵀP⁻¹M)⁻¹ Mᵀq₀,

where P holds the coefficients of potential between the fine nodes: the static exact kernel. The
current that is reported at a point is the integral of q, so it has the same fine structure.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse

from ..._model.polygon import PolygonLoop
from ..._model.types import Array
from ..._model.wire import outer_radius
from ..._numerics.quadrature import unit_rule
from .polygon_mesh import PanelPlaces, Panels, sample_polynomials
from .wire_kernel import exact_less_reduced, reduced_kernel, straight_kernel


class SheathIntegrals(NamedTuple):
    """∮∮ of the kernel at the wire's radius less that at the sheath's, as [function, function]."""

    currents: Array  # against f_m f_n, in m
    charges: Array  # against the condensed q_m q_n, in 1/m, as if the wire were straight
    # What bending adds to that. It lies partly in the sheath and partly outside, so it takes their
    # mean permittivity. Then a sheath of air is no sheath, and one in a conductor is coaxial.
    bends: Array


class StaticIntegrals(NamedTuple):
    """The parts of a polygon's self term that do not depend on frequency."""

    # The first two are [function, function], with the kernels taken at the outer radius.
    exact_currents: Array  # ∮∮ f_m f_n (exact − reduced kernel), in m
    condensed_charges: Array  # ∮∮ q_m q_n (exact kernel) of the condensed charge, in 1/m
    sheath: SheathIntegrals | None
    # [fine panel, function]: the root of the energy in the highest degree of the condensed charge.
    top_degree: Array
    # [fine function, function]: the current that carries the condensed charge, on the fine panels.
    fine_currents: Array


def condense(
    loop: PolygonLoop, coarse: Panels, fine: Panels, degree: int, contrast: float
) -> StaticIntegrals:
    """The static integrals, for basis functions of this `degree` on the `coarse` panels.

    `contrast` is about |ε| round the wire over that of its sheath, if it has one.
    """
    radius = float(outer_radius(loop))
    fine_nodes = coarse.locate(fine.places)
    functions = sample_polynomials(coarse, degree, fine_nodes)
    weighting = sparse.diags_array(fine.weights)
    currents = weighting @ functions.values
    moments = _legendre_moments(coarse, degree, fine_nodes)
    wanted_moments = (weighting @ functions.slopes).T @ moments  # as [function, moment]

    exact_part = exact_less_reduced(fine, radius)
    exact_currents = quadratic_form(exact_part, currents)
    if not loop.insulation:
        potentials = exact_part  # which is done with, and is too large to copy
        potentials += reduced_kernel(fine, radius)
        charges, multipliers = _least_energy_charges(potentials, moments, wanted_moments)
        energies = wanted_moments @ multipliers  # this is qᵀP q, since P q = M λ
        energies = (energies + energies.T) / 2  # but for rounding, it is symmetric
        top_degree = _top_degree(fine, potentials, charges)
        fine_currents = _fine_currents(fine, charges)
        return StaticIntegrals(exact_currents, energies, None, top_degree, fine_currents)

    # A sheath is a coaxial layer, in series with the field outside it.
    wire_radius = float(loop.wire_radius)
    reduced = reduced_kernel(fine, radius)
    outside = reduced + exact_part
    sheath_reduced = reduced_kernel(fine, wire_radius) - reduced
    sheath_exact_part = exact_less_reduced(fine, wire_radius) - exact_part
    as_if_straight = straight_kernel(fine, wire_radius) - straight_kernel(fine, radius)
    layer = as_if_straight + sheath_exact_part
    bends = sheath_reduced - as_if_straight
    # Each part goes as 1/ε of where its field lies: outside, in the sheath, or in both alike.
    over_mean_permittivity = 2 * contrast / (1 + contrast)  # ε over (ε + ε_sheath)/2
    potentials = outside + contrast * layer + over_mean_permittivity * bends
    charges, _ = _least_energy_charges(potentials, moments, wanted_moments)

    tangents = np.repeat(fine.axes, fine.order, axis=0)
    alignment = tangents @ tangents.T  # the exact part is a straight wire's, and needs none
    sheath = SheathIntegrals(
        currents=quadratic_form(sheath_reduced * alignment + sheath_exact_part, currents),
        charges=quadratic_form(layer, charges),
        bends=quadratic_form(bends, charges),
    )
    return StaticIntegrals(
        exact_currents=exact_currents,
        condensed_charges=quadratic_form(outside, charges),
        sheath=sheath,
        top_degree=_top_degree(fine, potentials, charges),
        fine_currents=_fine_currents(fine, charges),
    )


def _legendre_moments(coarse: Panels, degree: int, nodes: PanelPlaces) -> Array:
    """M as [fine node, moment]: P_0 … P_(degree−1) on each coarse panel, which span its charge."""
    count = nodes.x.size
    moments = np.zeros((count, coarse.count, degree))
    moments[np.arange(count), nodes.panel] = legvander(nodes.x, degree - 1)
    return moments.reshape(count, -1)


def _least_energy_charges(potentials: Array, moments: Array, wanted: Array) -> tuple[Array, Array]:
    """q as [fine node, function], and the multipliers λ, given Mᵀq₀ as wanted[function, moment]."""
    per_multiplier = np.linalg.solve(potentials, moments)
    multipliers = np.linalg.solve(moments.T @ per_multiplier, wanted.T)
    return per_multiplier @ multipliers, multipliers


def quadratic_form(kernel: Array, columns: Array | sparse.sparray) -> Array:
    """columnsᵀ · kernel · columns, for a symmetric kernel."""
    return columns.T @ (columns.T @ kernel).T


def _fine_currents(fine: Panels, charges: Array) -> Array:
    """The integrals of charges[node, function] from φ = 0, as [fine function, function].

    The fine functions are those of `sample_polynomials`, with a degree of `fine.order`.
    """
    x, _ = unit_rule(fine.order)
    by_panel = charges.reshape(fine.count, fine.order, -1)
    moments = np.tensordot(legvander(x, fine.order - 1).T, by_panel, (1, 1))  # [degree, panel, f]
    moments[0] = np.cumsum(moments[0], axis=0) - moments[0]  # the current at each panel's start
    moments[1:] *= np.arange(1.5, fine.order)[:, None, None]  # each bubble's slope is one P_n
    return moments.reshape(len(charges), -1)


def _top_degree(fine: Panels, potentials: Array, charges: Array) -> Array:
    """The last Legendre term of charges[node, function] on each panel, as a root of its energy."""
    order = fine.order
    x, weights = unit_rule(order)
    last_legendre = legvander(x, order - 1)[:, -1]
    moments = last_legendre @ charges.reshape(fine.count, order, -1)

    panel = np.arange(fine.count)
    own_potentials = potentials.reshape(fine.count, order, fine.count, order)[panel, :, panel]
    unit_charge = last_legendre * weights
    unit_energy = abs(own_potentials @ unit_charge @ unit_charge)
    per_moment = (order - 0.5) * np.sqrt(unit_energy)  # n + ½ turns a moment into a coefficient
    return per_moment[:, None] * moments
