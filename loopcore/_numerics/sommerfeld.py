"""Sommerfeld integrals by Gauss quadrature, as matrix products over all modes and points at once.

    ∫ B_n(x) W(s) τ dτ ≈ Σ_nodes B[mode, node] · (W τ dτ)[node, point],    x = kbτ,  s = √(1 − τ²)

Each term of (52), (53) and (92) has this form. The Bessel factor B depends only on the mode and the
node, and the plane-wave factor W only on the node and the point of the sweep. The paper's formula
receives its Bessel factors as `BesselOperator`s, whose `*` is that sum. Given plain arrays, the
same formula gives the integrand itself. So a formula must be built from terms `B * (W)`: the Bessel
factor comes first, and all that depends on s belongs in W.

The path is the arch and tail of `contour.py`. Under a low loop, `rays.py` replaces the tail.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from .._model.points import Points
from .._model.progress import steps
from .._model.sweep import CACHE_BLOCK, blocks
from .._model.types import Array
from . import contour, rays
from .bessel import (
    bessel_table,
    bessel_times_hankel,
    hankel_table,
    last_order,
    quotient_and_derivative,
)
from .ground_reflection import real_if_lossless, root
from .quadrature import QuadratureRule, product
from .rays import uses_rays

# Orders beyond `last_order` that are still integrated, so that a z_n far smaller than z_0 keeps
# some relative accuracy. Higher ones are left as zero.
EXTRA_ORDERS = 6


@dataclass(slots=True)
class BesselOperator:
    """A Bessel factor B on a contour. Times W[node, point], it gives ∫ B W τ dτ [mode, point]."""

    table: Array  # B as [mode, node]
    tau_dtau: Array  # the quadrature weights, as [node, point]

    def __mul__(self, waves: Array) -> Array:
        return product(self.table, waves * self.tau_dtau)


class BesselFactors(NamedTuple):
    """The Bessel factors of (53) and (92) at x = kbτ. In (52), one of each pair is at kρτ."""

    J_squared: Array | BesselOperator
    nJ_over_x_squared: Array | BesselOperator
    J_prime_squared: Array | BesselOperator


# A formula in the points, s as [node, point], and the Bessel factors.
SpectralIntegrand: TypeAlias = Callable[[Points, Array, BesselFactors], Array]
# An array [mode, node] for each of the `BesselFactors`. All three are treated alike.
_FactorTables: TypeAlias = list[Array]


def over_all_waves(p: Points, n: Array, integrand: SpectralIntegrand, rho: float = 1.0) -> Array:
    """∫ integrand τ dτ from 0 to ∞, as [point, mode], for modes n ≥ 0 in increasing order.

    `rho` is the radius at which the field is evaluated, divided by the loop's radius.
    """
    if not (p.reflects.any() and n.size):
        return np.zeros((p.kb.size, n.size), complex)
    return to_infinity(p, n, integrand, [contour.arch(p, rho)], rho).T


def over_evanescent_waves(p: Points, n: Array, integrand: SpectralIntegrand) -> Array:
    """The integral from τ = 1, in a lossless medium. The points share a tail, but not an arch.

    `n` must start 0, 1, 2, … and remain integers up to the last mode to which the arch contributes.
    """
    total = to_infinity(p, n, integrand, head=[])
    is_whole = n == np.arange(n.size)
    for i, (u, du) in steps(enumerate(contour.evanescent_arches(p))):
        x = np.sqrt(u**2 + p.kb.real[i] ** 2)
        x_dx = u * du
        for part in blocks(x.size, last_order(x)):
            modes = n[is_whole & (n <= last_order(x[part]))]
            tables = _bessel_products(x[part], modes)
            on_arch = _weighted_sum(p[[i]], integrand, tables, x[part], x_dx[part], u[part])
            total[: modes.size, i] += on_arch[:, 0]
    return total.T


# The paths. Each of these gives an integral as [mode, point].


def to_infinity(
    p: Points,
    n: Array,
    integrand: SpectralIntegrand,
    head: Sequence[QuadratureRule],
    rho: float = 1.0,
) -> Array:
    """Integrate along the `head`, which is the arch or nothing, and then to infinity."""
    if rho != 1 or not uses_rays(p).any():
        return _on_contour(p, n, integrand, [*head, contour.tail(p, rho)], rho)

    total = np.zeros((n.size, p.kb.size), complex)
    low, high = np.split(n, [np.searchsorted(n, rays.first_ray_mode(p).max())])
    if low.size:
        total[: low.size] = _low_modes_by_rays(p, low, integrand, head)
    ray = rays.high_mode_ray(p)
    high_rows = total[low.size :]
    for part in steps(blocks(high.size, 2 * ray.nodes.size)):
        tables = _debye_products(ray.nodes, high[part])
        high_rows[part] = _on_ray_and_mirror(p, integrand, tables, ray)
    return total


def _low_modes_by_rays(
    p: Points, n: Array, integrand: SpectralIntegrand, head: Sequence[QuadratureRule]
) -> Array:
    """Integrate J² until the path leaves the axis, and then its smooth and oscillating parts."""
    short_tail = contour.tail(p, stop=rays.low_mode_departure(p))
    before = _on_contour(p, n, integrand, [*head, short_tail])

    x, dx = rays.low_mode_axis(p)
    tables = [abs(H) ** 2 / 2 for H in _cylinder_factors(hankel_table, x, n)]
    smooth = _weighted_sum(p, integrand, tables, x, x * dx)

    ray = rays.low_mode_ray(p)
    tables = [H**2 / 4 for H in _cylinder_factors(hankel_table, ray.nodes, n)]
    oscillating = _on_ray_and_mirror(p, integrand, tables, ray)
    return before + smooth + oscillating


def _on_contour(
    p: Points,
    n: Array,
    integrand: SpectralIntegrand,
    paths: Sequence[QuadratureRule],
    rho: float = 1.0,
) -> Array:
    """Integrate along the `paths`, with the Bessel functions themselves."""
    # Each path is divided into sections, whose tables are at most three working arrays in size.
    stretches = []
    for x, dx in paths:
        orders = int(min(n[-1], last_order(x)))
        for part in blocks(x.size, max(16, orders // 3)):
            stretches.append((x[part], dx[part]))

    total = np.zeros((n.size, p.kb.size), complex)
    for x, dx in steps(stretches, share=0.9):
        modes = n[n <= last_order(x) + EXTRA_ORDERS]
        if modes.size:
            tables = _bessel_products(x, modes, rho)
            total[: modes.size] += _weighted_sum(p, integrand, tables, x, x * dx)
    return total


def _on_ray_and_mirror(
    p: Points, integrand: SpectralIntegrand, tables: _FactorTables, ray: QuadratureRule
) -> Array:
    """Integrate along a ray and its mirror image, from the tables on the ray."""

    def along(x: Array, dx: Array, *own_tables: Array) -> Array:
        return _weighted_sum(p, integrand, list(own_tables), x, x * dx)

    return rays.on_ray_and_mirror(along, ray, tables)


def _weighted_sum(
    p: Points,
    integrand: SpectralIntegrand,
    tables: _FactorTables,
    x: Array,
    x_dx: Array,
    exact_u: Array | None = None,
) -> Array:
    """The quadrature sum over the nodes x, whose weights times x are `x_dx`.

    u = √(x² − (kb)²) loses precision near the branch point, so a path that is parametrised by u
    supplies its own values as `exact_u`.
    """
    kb = real_if_lossless(p.kb)
    mode_count = len(tables[0])
    total = np.zeros((mode_count, kb.size), complex)
    # A block of W fits the cache, but grows with the modes: each block costs a pass over `total`.
    block = max(2 * CACHE_BLOCK, 16 * mode_count)
    for part in blocks(x.size, kb.size, block):
        u = root(x[part, None] ** 2 - kb**2) if exact_u is None else exact_u[part, None]
        s = u * (-1j / kb)
        tau_dtau = x_dx[part, None] / kb**2
        operators = [BesselOperator(table[:, part], tau_dtau) for table in tables]
        total += integrand(p, s, BesselFactors(*operators))
    return total


# The tables of Bessel factors.


def _cylinder_factors(tabulate: Callable[[Array, int], Array], x: Array, n: Array) -> _FactorTables:
    """Z_n, n Z_n/x and Z′_n for the integer modes `n`, of the function Z that `tabulate` gives."""
    table = tabulate(x, int(n[-1]) + 2)
    factors = [table[:-1], *quotient_and_derivative(table)]
    if len(table) == n.size + 1:  # every order is wanted, so nothing need be copied
        return factors
    return [factor[n.astype(int)] for factor in factors]


def _bessel_products(x: Array, n: Array, rho: float = 1.0) -> _FactorTables:
    """Each factor of J at x, for the source, times the same at ρx, for the field."""
    source = _cylinder_factors(bessel_table, x, n)
    field = source if rho == 1 else _cylinder_factors(bessel_table, rho * x, n)
    for at_source, at_field in zip(source, field, strict=True):
        at_source *= at_field  # in place, since the tables are large
    return source


def _debye_products(x: Array, n: Array) -> _FactorTables:
    """The factors with J H⁽¹⁾/2 in place of J², for high modes above the axis."""
    JH, JH_primed = bessel_times_hankel(n, x)
    return [JH / 2, (n[:, None] / x) ** 2 * JH / 2, JH_primed / 2]
