"""The mixed-potential integral equation in Galerkin's form, and its Green's functions.

Test the field along the wire with a basis function f_m, and integrate by parts around the closed
loop. That moves both derivatives of the paper's (55) on to the currents, and leaves

    Z_mn = [jωμ/(4π)] ∮∮ [K_II f_m f_n + K_IQ f_m q_n + K_QI q_m f_n + K_QQ q_m q_n] dl dl′,

in ohms, with l along the test wire and l′ along the source. The slope q = df/dl is −jω times the
charge per metre. So K_II comes from the vector potential and K_QQ from the scalar one, and the
other two arise only over an imperfect ground, where a wire slopes.

The assembly chooses `NodePairs`, and a Green's function returns their kernels, as real [pair,
kernel, column]. An `Expansion` says what the columns are. The last two kernels, the cross terms,
are omitted if they are zero. The direct field comes first below, and then the reflected field.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.polynomial.polynomial import polyvander
from scipy.special import factorial

from ..._model.geometry import dot, norm
from ..._model.sweep import consecutive_slices
from ..._model.types import Array, Reals
from ..._numerics.ground_reflection import real_if_lossless
from ..._numerics.quadrature import product
from .scene import MIRROR_IN_GROUND, diameter_bound
from .sommerfeld_integrals import CROSS, HORIZONTAL, VERTICAL
from .sommerfeld_table import Bounds, SommerfeldTable, TableSpan

# Where each kernel lies on its axis. The first word is for the test function f_m.
CURRENT_CURRENT = 0  # K_II, in 1/m
CHARGE_CHARGE = 1  # K_QQ, in m
CURRENT_CHARGE = 2  # K_IQ, dimensionless
CHARGE_CURRENT = 3  # K_QI
KERNEL_COUNT = 4
KERNELS_WITHOUT_CROSS = 2
# For each kernel: whether it acts on the charge of the test function, and on that of the source.
CHARGES_OF_KERNEL = (0, 0), (1, 1), (0, 1), (1, 0)


class Nodes(NamedTuple):
    """Some of the quadrature nodes of one loop."""

    indices: Array  # [pair], among all the nodes of the loop
    points: Array  # [pair, xyz], metres
    tangents: Array  # [pair, xyz], of unit length


class NodePairs(NamedTuple):
    """Where the field is tested, and where its source is."""

    test: Nodes
    source: Nodes


GreensFunction: TypeAlias = Callable[[NodePairs], Array]


class Expansion(NamedTuple):
    """How the real columns of the kernels make up the matrix at each point of a sweep."""

    columns: list[slice]  # for each kernel, the columns of the integrals to which it contributes
    weights: Array  # [column, point] for shapes, or else [point]

    @classmethod
    def by_frequency(cls, kernel_count: int, factors: Array) -> Self:
        """The columns are the real and imaginary parts at each frequency, scaled by `factors`."""
        return cls([slice(0, 2 * factors.size)] * kernel_count, factors)

    @classmethod
    def by_shape(cls, weights: Sequence[Array]) -> Self:
        """The columns are shapes (see `superposition.py`), with weights[term][shape, point].

        The terms are K_II, K_QQ and, if there are any, the two cross terms together.
        """
        columns = consecutive_slices([len(own) for own in weights])
        second_cross_term = columns[CURRENT_CHARGE:]  # K_QI shares the columns of K_IQ
        return cls(columns + second_cross_term, np.vstack(weights))

    @property
    def width(self) -> int:
        return self.columns[-1].stop

    def at_points(self, integrals: Array) -> Array:
        """Combine integrals[element, column] into values as [element, point]."""
        if self.weights.ndim == 1:
            return integrals.view(complex) * self.weights
        return product(integrals, self.weights)


# --------------------------------------------------------------------------------------------------
# The Green's function of an unbounded medium, g = exp(−jkR)/R, as mixed-potential kernels:
#
#     K_II = (t̂ · t̂′) g,        K_QQ = −g/k².
#
# Within one wire this is the reduced kernel, for which R² is the squared distance between the
# points of the axis plus the squared radius.


class RayPath(NamedTuple):
    """The path from a source point, or its image, to a test point. Each array is [pair]."""

    distance: Array  # R in metres
    alignment: Array  # t̂ · t̂′
    correction: Reals = 0.0  # added to 1/R on near panels


def direct_path(pairs: NodePairs, radius: float) -> RayPath:
    """The direct path. `radius` (m) is that of the reduced kernel, and 0 between two loops."""
    test, source = pairs
    distance = np.hypot(norm(test.points - source.points), radius)
    return RayPath(distance, dot(test.tangents, source.tangents))


def add_spherical_wave(
    kernels: Array, path: RayPath, k: Array, sign: int, *, reactive_only: bool
) -> None:
    """Add the kernels of ±g to kernels[pair, kernel, frequency], for k[frequency] in rad/m.

    `reactive_only` leaves out Im g, which times jωμ/(4π) would be the radiation resistance.
    """
    distance, alignment, correction = path
    green = phase_factors(distance, k)
    green *= sign / distance[:, None]
    # Of g, only cos(kR)/R is singular, and cos kR is smooth enough to be included in the
    # polynomial factor.
    near = np.flatnonzero(correction)
    if near.size:
        cosines = np.cos(distance[near, None] * real_if_lossless(k))
        green[near] += sign * np.take(correction, near)[:, None] * cosines
    if reactive_only:
        green.imag = 0
    kernels[:, CURRENT_CURRENT] += alignment[:, None] * green
    green *= k**-2
    kernels[:, CHARGE_CHARGE] -= green


SERIES_TOLERANCE = 1e-11  # for the first term of cos kR that is left out


class ReactiveSeries:
    """Re g = cos(kR)/R as its Taylor series, for real k[frequency] and R up to `path` metres.

    The shapes are the powers of R. An electrically small loop needs only a few, in any band.
    """

    def __init__(self, k: Array, path: float) -> None:
        self.path = path
        powers = np.arange(0, 20, 2)[:, None]
        terms = (-1) ** (powers // 2) * (k * path) ** powers / factorial(powers)
        # In K_QQ, the second term is as large as the first term of K_II.
        self.count = max(2, np.sum(abs(terms).max(axis=1) > SERIES_TOLERANCE))
        self.weights = [terms[: self.count], -terms[: self.count] / k**2]  # in K_II and in K_QQ

    def kernels(self, path: RayPath, sign: int) -> Array:
        """The shapes of K_II and K_QQ for ±g, as [pair, kernel, shape]."""
        static = sign * (1 / path.distance + path.correction)
        shapes = polyvander((path.distance / self.path) ** 2, self.count - 1)
        return shapes[:, None] * np.column_stack([path.alignment * static, static])[..., None]


# --------------------------------------------------------------------------------------------------
# Phase factors exp(−jkR) for many distances and several wavenumbers, by argument reduction.
#
# Taken one by one, these exponentials are most of the cost of a Green's function or a pattern. So
# write R = R₀ + δ, with R₀ the nearest point of a uniform grid:
#
#     exp(−jkR) = exp(−jkR₀) Σ δⁿ (−jk)ⁿ/n!.
#
# The first factor is read from a short table, and the Taylor series is one matrix product.


# With |kδ| at most half of this step, the first term left out is 5e-18: no digit is lost.
GRID_PHASE = 0.1  # radians
TAYLOR_DEGREE = 8
FACTORIALS = factorial(np.arange(TAYLOR_DEGREE + 1), exact=True)
FEW_WAVENUMBERS = 2  # for which the powers of δ cost more than the exponentials


def phase_factors(distance: Array, k: Array) -> Array:
    """exp(−jkR) as [distance, k], for distances in metres and k in rad/m, which may be complex."""
    step = GRID_PHASE / abs(k).max()
    nearest = np.rint(distance / step)
    first = nearest.min()
    grid_size = nearest.max() - first + 1
    if k.size <= FEW_WAVENUMBERS or 2 * grid_size > distance.size:
        return np.exp(np.outer(distance, -1j * k))

    on_grid = np.exp(np.outer(first + np.arange(grid_size), -1j * k * step))
    terms = polyvander(-1j * k * step, TAYLOR_DEGREE) / FACTORIALS
    factors = product(polyvander(distance / step - nearest, TAYLOR_DEGREE), terms.T)
    factors *= on_grid.take((nearest - first).astype(int), axis=0)
    return factors


# --------------------------------------------------------------------------------------------------
# The reflected Green's function of a half-space, or of layers, between two points above it.
#
# It is split as the image in a perfect conductor, (89), which has a closed form, plus a remainder.
# The remainder's mixed-potential kernels come from the four `sommerfeld_integrals.py`:
#
#     K_II = (t_x t_x′ + t_y t_y′) G_horizontal + t_z t_z′ G_vertical,
#     K_IQ = t_z G_cross,      K_QI = t_z′ G_cross,      K_QQ = G_scalar,
#
# where t̂ is the test wire's tangent and t̂′ the source's. Each G depends only on the horizontal
# distance ρ and on the sum of the heights ζ.


def image_path(pairs: NodePairs) -> RayPath:
    """The path from the source's mirror image, whose field has the opposite sign."""
    test, source = pairs
    distance = norm(test.points - source.points * MIRROR_IN_GROUND)
    return RayPath(distance, dot(test.tangents, source.tangents * MIRROR_IN_GROUND))


def remainder_span(test_points: Array, source_points: Array) -> TableSpan:
    """Bounds on ρ and ζ for every pair of points from two sets, each [point, xyz]."""
    test_plan = test_points[:, :2]
    source_plan = source_points[:, :2]
    between_centres = float(norm(test_plan.mean(axis=0) - source_plan.mean(axis=0)))
    spread = (diameter_bound(test_plan) + diameter_bound(source_plan)) / 2
    rho = Bounds(max(between_centres - spread, 0), between_centres + spread)

    test_z = test_points[:, 2]
    source_z = source_points[:, 2]
    zeta = Bounds(test_z.min() + source_z.min(), test_z.max() + source_z.max())
    return TableSpan(rho, zeta)


def remainder_kernels(table: SommerfeldTable, pairs: NodePairs) -> Array:
    """The remainder's kernels, minus the part that `constant_remainder` gives."""
    test, source = pairs
    rho = norm((test.points - source.points)[:, :2])
    zeta = test.points[:, 2] + source.points[:, 2]
    is_level = table.is_level or not (test.tangents[:, 2].any() or source.tangents[:, 2].any())
    integrals = (table.for_horizontal_wires() if is_level else table).interpolate(rho, zeta)

    test_x, test_y, test_z = test.tangents.T[..., None]
    source_x, source_y, source_z = source.tangents.T[..., None]
    # This is the solver's largest array, so the kernels overwrite the integrals. G_scalar is in the
    # place of K_QQ already, and in this order each of the rest is read before it is overwritten.
    kernels = integrals
    kernels[:, CURRENT_CURRENT] *= test_x * source_x + test_y * source_y  # in G_horizontal's place
    if not is_level:
        kernels[:, CURRENT_CURRENT] += test_z * source_z * integrals[:, VERTICAL]
        kernels[:, CURRENT_CHARGE] = test_z * integrals[:, CROSS]
        kernels[:, CHARGE_CURRENT] = source_z * integrals[:, CROSS]
    return kernels


def constant_remainder(constant: Array) -> Array:
    """The integrals' constant[integral, frequency], as K_II for x, y and z: [xyz, frequency].

    A constant in the other kernels does nothing, since a closed loop has no net charge.
    """
    horizontal = constant[HORIZONTAL]
    vertical = constant[VERTICAL] if len(constant) > VERTICAL else np.zeros_like(horizontal)
    return np.array([horizontal, horizontal, vertical])
