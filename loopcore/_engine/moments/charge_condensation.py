"""Static condensation of a polygon's charge: its fine structure adds no unknowns.

Within a few radii of a corner the charge dips, and at the end of a gap it peaks. This structure is
far too fine to radiate or to be affected by the ground, so electrostatics determines it once for
all frequencies. On the fine panels, each basis function's charge q₀ is replaced by the charge q of
least energy qᵀP q that has the same Legendre moments Mᵀq on the coarse panels. By Lagrange
multipliers,

    q = P⁻¹M (MᵀP⁻¹M)⁻¹ Mᵀq₀,

where P holds the coefficients of potential between the fine nodes: the static exact kernel. The
current that is reported at a point is the integral of q, so it has the same fine structure.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve

from ..._model.polygon import PolygonLoop
from ..._model.sweep import BLOCK, blocks
from ..._model.types import Array
from ..._model.wire import outer_radius
from ..._numerics.quadrature import unit_rule
from .polygon_mesh import PanelPlaces, Panels, sample_polynomials
from .wire_kernel import exact_less_reduced, reduced_kernel, straight_kernel

# Only scipy can solve in place. But it has its own BLAS, whose idle threads then compete with
# numpy's for about 0.1 s, which would double the time of a small problem.
LEAST_ROWS_IN_PLACE = 2000


class SheathIntegrals(NamedTuple):
    """∮∮ of the kernel at the wire's radius minus that at the sheath's: [function, function]."""

    currents: Array  # against f_m f_n, in m
    charges: Array  # against the condensed q_m q_n, in 1/m, as if the wire were straight
    # The contribution of the bends. It lies partly in the sheath and partly outside, so it takes
    # their mean permittivity. Then a sheath of air has no effect, and one in a conductor is
    # coaxial.
    bends: Array


class StaticIntegrals(NamedTuple):
    """The parts of a polygon's self term that do not depend on frequency."""

    # The first two are [function, function], with the kernels taken at the outer radius.
    exact_currents: Array  # ∮∮ f_m f_n (exact − reduced kernel), in m
    condensed_charges: Array  # ∮∮ q_m q_n (exact kernel) of the condensed charge, in 1/m
    sheath: SheathIntegrals | None
    # [fine panel, function]: the square root of the energy in the highest degree of the condensed
    # charge.
    top_degree: Array
    # [fine function, function]: the current that carries the condensed charge, on the fine panels.
    fine_currents: Array


def condense(
    loop: PolygonLoop, coarse: Panels, fine: Panels, degree: int, contrast: float
) -> StaticIntegrals:
    """The static integrals, for basis functions of this `degree` on the `coarse` panels.

    `contrast` is about |ε| around the wire, divided by that of its sheath, if it has one.
    """
    radius = float(outer_radius(loop))
    fine_nodes = coarse.locate(fine.places)
    functions = sample_polynomials(coarse, degree, fine_nodes)
    weighting = sparse.diags_array(fine.weights)
    currents = weighting @ functions.values
    moments = _legendre_moments(coarse, degree, fine_nodes)
    wanted_moments = moments.T @ weighting @ functions.slopes  # as [moment, function]

    # Each kernel may take 290 MB, so they are changed in place, and deleted once they are used.
    potentials = exact_less_reduced(fine, radius)
    exact_currents = quadratic_form(potentials, currents)
    if loop.insulation:
        # A sheath is a coaxial layer, in series with the field outside it. Each part of P varies as
        # 1/ε of the region where its field lies: outside, in the sheath, or in both alike.
        over_mean_permittivity = 2 * contrast / (1 + contrast)  # ε over (ε + ε_sheath)/2
        layer, bends, sheath_currents = _sheath_kernels(loop, fine, currents, potentials)
        for rows in blocks(len(potentials), len(potentials)):
            potentials[rows] += contrast * layer[rows] + over_mean_permittivity * bends[rows]
    else:
        potentials += reduced_kernel(fine, radius)

    unit_energies = _top_degree_energies(fine, potentials)
    per_multiplier = _solve_in_place(potentials, moments)
    del potentials
    multipliers = _solve_in_place(moments.T @ per_multiplier, wanted_moments)
    charges = per_multiplier @ multipliers
    del per_multiplier
    energies = wanted_moments.T @ multipliers  # this is qᵀP q, since P q = M λ
    del multipliers

    sheath = None
    if loop.insulation:
        layer = quadratic_form(layer, charges)
        bends = quadratic_form(bends, charges)
        sheath = SheathIntegrals(sheath_currents, layer, bends)
        energies -= contrast * layer + over_mean_permittivity * bends  # leaves the outer part
    energies = (energies + energies.T) / 2  # it is symmetric apart from rounding

    fine_currents = _fine_currents(fine, charges)
    top_degree = np.sqrt(unit_energies)[:, None] * fine_currents[-fine.count :]
    return StaticIntegrals(exact_currents, energies, sheath, top_degree, fine_currents)


def _sheath_kernels(
    loop: PolygonLoop, fine: Panels, currents: sparse.sparray, outside: Array
) -> tuple[Array, Array, Array]:
    """The kernels of the sheath's layer and of its bends, and `SheathIntegrals.currents`.

    `outside` is given as `exact_less_reduced` at the sheath's radius, and is overwritten with the
    whole kernel.
    """
    radius = float(outer_radius(loop))
    wire_radius = float(loop.wire_radius)
    # The wire's reduced kernel minus the sheath's, and then the same of their exact parts.
    bends = reduced_kernel(fine, wire_radius)
    reduced = reduced_kernel(fine, radius)
    bends -= reduced
    layer = exact_less_reduced(fine, wire_radius)
    layer -= outside
    outside += reduced
    del reduced

    # The exact part is a straight wire's, so only the reduced one is multiplied by t̂ · t̂′.
    integrals = quadratic_form(layer, currents)
    for component in np.repeat(fine.axes, fine.order, axis=0).T:
        integrals += quadratic_form(bends, sparse.diags_array(component) @ currents)

    # What the reduced kernels would give on a straight wire belongs to the layer.
    for sign, own_radius in (1, wire_radius), (-1, radius):
        straight = straight_kernel(fine, own_radius)
        straight *= sign
        layer += straight
        bends -= straight
        del straight
    return layer, bends, integrals


def _legendre_moments(coarse: Panels, degree: int, nodes: PanelPlaces) -> sparse.csr_array:
    """M as [fine node, moment]: P_0 … P_(degree−1) on each coarse panel, which span its charge."""
    values = legvander(nodes.x, degree - 1)
    columns = nodes.panel[:, None] * degree + np.arange(degree)
    row_starts = np.arange(0, values.size + 1, degree)
    shape = (nodes.x.size, coarse.count * degree)
    return sparse.csr_array((values.ravel(), columns.ravel(), row_starts), shape)


def _solve_in_place(symmetric: Array, right_sides: sparse.sparray) -> Array:
    """symmetric⁻¹ · right_sides. A large matrix is overwritten, so that nothing is copied."""
    columns = right_sides.toarray(order="F")
    if len(symmetric) < LEAST_ROWS_IN_PLACE:
        return np.linalg.solve(symmetric, columns)
    factors = lu_factor(symmetric.T, overwrite_a=True, check_finite=False)  # in LAPACK's order
    return lu_solve(factors, columns, trans=1, overwrite_b=True, check_finite=False)


def quadratic_form(kernel: Array, columns: Array | sparse.sparray) -> Array:
    """columnsᵀ · kernel · columns, for a symmetric kernel."""
    count = columns.shape[1]
    form = np.empty((count, count))
    for part in blocks(count, len(kernel), 2 * BLOCK):
        form[:, part] = columns.T @ (columns[:, part].T @ kernel).T
    return form


def _fine_currents(fine: Panels, charges: Array) -> Array:
    """The integrals of charges[node, function] from φ = 0, as [fine function, function].

    The fine functions are those of `sample_polynomials`, with a degree of `fine.order`.
    """
    x, _ = unit_rule(fine.order)
    by_panel = charges.reshape(fine.count, fine.order, -1)
    moments = np.empty((fine.order, fine.count, charges.shape[1]))  # [degree, panel, function]
    np.matmul(legvander(x, fine.order - 1).T, by_panel, out=moments.swapaxes(0, 1))
    moments[0] = np.cumsum(moments[0], axis=0) - moments[0]  # the current at each panel's start
    moments[1:] *= np.arange(1.5, fine.order)[:, None, None]  # each bubble's slope is one P_n
    return moments.reshape(len(charges), -1)


def _top_degree_energies(fine: Panels, potentials: Array) -> Array:
    """The energy in the charge of each fine panel's highest bubble, for a coefficient of 1 A."""
    order = fine.order
    x, weights = unit_rule(order)
    unit_charge = legvander(x, order - 1)[:, -1] * weights
    panel = np.arange(fine.count)
    own_potentials = potentials.reshape(fine.count, order, fine.count, order)[panel, :, panel]
    return abs(own_potentials @ unit_charge @ unit_charge)
